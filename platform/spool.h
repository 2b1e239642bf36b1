/* One owner's unacknowledged reports, in the order they were made, in memory or on disk. */
#pragma once

#include <stdint.h>

#include "platform/store.h"

#define SPOOL_MAX_MEMORY_BYTES ((size_t)8 * 1024 * 1024) /* of reports that are not on disk */
#define SPOOL_MAX_REFUSED 100

/* A report. While anyone holds a reference, the spool hands out this same object for it. */
typedef struct {
    int64_t id; /* grows with each report, across restarts */
    int64_t made_utc_us;
    bool emergency;
    GBytes *body;
    bool damaged; /* it failed its checksum, and `body` is empty */
    bool queued;  /* false once sent, refused or dropped */
    char *why;    /* it was refused; else NULL */
    bool taken;   /* for the spool's user; false at first */
} Spooled;

Spooled *spooled_ref(Spooled *report);
void spooled_unref(void *report);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Spooled, spooled_unref)

/* The first is the sum of the others. They are written along with reports and at close, never for
 * their own sake, so a power cut takes the latest deliveries out of both `made` and `sent`. */
typedef struct {
    int64_t made;
    int64_t sent;
    int64_t queued;
    int64_t refused;
    int64_t dropped;
} SpoolCounts;

typedef struct {
    /* From the loop, when a write has ended; anything may be called. `stored` reports of this spool
     * reached the disk. */
    void (*written)(unsigned stored, void *data);
    /* From inside any call, so it may only read the counts. `why` is static. */
    void (*dropped)(int64_t count, const char *why, void *data);
} SpoolUser;

typedef struct Spool Spool;

/* An owner's spool is open once at a time. Beyond `limit` reports the oldest ordinary one goes. */
Spool *spool_open(Store *store, const char *owner, const char *service, int64_t limit,
                  const SpoolUser *user, void *data);
/* Saves what is queued. */
void spool_close(Spool *spool);
/* Of Spool *: every owner's, open or not. The store owns them, until store_prune(). */
const GPtrArray *store_spools(const Store *store);

const char *spool_owner(const Spool *spool);
const char *spool_service(const Spool *spool);
bool spool_is_open(const Spool *spool);
SpoolCounts spool_counts(const Spool *spool);
/* How many queued reports a power cut would lose now. */
int64_t spool_unsaved(const Spool *spool);

/* In memory only, until spool_save(). The caller owns the reference. */
Spooled *spool_add(Spool *spool, GBytes *body, bool emergency);
/* Starts writing every report added so far. */
void spool_save(Spool *spool);
/* Each does nothing to a report that is no longer queued. */
void spool_sent(Spooled *report);
void spool_refuse(Spooled *report, const char *why);
/* Drops what is queued, and overwrites it unless the file holds much else. */
void spool_clear(Spool *spool);
void spool_clear_refused(Spool *spool);

/* False during a write, when the functions below would block until it ends. */
bool spool_is_readable(const Spool *spool);

typedef enum { SPOOL_ORDINARY, SPOOL_EMERGENCY, SPOOL_ANY } SpoolKind;

/* The caller owns each result. The oldest queued report after that id, or NULL. */
Spooled *spool_next(Spool *spool, SpoolKind kind, int64_t after_id);
/* The last report made, if it is queued; else NULL. */
Spooled *spool_latest(Spool *spool);
/* Of Spooled *: the latest refused reports, oldest first. */
GPtrArray *spool_refused(Spool *spool);
