/* What the store's own files share. */
#pragma once

#include "core/backoff.h"
#include "platform/clock.h"
#include "platform/spool.h"
#include "platform/store/file.h"

typedef struct StoreWriter StoreWriter;

struct Store {
    char *dir;
    int lock_fd;
    StoreFile *file; /* NULL while it cannot be opened; the worker's during a write */
    bool closing;    /* the disk's last room may be used */
    bool loaded;     /* a file's accounts have been read */
    GError *fault;   /* the file must be opened anew, or set aside; or NULL */
    char *trouble;   /* why nothing can be written for now, or NULL */
    char *set_aside; /* what became of a corrupt file, or NULL */
    char *problem;   /* the two, for people */

    char *client_id;
    bool client_id_saved;
    GHashTable *values; /* every value read or written, so that a new file can be given them */
    GPtrArray *spools;
    int64_t last_id;
    StoreWriter *writer;
};

struct Spool {
    Store *store;
    char *owner;
    char *service;
    const SpoolUser *user; /* NULL unless open */
    void *data;
    int64_t limit;

    int64_t made;
    int64_t sent;
    int64_t refused;
    int64_t dropped;
    int64_t latest_id;

    /* Reports are saved in order, so those in memory are newer than those on disk. */
    GQueue unsaved; /* of Spooled * */
    size_t unsaved_bytes;
    int64_t save_id;   /* those up to this one are wanted on disk */
    GHashTable *alive; /* of every Spooled in memory, by id; holds no reference */

    bool has_account;
    int64_t floor_id[SPOOL_ANY]; /* by kind: nothing up to here is queued on disk */
    int64_t top_id;              /* nor anything after this */
    GArray *gone;                /* sorted ids of rows that are yet to be deleted */
    GQueue refusals;             /* of Spooled *, yet to be written */
    bool refusals_cleared;       /* those on disk are yet to be deleted */
    unsigned uncounted;          /* rows written since the account was */
    unsigned newly_stored;       /* for `written` */

    /* What the write under way took from the above, to be given back if it fails. */
    GQueue saving;
    GArray *deleting;
    GQueue saving_refusals;
};

/* store.c */

/* Returns whether there is a file to write to, opening it anew if need be. */
bool store_make_writable(Store *store);
/* Takes `error`, from a read or a write. */
void store_set_fault(Store *store, GError *error);
void store_set_trouble(Store *store, const char *trouble);
/* Waits for a write under way. False when the file is missing or fails, which is dealt with. */
bool store_query(Store *store, const char *sql, GVariant *params, RowFunc func, void *data);
void store_values_prepare(Store *store, GPtrArray *statements);
void store_values_finish(Store *store, bool written);

/* writer.c. Most writes only add reports. One that settles also deletes those that have gone
 * and brings the accounts up to date. */

StoreWriter *store_writer_new(Store *store);
void store_writer_free(StoreWriter *writer);
void store_write_soon(Store *store);
/* With NEVER_US: when the store is next settled or flushed anyway. */
void store_settle_by(Store *store, int64_t deadline_us);
/* Settles at once, with this statement first, and erases what it deletes. */
void store_erase(Store *store, const char *sql, GVariant *params);
bool store_is_writing(const Store *store);
void store_await_write(Store *store);

/* spool.c */

Spool *store_find_spool(Store *store, const char *owner);
void spool_free(void *data);
Spooled *spooled_new(Spool *spool, int64_t id);
size_t spooled_memory_bytes(const Spooled *report);
/* Move a report into and out of `unsaved`, with its reference. */
void spool_push_unsaved(Spool *spool, Spooled *report, bool oldest);
void spool_pop_unsaved(Spool *spool, Spooled *report);
int64_t spool_queued(const Spool *spool);
void spool_count_dropped(Spool *spool, int64_t count, const char *why);
void spool_enforce_limits(Spool *spool);

/* rows.c */

bool spools_load(Store *store);
/* Reads what it can from a corrupt file into memory, within `*room_bytes`, and gives up the rest.
 */
void spool_rescue(Spool *spool, size_t *room_bytes);
/* The file that held the spool's rows is no more. */
void spool_lose_file(Spool *spool);
void spool_delete_row(Spool *spool, int64_t id);
Spooled *spool_next_row(Spool *spool, SpoolKind kind, int64_t after_id);
bool spool_wants_saving(const Spool *spool);
void spool_prepare_reports(Spool *spool, GPtrArray *statements);
void spool_prepare_account(Spool *spool, GPtrArray *statements);
void spool_finish_write(Spool *spool, bool written);
