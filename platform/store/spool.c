/* The spool as it is in memory. rows.c moves it to and from the file. */
#include "platform/store/private.h"

/* A deletion costs as much flash as a report, so they are made together. Until then a power cut
 * has those reports sent again. */
#define DELETE_AT_COUNT 64
#define DELETE_AT_COUNT_WHEN_EMPTY 4
#define DELETE_AFTER_US (60 * US_PER_S)

typedef struct {
    Spooled report;
    Spool *spool;
    GList *link; /* in `unsaved`, or NULL */
} Entry;

static Entry *entry_of(Spooled *report)
{
    return (Entry *)report;
}

Spooled *spooled_new(Spool *spool, int64_t id)
{
    Entry *entry = g_rc_box_new0(Entry);

    entry->report.id = id;
    entry->report.queued = spool != NULL;
    entry->spool = spool;
    if (spool)
        g_hash_table_insert(spool->alive, &entry->report.id, entry);
    return &entry->report;
}

Spooled *spooled_ref(Spooled *report)
{
    return g_rc_box_acquire(report);
}

static void entry_clear(void *data)
{
    Entry *entry = data;

    if (entry->report.queued)
        g_hash_table_remove(entry->spool->alive, &entry->report.id);
    g_bytes_unref(entry->report.body);
    g_free(entry->report.why);
}

void spooled_unref(void *report)
{
    g_rc_box_release_full(report, entry_clear);
}

Spool *store_find_spool(Store *store, const char *owner)
{
    for (unsigned i = 0; i < store->spools->len; i++) {
        if (g_str_equal(spool_owner(store->spools->pdata[i]), owner))
            return store->spools->pdata[i];
    }

    Spool *spool = g_new0(Spool, 1);
    spool->store = store;
    spool->owner = g_strdup(owner);
    spool->limit = INT64_MAX;
    spool->alive = g_hash_table_new(g_int64_hash, g_int64_equal);
    spool->gone = g_array_new(FALSE, FALSE, sizeof(int64_t));
    g_ptr_array_add(store->spools, spool);
    return spool;
}

void spool_free(void *data)
{
    Spool *spool = data;

    g_queue_clear_full(&spool->unsaved, spooled_unref);
    g_queue_clear_full(&spool->refusals, spooled_unref);
    g_hash_table_unref(spool->alive);
    g_array_unref(spool->gone);
    g_free(spool->service);
    g_free(spool->owner);
    g_free(spool);
}

Spool *spool_open(Store *store, const char *owner, const char *service, int64_t limit,
                  const SpoolUser *user, void *data)
{
    Spool *spool = store_find_spool(store, owner);

    g_assert(!spool->user);
    g_free(spool->service);
    spool->service = g_strdup(service);
    spool->limit = limit;
    spool->user = user;
    spool->data = data;
    return spool;
}

void spool_close(Spool *spool)
{
    spool_save(spool);
    spool->user = NULL;
}

const GPtrArray *store_spools(const Store *store)
{
    return store->spools;
}

const char *spool_owner(const Spool *spool)
{
    return spool->owner;
}

const char *spool_service(const Spool *spool)
{
    return spool->service;
}

bool spool_is_open(const Spool *spool)
{
    return spool->user != NULL;
}

bool spool_is_readable(const Spool *spool)
{
    return !store_is_writing(spool->store);
}

int64_t spool_queued(const Spool *spool)
{
    return spool->made - spool->sent - spool->refused - spool->dropped;
}

SpoolCounts spool_counts(const Spool *spool)
{
    /* What is past the limit only waits for a write to end before it is dropped. */
    const int64_t excess = MAX(spool_queued(spool) - spool->limit, 0);

    return (SpoolCounts){spool->made, spool->sent, spool_queued(spool) - excess, spool->refused,
                         spool->dropped + excess};
}

int64_t spool_unsaved(const Spool *spool)
{
    return MIN((int64_t)spool->unsaved.length + spool->saving.length, spool_counts(spool).queued);
}

size_t spooled_memory_bytes(const Spooled *report)
{
    return sizeof(Entry) + g_bytes_get_size(report->body);
}

void spool_push_unsaved(Spool *spool, Spooled *report, bool oldest)
{
    g_queue_push_nth(&spool->unsaved, report, oldest ? 0 : -1);
    entry_of(report)->link = oldest ? spool->unsaved.head : spool->unsaved.tail;
    spool->unsaved_bytes += spooled_memory_bytes(report);
}

void spool_pop_unsaved(Spool *spool, Spooled *report)
{
    g_queue_delete_link(&spool->unsaved, g_steal_pointer(&entry_of(report)->link));
    spool->unsaved_bytes -= spooled_memory_bytes(report);
}

/* The caller counts it first, and holds a reference. */
static void dequeue(Spooled *report)
{
    Spool *spool = entry_of(report)->spool;
    int64_t settle_at_us = NEVER_US;

    report->queued = false;
    g_hash_table_remove(spool->alive, &report->id);
    if (entry_of(report)->link) {
        spool_pop_unsaved(spool, report);
        spooled_unref(report);
    } else {
        spool_delete_row(spool, report->id);
        /* An emergency that is over must not be raised again after a power cut. */
        const bool now = report->emergency ||
                         spool->gone->len >= (spool_queued(spool) == 0 ? DELETE_AT_COUNT_WHEN_EMPTY
                                                                       : DELETE_AT_COUNT);
        settle_at_us = now ? 0 : clock_mono_us() + DELETE_AFTER_US;
    }
    store_settle_by(spool->store, settle_at_us);
}

void spool_sent(Spooled *report)
{
    if (!report->queued)
        return;
    entry_of(report)->spool->sent++;
    dequeue(report);
}

void spool_refuse(Spooled *report, const char *why)
{
    Spool *spool = entry_of(report)->spool;

    if (!report->queued)
        return;
    spool->refused++;
    dequeue(report);
    report->why = g_utf8_make_valid(why, -1);
    g_queue_push_tail(&spool->refusals, spooled_ref(report));
    while (spool->refusals.length > SPOOL_MAX_REFUSED)
        spooled_unref(g_queue_pop_head(&spool->refusals));
    store_settle_by(spool->store, 0);
}

void spool_count_dropped(Spool *spool, int64_t count, const char *why)
{
    if (count <= 0)
        return;
    spool->dropped += count;
    store_settle_by(spool->store, NEVER_US);
    if (spool->user)
        spool->user->dropped(count, why, spool->data);
}

static bool is_of_kind(const Spooled *report, SpoolKind kind)
{
    return kind == SPOOL_ANY || report->emergency == (kind == SPOOL_EMERGENCY);
}

static Spooled *next_unsaved(Spool *spool, SpoolKind kind, int64_t after_id)
{
    Entry *after = g_hash_table_lookup(spool->alive, &after_id);

    for (GList *link = after && after->link ? after->link : spool->unsaved.head; link;
         link = link->next) {
        Spooled *report = link->data;

        if (report->id > after_id && is_of_kind(report, kind))
            return spooled_ref(report);
    }
    return NULL;
}

Spooled *spool_next(Spool *spool, SpoolKind kind, int64_t after_id)
{
    store_await_write(spool->store);

    g_autoptr(Spooled) ordinary =
        kind == SPOOL_EMERGENCY ? NULL : spool_next_row(spool, SPOOL_ORDINARY, after_id);
    g_autoptr(Spooled) emergency =
        kind == SPOOL_ORDINARY ? NULL : spool_next_row(spool, SPOOL_EMERGENCY, after_id);
    if (emergency && (!ordinary || emergency->id < ordinary->id))
        return g_steal_pointer(&emergency);
    return ordinary ? g_steal_pointer(&ordinary) : next_unsaved(spool, kind, after_id);
}

Spooled *spool_latest(Spool *spool)
{
    g_autoptr(Spooled) report = spool_next(spool, SPOOL_ANY, spool->latest_id - 1);

    return report && report->id == spool->latest_id ? g_steal_pointer(&report) : NULL;
}

static bool drop_oldest(Spool *spool, Spooled *(*next)(Spool *, SpoolKind, int64_t),
                        const char *why)
{
    g_autoptr(Spooled) report = next(spool, SPOOL_ORDINARY, 0);

    /* Even amid emergencies the newest position is worth more than the oldest of them. */
    if (!report || report->id == spool->latest_id) {
        g_clear_pointer(&report, spooled_unref);
        report = next(spool, SPOOL_ANY, 0);
    }
    if (!report)
        return false;
    spool_count_dropped(spool, 1, why);
    dequeue(report);
    return true;
}

void spool_enforce_limits(Spool *spool)
{
    while (spool_queued(spool) > spool->limit && spool_is_readable(spool) &&
           drop_oldest(spool, spool_next, "the spool is full"))
        continue;
    while (spool->unsaved_bytes > SPOOL_MAX_MEMORY_BYTES &&
           drop_oldest(spool, next_unsaved, "the disk cannot be written and memory is full"))
        continue;
}

Spooled *spool_add(Spool *spool, GBytes *body, bool emergency)
{
    Store *store = spool->store;
    const int64_t utc_us = clock_now().utc_us;

    /* Following the clock keeps ids apart from those of a file that cannot be read for now. */
    store->last_id = MAX(store->last_id + 1, utc_us);

    Spooled *report = spooled_new(spool, store->last_id);
    report->made_utc_us = utc_us;
    report->emergency = emergency;
    report->body = g_bytes_ref(body);
    spool->latest_id = report->id;
    spool->made++;
    spool_push_unsaved(spool, spooled_ref(report), false);
    spool_enforce_limits(spool);
    return report;
}

void spool_save(Spool *spool)
{
    spool->save_id = spool->store->last_id;
    if (spool_wants_saving(spool))
        store_write_soon(spool->store);
}

static gboolean mark_dequeued(void *id, void *report, void *data)
{
    ((Spooled *)report)->queued = false;
    return TRUE;
}

void spool_clear(Spool *spool)
{
    store_await_write(spool->store);
    spool_count_dropped(spool, spool_queued(spool), "the queue was cleared");
    g_hash_table_foreach_remove(spool->alive, mark_dequeued, NULL);
    while (spool->unsaved.head) {
        Spooled *report = spool->unsaved.head->data;

        spool_pop_unsaved(spool, report);
        spooled_unref(report);
    }
    g_array_set_size(spool->gone, 0);
    spool->floor_id[SPOOL_ORDINARY] = spool->floor_id[SPOOL_EMERGENCY] = spool->top_id;
    store_erase(spool->store, "DELETE FROM report WHERE owner = ? AND id <= ?",
                g_variant_new("(sx)", spool->owner, spool->top_id));
}

void spool_clear_refused(Spool *spool)
{
    store_await_write(spool->store);
    g_queue_clear_full(&spool->refusals, spooled_unref);
    spool->refusals_cleared = true;
    store_erase(spool->store, "DELETE FROM refused WHERE owner = ?",
                g_variant_new("(s)", spool->owner));
}
