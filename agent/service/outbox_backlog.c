/* A failure does not tell whether the server or the report is at fault. So when the first in line
 * keeps failing, another report is sent as a scout. If the server takes that, or a live one, and
 * then fails on the first again, the first is postponed: it stays queued, on a back-off of its own.
 */
#include "service/outbox_backlog.h"

#include "core/backoff.h"
#include "core/instant.h"

#define SUSPECT_AFTER_FAILURES 3U
#define SUSPECT_AFTER_FAILURES_TOLD_TO_WAIT 8U
#define POSTPONE_FIRST_US (10 * US_PER_S)
#define POSTPONE_LIMIT_US (900 * US_PER_S)

typedef struct {
    Spooled *report;
    Backoff backoff;
    int64_t due_us; /* NEVER_US while it is being sent */
} Postponed;

struct Backlog {
    Spool *spool;
    BacklogGiveUp give_up;
    void *data;
    GArray *postponed;
    int64_t single_id; /* no batches up to here */

    unsigned failures;  /* in a row, of whatever was first in line */
    int64_t suspect_id; /* the last of those */
    bool server_works;  /* it has answered since */
    bool scout_wanted;
    bool scouting;
    int64_t scout_id; /* the last one, so that each time another is tried */
};

static void postponed_clear(void *data)
{
    Postponed *postponed = data;

    postponed->report->taken = false;
    spooled_unref(postponed->report);
}

Backlog *backlog_new(Spool *spool, BacklogGiveUp give_up, void *data)
{
    Backlog *backlog = g_new0(Backlog, 1);

    backlog->spool = spool;
    backlog->give_up = give_up;
    backlog->data = data;
    backlog->postponed = g_array_new(FALSE, FALSE, sizeof(Postponed));
    g_array_set_clear_func(backlog->postponed, postponed_clear);
    return backlog;
}

void backlog_free(Backlog *backlog)
{
    g_array_unref(backlog->postponed);
    g_free(backlog);
}

static Postponed *postponed_at(const Backlog *backlog, unsigned index)
{
    return &g_array_index(backlog->postponed, Postponed, index);
}

static void forget_departed(Backlog *backlog)
{
    for (unsigned i = backlog->postponed->len; i-- > 0;) {
        if (!postponed_at(backlog, i)->report->queued)
            g_array_remove_index(backlog->postponed, i);
    }
}

int64_t backlog_deadline_us(const Backlog *backlog)
{
    int64_t deadline_us = NEVER_US;

    for (unsigned i = 0; i < backlog->postponed->len; i++)
        deadline_us = MIN(deadline_us, postponed_at(backlog, i)->due_us);
    return deadline_us;
}

unsigned backlog_postponed(const Backlog *backlog)
{
    unsigned count = 0;

    for (unsigned i = 0; i < backlog->postponed->len; i++)
        count += postponed_at(backlog, i)->report->queued;
    return count;
}

void backlog_hurry(Backlog *backlog)
{
    for (unsigned i = 0; i < backlog->postponed->len; i++) {
        if (postponed_at(backlog, i)->due_us != NEVER_US)
            postponed_at(backlog, i)->due_us = 0;
    }
}

static bool is_free(Backlog *backlog, Spooled *report)
{
    if (report->damaged)
        backlog->give_up(report, "it was damaged on disk", backlog->data);
    return report->queued && !report->taken;
}

static Spooled *next_free(Backlog *backlog, SpoolKind kind, int64_t after_id)
{
    Spooled *report;

    while ((report = spool_next(backlog->spool, kind, after_id)) && !is_free(backlog, report)) {
        after_id = report->id;
        spooled_unref(report);
    }
    return report;
}

/* Takes the reference. */
static GPtrArray *take(Spooled *report)
{
    if (!report)
        return NULL;

    GPtrArray *reports = g_ptr_array_new_with_free_func(spooled_unref);
    report->taken = true;
    g_ptr_array_add(reports, report);
    return reports;
}

static Spooled *next_scout(Backlog *backlog, int64_t after_id)
{
    Spooled *scout = next_free(backlog, SPOOL_ANY, after_id);

    if (scout && scout->id == backlog->suspect_id) {
        spooled_unref(scout);
        return next_free(backlog, SPOOL_ANY, backlog->suspect_id);
    }
    return scout;
}

GPtrArray *backlog_take_scout(Backlog *backlog)
{
    if (!backlog->scout_wanted)
        return NULL;

    Spooled *scout = next_scout(backlog, backlog->scout_id);
    if (!scout)
        scout = next_scout(backlog, 0);
    backlog->scout_wanted = false;
    backlog->scout_id = scout ? scout->id : 0;
    backlog->scouting = scout != NULL;
    return take(scout);
}

GPtrArray *backlog_take_urgent(Backlog *backlog)
{
    g_autoptr(Spooled) latest = spool_latest(backlog->spool);

    if (latest && !is_free(backlog, latest))
        g_clear_pointer(&latest, spooled_unref);
    if (latest && latest->emergency)
        return take(g_steal_pointer(&latest));

    Spooled *emergency = next_free(backlog, SPOOL_EMERGENCY, 0);
    return take(emergency ? emergency : g_steal_pointer(&latest));
}

static bool may_join(const Batching *batching, const Spooled *report)
{
    return !batching->admits || batching->admits(report->body, batching->data);
}

static void fill_batch(Backlog *backlog, GPtrArray *reports, const Batching *batching)
{
    const size_t max_bytes = batching->max_bytes;
    const Spooled *last = reports->pdata[0];
    size_t bytes = g_bytes_get_size(last->body);

    while (bytes < max_bytes) {
        g_autoptr(Spooled) next = next_free(backlog, SPOOL_ORDINARY, last->id);

        if (!next || (bytes += g_bytes_get_size(next->body)) > max_bytes ||
            !may_join(batching, next))
            return;
        next->taken = true;
        last = next;
        g_ptr_array_add(reports, g_steal_pointer(&next));
    }
}

GPtrArray *backlog_take_oldest(Backlog *backlog, const Batching *batching, int64_t now_us)
{
    forget_departed(backlog);
    for (unsigned i = 0; i < backlog->postponed->len; i++) {
        Postponed *postponed = postponed_at(backlog, i);

        if (postponed->due_us <= now_us) {
            postponed->due_us = NEVER_US;
            return take(spooled_ref(postponed->report));
        }
    }

    GPtrArray *reports = take(next_free(backlog, SPOOL_ORDINARY, 0));
    const Spooled *oldest = reports ? reports->pdata[0] : NULL;

    if (oldest && oldest->id > backlog->single_id && may_join(batching, oldest))
        fill_batch(backlog, reports, batching);
    return reports;
}

static bool was_scout(Backlog *backlog, const Spooled *report)
{
    if (!backlog->scouting || report->id != backlog->scout_id)
        return false;
    backlog->scouting = false;
    return true;
}

void backlog_answered(Backlog *backlog, const GPtrArray *reports)
{
    backlog->server_works = true;
    backlog->scout_wanted = false;
    if (reports && !was_scout(backlog, reports->pdata[0]))
        backlog->failures = 0;
    forget_departed(backlog);
}

void backlog_split(Backlog *backlog, const GPtrArray *reports)
{
    backlog->single_id = ((const Spooled *)reports->pdata[reports->len - 1])->id;
}

static void postpone(Postponed *postponed, int64_t now_us)
{
    postponed->report->taken = true;
    postponed->due_us = now_us + backoff_next_us(&postponed->backoff);
}

static void convict(Backlog *backlog, Spooled *report, int64_t now_us)
{
    Postponed postponed = {spooled_ref(report), {POSTPONE_FIRST_US, POSTPONE_LIMIT_US}};

    forget_departed(backlog);
    if (backlog->postponed->len == BACKLOG_MAX_POSTPONED) {
        backlog->give_up(postponed_at(backlog, 0)->report,
                         "the server kept failing on it while it accepted others", backlog->data);
        forget_departed(backlog);
    }
    postpone(&postponed, now_us);
    g_array_append_val(backlog->postponed, postponed);
}

bool backlog_failed(Backlog *backlog, const GPtrArray *reports, bool told_to_wait, int64_t now_us)
{
    Spooled *first = reports->pdata[0];
    const bool repeated = first->id == backlog->suspect_id && backlog->server_works;

    for (unsigned i = 0; i < backlog->postponed->len; i++) {
        if (postponed_at(backlog, i)->report == first) {
            postpone(postponed_at(backlog, i), now_us);
            return false;
        }
    }
    if (was_scout(backlog, first))
        return true;

    backlog->failures = MIN(backlog->failures + 1, SUSPECT_AFTER_FAILURES_TOLD_TO_WAIT);
    backlog->suspect_id = first->id;
    backlog->server_works = false;
    if (backlog->failures <
        (told_to_wait ? SUSPECT_AFTER_FAILURES_TOLD_TO_WAIT : SUSPECT_AFTER_FAILURES))
        return true;
    if (reports->len > 1) {
        backlog_split(backlog, reports);
        return true;
    }
    if (repeated)
        convict(backlog, first, now_us);
    backlog->scout_wanted = !repeated;
    return !repeated;
}
