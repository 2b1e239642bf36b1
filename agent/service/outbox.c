#include "service/outbox.h"

#include <inttypes.h>

#include "core/backoff.h"
#include "platform/clock.h"
#include "service/outbox_backlog.h"
#include "service/outbox_queue.h"

#define STORE_AFTER_US US_PER_S
/* A live report waits this long for the answer to the one before, which keeps a burst in order. */
#define KEEP_ORDER_US (200 * US_PER_MS)
#define MAX_UNANSWERED 64
#define MAX_RETRY_AFTER_S 3600U
#define RETRY_FIRST_US US_PER_S
#define RETRY_LIMIT_US (60 * US_PER_S)
#define EMERGENCY_RETRY_LIMIT_US (5 * US_PER_S)
#define HOLD_FIRST_US (8 * US_PER_S)
#define HOLD_LIMIT_US (120 * US_PER_S)

enum { SPOOL_ON_FAILURE, SPOOL_ALWAYS };

const Key outbox_keys[] = {
    {"spool", KEY_CHOICE, "on-failure", .choices = "on-failure|always"},
    {"spool-limit", KEY_INT, "100000", .min = 1, .max = 10000000},
    {"backlog-rate", KEY_INT, "20", .min = 1, .max = 100000},
    {NULL},
};

/* Each has its own deliveries, so that none waits for an answer in a lane below it. */
typedef enum { LANE_LIVE, LANE_URGENT, LANE_BACKLOG, N_LANES } Lane;

struct Delivery {
    Outbox *outbox;
    Lane lane;
    int64_t started_us;
    GPtrArray *reports;
    GPtrArray *bodies;
};

/* A report in its first second. */
typedef struct {
    Spooled *report;
    int64_t store_at_us;
    bool waiting; /* for its first send */
} Fresh;

struct Outbox {
    Spool *spool;
    Backlog *backlog;
    Events *events;
    OutboxSend send;
    void *data;
    bool store_always;
    int64_t pace_us;
    Batching batching;

    bool up;
    bool pumping;
    Timer *timer;
    GQueue fresh;
    GPtrArray *deliveries;
    Delivery *latest[N_LANES]; /* while unanswered */
    int64_t paced_until_us;

    char *error; /* while deliveries fail */
    bool held;
    Backoff retry;
    Backoff hold;
    int64_t resting_until_us; /* our back-off, which live reports ignore */
    int64_t barred_until_us;  /* Retry-After, which only a live emergency report ignores */

    /* These keep the log from repeating itself. */
    bool behind;
    char *last_refusal;
    const char *last_drop;
};

DeliveryResult delivery_result_of(unsigned status)
{
    switch (status) {
    case 401:
    case 403:
    case 407:
        return DELIVERY_HOLD;
    case 400: /* malformed */
    case 406:
    case 409:
    case 413: /* too large */
    case 415:
    case 422:
    case 488: /* SIP's "not acceptable here" */
    case 493: /* undecipherable */
    case 513: /* too large */
    case 606:
        return DELIVERY_REFUSED;
    default:
        return status >= 200 && status < 300 ? DELIVERY_DONE : DELIVERY_RETRY;
    }
}

const GPtrArray *delivery_bodies(const Delivery *delivery)
{
    return delivery->bodies;
}

static void announce(const Outbox *outbox, const char *name, int64_t count, const char *why)
{
    if (!events_wanted(outbox->events))
        return;

    const int64_t queued = spool_counts(outbox->spool).queued;
    json_t *details = json_pack("{sIsI}", "count", (json_int_t)count, "queued", (json_int_t)queued);
    json_set_text(details, "why", why);
    events_emit(outbox->events, spool_service(outbox->spool), name, details,
                "%" PRId64 " report%s %s%s%s (%" PRId64 " queued)", count, count == 1 ? "" : "s",
                name, why ? ": " : "", why ? why : "", queued);
}

static void refuse(Spooled *report, const char *why, void *data)
{
    Outbox *outbox = data;

    if (!report->queued)
        return;
    spool_refuse(report, why);
    announce(outbox, "refused", 1, why);
    if (g_strcmp0(why, outbox->last_refusal) != 0)
        g_warning("%s: a report was set aside: %s; 'slmctl queue' shows it",
                  spool_service(outbox->spool), why);
    g_free(outbox->last_refusal);
    outbox->last_refusal = g_strdup(why);
}

static void on_dropped(int64_t count, const char *why, void *data)
{
    Outbox *outbox = data;

    announce(outbox, "dropped", count, why);
    if (g_strcmp0(why, outbox->last_drop) != 0)
        g_warning("%s: dropping reports: %s", spool_service(outbox->spool), why);
    outbox->last_drop = why;
}

/* Sending. */

/* Takes `reports`, which may be NULL. Returns whether there were any. */
static bool start(Outbox *outbox, Lane lane, GPtrArray *reports, int64_t now_us)
{
    if (!reports)
        return false;

    Delivery *delivery = g_new(Delivery, 1);
    *delivery = (Delivery){outbox, lane, now_us, reports, g_ptr_array_new()};
    for (unsigned i = 0; i < reports->len; i++)
        g_ptr_array_add(delivery->bodies, ((Spooled *)reports->pdata[i])->body);
    g_ptr_array_add(outbox->deliveries, delivery);
    outbox->latest[lane] = delivery;
    outbox->send(delivery, outbox->data);
    return true;
}

static void delivery_free(void *data)
{
    Delivery *delivery = data;

    g_ptr_array_unref(delivery->bodies);
    g_ptr_array_unref(delivery->reports);
    g_free(delivery);
}

static void release(const Delivery *delivery)
{
    for (unsigned i = 0; i < delivery->reports->len; i++)
        ((Spooled *)delivery->reports->pdata[i])->taken = false;
}

static void fresh_free(void *data)
{
    Fresh *fresh = data;

    if (fresh->waiting)
        fresh->report->taken = false;
    spooled_unref(fresh->report);
    g_free(fresh);
}

static bool may_go_live(const Outbox *outbox, const Spooled *report, int64_t now_us)
{
    return report->queued &&
           (report->emergency || (!outbox->held && now_us >= outbox->barred_until_us &&
                                  outbox->deliveries->len < MAX_UNANSWERED));
}

/* This and the next two return when they next have something to do. */
static int64_t send_live(Outbox *outbox, int64_t now_us)
{
    const Delivery *before = outbox->latest[LANE_LIVE];
    const bool overdue = before && now_us >= before->started_us + KEEP_ORDER_US;
    int64_t deadline_us = NEVER_US;

    for (GList *link = outbox->fresh.head; link && outbox->up; link = link->next) {
        Fresh *fresh = link->data;

        if (!fresh->waiting || !may_go_live(outbox, fresh->report, now_us))
            continue;
        before = outbox->latest[LANE_LIVE];
        if (before && !overdue && !fresh->report->emergency && now_us < fresh->store_at_us) {
            deadline_us = before->started_us + KEEP_ORDER_US;
            continue;
        }

        GPtrArray *reports = g_ptr_array_new_with_free_func(spooled_unref);
        g_ptr_array_add(reports, spooled_ref(fresh->report));
        fresh->waiting = false;
        start(outbox, LANE_LIVE, reports, now_us);
    }
    return deadline_us;
}

static int64_t store_unanswered(Outbox *outbox, int64_t now_us)
{
    const Fresh *fresh;

    while ((fresh = g_queue_peek_head(&outbox->fresh))) {
        if (fresh->report->queued && now_us < fresh->store_at_us)
            return fresh->store_at_us;
        if (fresh->report->queued)
            spool_save(outbox->spool);
        fresh_free(g_queue_pop_head(&outbox->fresh));
    }
    return NEVER_US;
}

static int64_t send_backlog(Outbox *outbox, int64_t now_us)
{
    Backlog *backlog = outbox->backlog;

    if (!outbox->up || outbox->latest[LANE_URGENT] || !spool_is_readable(outbox->spool) ||
        spool_counts(outbox->spool).queued == 0)
        return NEVER_US;
    if (now_us < outbox->barred_until_us)
        return outbox->barred_until_us;
    if (start(outbox, LANE_URGENT, backlog_take_scout(backlog), now_us))
        return NEVER_US;
    if (now_us < outbox->resting_until_us)
        return outbox->resting_until_us;
    if (start(outbox, LANE_URGENT, backlog_take_urgent(backlog), now_us) ||
        outbox->latest[LANE_BACKLOG])
        return NEVER_US;
    if (now_us < outbox->paced_until_us)
        return outbox->paced_until_us;

    GPtrArray *oldest = backlog_take_oldest(backlog, &outbox->batching, now_us);
    if (!oldest)
        return backlog_deadline_us(backlog);
    outbox->paced_until_us = now_us + outbox->pace_us;
    start(outbox, LANE_BACKLOG, oldest, now_us);
    return NEVER_US;
}

static void pump_by(Outbox *outbox, int64_t deadline_us)
{
    timer_at(outbox->timer, MIN(deadline_us, timer_deadline_us(outbox->timer)));
}

static void pump(void *data)
{
    Outbox *outbox = data;
    const int64_t now_us = clock_mono_us();

    if (outbox->pumping) {
        pump_by(outbox, 0);
        return;
    }
    outbox->pumping = true;
    timer_stop(outbox->timer);
    pump_by(outbox, send_live(outbox, now_us));
    pump_by(outbox, store_unanswered(outbox, now_us));
    pump_by(outbox, send_backlog(outbox, now_us));
    outbox->pumping = false;
}

void outbox_submit(Outbox *outbox, GBytes *body, bool emergency)
{
    const Fresh fresh = {spool_add(outbox->spool, body, emergency),
                         clock_mono_us() + STORE_AFTER_US, true};

    fresh.report->taken = true;
    g_queue_push_tail(&outbox->fresh, g_memdup2(&fresh, sizeof fresh));
    pump(outbox);
    if (emergency || outbox->store_always)
        spool_save(outbox->spool);
}

static void on_written(unsigned stored, void *data)
{
    if (stored > 0)
        announce(data, "stored", stored, NULL);
    pump(data);
}

/* Answers. */

static void end_rest(Outbox *outbox)
{
    outbox->held = false;
    outbox->retry.failures = 0;
    outbox->hold.failures = 0;
    outbox->resting_until_us = 0;
}

static void take_answer(Outbox *outbox, const Delivery *delivery, bool accepted, const char *why)
{
    const GPtrArray *reports = delivery->reports;

    if (accepted) {
        for (unsigned i = 0; i < reports->len; i++)
            spool_sent(reports->pdata[i]);
        announce(outbox, "sent", reports->len, NULL);
    } else if (reports->len > 1) {
        backlog_split(outbox->backlog, reports);
    } else {
        refuse(reports->pdata[0], why ? why : "the server refused it", outbox);
    }
    backlog_answered(outbox->backlog, delivery->lane == LANE_LIVE ? NULL : reports);
    g_clear_pointer(&outbox->error, g_free);
    end_rest(outbox);
}

static void rest(Outbox *outbox, const Delivery *delivery, bool hold, const char *why,
                 int64_t now_us)
{
    if (!outbox->behind || (hold && !outbox->held))
        g_warning("%s: keeping reports for later: %s", spool_service(outbox->spool), why);
    outbox->behind = true;
    g_free(outbox->error);
    outbox->error = g_strdup(why);
    outbox->held = hold;

    /* Deliveries that fail together count as one failure. */
    if (now_us >= outbox->resting_until_us)
        outbox->resting_until_us = now_us + backoff_next_us(hold ? &outbox->hold : &outbox->retry);
    if (((const Spooled *)delivery->reports->pdata[0])->emergency) {
        Backoff brief = {EMERGENCY_RETRY_LIMIT_US, EMERGENCY_RETRY_LIMIT_US};
        const int64_t soon_us = now_us + backoff_next_us(&brief);

        outbox->resting_until_us = MIN(outbox->resting_until_us, soon_us);
    }
}

static void take_failure(Outbox *outbox, const Delivery *delivery, bool hold,
                         unsigned retry_after_s, const char *why)
{
    const int64_t now_us = clock_mono_us();

    spool_save(outbox->spool);
    if (retry_after_s > 0) {
        /* A server tells a whole fleet the same time. */
        const double wait_s = MIN(retry_after_s, MAX_RETRY_AFTER_S) * g_random_double_range(1, 1.2);
        const int64_t until_us = now_us + (int64_t)(wait_s * US_PER_S);

        outbox->barred_until_us = MAX(outbox->barred_until_us, until_us);
    }
    if (delivery->lane == LANE_LIVE ||
        backlog_failed(outbox->backlog, delivery->reports, retry_after_s > 0, now_us))
        rest(outbox, delivery, hold, why ? why : "no answer", now_us);
}

void delivery_finish(Delivery *delivery, DeliveryResult result, unsigned retry_after_s,
                     const char *why)
{
    Outbox *outbox = delivery->outbox;

    release(delivery);
    if (outbox->latest[delivery->lane] == delivery)
        outbox->latest[delivery->lane] = NULL;
    if (result == DELIVERY_DONE || result == DELIVERY_REFUSED)
        take_answer(outbox, delivery, result == DELIVERY_DONE, why);
    else
        take_failure(outbox, delivery, result == DELIVERY_HOLD, retry_after_s, why);
    g_ptr_array_remove_fast(outbox->deliveries, delivery);

    if (spool_counts(outbox->spool).queued > 0) {
        pump_by(outbox, 0);
        return;
    }
    if (outbox->behind)
        g_message("%s: no report is waiting any more", spool_service(outbox->spool));
    outbox->behind = false;
    outbox->last_drop = NULL;
    /* There is nothing to send: this stops the timer, so that no wakeup follows. */
    pump(outbox);
}

/* The outbox as a whole. */

Outbox *outbox_new(const Section *section, Store *store, const char *owner, Events *events,
                   OutboxSend send, void *data)
{
    static const SpoolUser user = {on_written, on_dropped};
    Outbox *outbox = g_new0(Outbox, 1);

    outbox->spool = spool_open(store, owner, section_name(section),
                               section_int(section, "spool-limit"), &user, outbox);
    outbox->backlog = backlog_new(outbox->spool, refuse, outbox);
    outbox->events = events;
    outbox->send = send;
    outbox->data = data;
    outbox->store_always = section_choice(section, "spool") == SPOOL_ALWAYS;
    outbox->pace_us = US_PER_S / section_int(section, "backlog-rate");
    outbox->timer = timer_new(pump, outbox);
    outbox->deliveries = g_ptr_array_new_with_free_func(delivery_free);
    outbox->retry = (Backoff){RETRY_FIRST_US, RETRY_LIMIT_US};
    outbox->hold = (Backoff){HOLD_FIRST_US, HOLD_LIMIT_US};
    return outbox;
}

void outbox_free(Outbox *outbox)
{
    if (!outbox)
        return;
    for (unsigned i = 0; i < outbox->deliveries->len; i++)
        release(outbox->deliveries->pdata[i]);
    g_ptr_array_unref(outbox->deliveries);
    g_queue_clear_full(&outbox->fresh, fresh_free);
    backlog_free(outbox->backlog);
    spool_close(outbox->spool);
    timer_free(outbox->timer);
    g_free(outbox->last_refusal);
    g_free(outbox->error);
    g_free(outbox);
}

void outbox_retry_now(Outbox *outbox)
{
    end_rest(outbox);
    backlog_hurry(outbox->backlog);
    /* Where a fleet comes back at once, only its urgent reports do. */
    outbox->paced_until_us = clock_mono_us() + g_random_int_range(0, US_PER_S);
    if (spool_counts(outbox->spool).queued > 0)
        pump_by(outbox, 0);
}

/* Where an outage has left a backlog, the reports of its last second belong to that too. Only
 * emergencies and the newest are still news. */
static void join_backlog(Outbox *outbox)
{
    int64_t waiting = 0;

    for (const GList *link = outbox->fresh.head; link; link = link->next)
        waiting += ((const Fresh *)link->data)->waiting;
    if (spool_counts(outbox->spool).queued <= waiting)
        return;
    for (const GList *link = outbox->fresh.head; link && link->next; link = link->next) {
        Fresh *fresh = link->data;

        if (fresh->waiting && !fresh->report->emergency)
            fresh->waiting = fresh->report->taken = false;
    }
}

void outbox_set_link(Outbox *outbox, bool up)
{
    if (up && !outbox->up) {
        join_backlog(outbox);
        outbox_retry_now(outbox);
    }
    outbox->up = up;
}

void outbox_set_batch(Outbox *outbox, size_t max_bytes, OutboxAdmits admits, void *data)
{
    outbox->batching = (Batching){max_bytes, admits, data};
}

static const char *state_name(const Outbox *outbox, int64_t queued)
{
    if (queued == 0)
        return "empty";
    if (!outbox->up)
        return "offline";
    if (outbox->held)
        return "held";
    return outbox->error || backlog_postponed(outbox->backlog) == queued ? "retrying" : "sending";
}

void outbox_status(const Outbox *outbox, json_t *status)
{
    json_t *queue = outbox_describe_counts(outbox->spool);
    const int64_t queued = spool_counts(outbox->spool).queued;
    const int64_t wait_us =
        MAX(outbox->resting_until_us, outbox->barred_until_us) - clock_mono_us();

    json_set_text(queue, "state", state_name(outbox, queued));
    json_object_set_new(queue, "postponed", json_integer(backlog_postponed(outbox->backlog)));
    if (outbox->error && queued > 0) {
        json_set_text(queue, "error", outbox->error);
        json_set_text(queue, "remedy",
                      outbox->held ? "check the token or password, and that this user may report"
                                   : "check the network and the server; the reports are kept");
        if (outbox->up && wait_us > 0)
            json_set_number(queue, "retry_in_s", (double)wait_us / US_PER_S, 1);
    }
    json_object_set_new(status, "queue", queue);
}
