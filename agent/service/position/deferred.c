#include "service/position/deferred.h"

#include "core/reporter.h"
#include "platform/clock.h"
#include "service/position/measurement.h"

struct Deferred {
    Locator *locator;
    const PosRequest *request;
    const EventInfo *info;
    DeferredReport report;
    void *data;

    int64_t start_us;
    int64_t end_us;
    Reporter *reporter; /* NULL before the start */
    LocatorWatch *watch;
    Timer *timer;
    uint32_t n_events;
    bool paced; /* the minimum interval is in force */

    /* The report whose position is being found. */
    Measurement *measurement;
    const char *event;
    bool last;
};

static Trigger *zone_trigger(const EventInfo *info, Edge edge)
{
    Trigger *trigger = trigger_new(ldr_type_name(info->type), TRIGGER_ZONE, edge);

    trigger->zone = (Zone){g_array_copy(info->zone.cells), g_array_copy(info->zone.tracking_areas)};
    return trigger;
}

static Trigger *periodic_trigger(const char *id, uint32_t period_s)
{
    Trigger *trigger = trigger_new(id, TRIGGER_PERIODIC, EDGE_ANY);

    trigger->period_s = period_s;
    return trigger;
}

static Trigger *event_trigger(const EventInfo *info)
{
    const char *id = ldr_type_name(info->type);
    Trigger *trigger = NULL;

    switch (info->type) {
    case LDR_PERIODIC:
        return periodic_trigger(id, info->period_s);
    case LDR_ENTERING:
        return zone_trigger(info, EDGE_ENTER);
    case LDR_LEAVING:
        return zone_trigger(info, EDGE_EXIT);
    case LDR_INSIDE:
        return zone_trigger(info, EDGE_INSIDE);
    case LDR_MOTION:
        trigger = trigger_new(id, TRIGGER_DISTANCE, EDGE_ANY);
        trigger->distance_m = info->distance_m;
        return trigger;
    case LDR_UE_AVAILABLE:
        trigger = trigger_new(id, TRIGGER_EVENT, EDGE_ANY);
        trigger->event = EVENT_LOG_ON;
        return trigger;
    }
    g_assert_not_reached();
}

/* Arming starts the minimum interval, but here it only parts one report from the next: so it is
 * left out until the first. Only a periodic report can have the receiver ready in advance; for
 * the others it is woken by the event, and rests meanwhile. */
static void arm(Deferred *deferred, Instant now)
{
    const EventInfo *info = deferred->info;
    g_autoptr(Configuration) configuration = configuration_new();
    Profile *profile = &configuration->ordinary;

    profile->has_contents = true;
    profile->contents = info->type == LDR_PERIODIC ? CONTENT_COORDINATE : CONTENT_SERVING_CELL;
    profile->has_interval = true;
    profile->interval_s = deferred->paced ? info->min_interval_s : 0;
    g_ptr_array_add(profile->triggers, event_trigger(info));
    if (info->max_interval_s)
        g_ptr_array_add(profile->triggers,
                        periodic_trigger(POS_EVENT_MAX_INTERVAL, info->max_interval_s));
    if (!reporter_configure(deferred->reporter, configuration, now, NULL))
        g_assert_not_reached();
}

static void on_measured(json_t *answer, const char *failure, void *data)
{
    Deferred *deferred = data;

    deferred->measurement = NULL;
    deferred->report(
        pos_notification_write(deferred->request, deferred->event, answer, deferred->last),
        deferred->last, deferred->data);
}

/* An earlier report that still waits for its accuracy goes first, with what is on hand. */
static void begin_report(Deferred *deferred, const char *event, bool last, int64_t now_us)
{
    static const MeasurementSink sink = {.done = on_measured};
    const int64_t deadline_us =
        measurement_deadline_us(deferred->request, RESPONSE_LOW_DELAY, now_us, now_us);

    if (deferred->measurement)
        measurement_hurry(deferred->measurement);
    deferred->event = event;
    deferred->last = last;
    if (deferred->info->with_location)
        deferred->measurement = measurement_new(deferred->locator, deferred->request, now_us,
                                                deadline_us, &sink, deferred);
    else
        on_measured(NULL, NULL, deferred);
}

static bool device_available(const Locator *locator)
{
    return !locator_has_modem(locator) || plmn_known(&locator_view(locator)->serving.plmn);
}

/* The event that is due now, or NULL. */
static const char *due_event(Deferred *deferred, Instant now)
{
    const EventInfo *info = deferred->info;
    const char *own = ldr_type_name(info->type);

    if (!deferred->reporter) {
        deferred->reporter = reporter_new(locator_view(deferred->locator), &(ReporterOptions){0});
        arm(deferred, now);
        if (info->type == LDR_PERIODIC && deferred->request->has_schedule)
            return own;
    }
    if (info->type == LDR_UE_AVAILABLE && device_available(deferred->locator))
        reporter_event(deferred->reporter, EVENT_LOG_ON, now);

    g_autoptr(Report) report = reporter_step(deferred->reporter, now);

    if (!report)
        return NULL;
    if (!deferred->paced && info->min_interval_s) {
        deferred->paced = true;
        arm(deferred, now);
    }
    return g_ptr_array_find_with_equal_func(report->trigger_ids, own, g_str_equal, NULL)
               ? own
               : POS_EVENT_MAX_INTERVAL;
}

static void step(void *data)
{
    Deferred *deferred = data;
    const Instant now = clock_now();

    if (deferred->last || now.mono_us < deferred->start_us)
        return;

    const bool ended = now.mono_us >= deferred->end_us;
    const char *event = ended ? POS_EVENT_ENDED : due_event(deferred, now);
    const bool counts = g_strcmp0(event, ldr_type_name(deferred->info->type)) == 0;
    const bool last = ended || (counts && ++deferred->n_events == deferred->info->count);

    if (!last) {
        timer_at(deferred->timer,
                 MIN(reporter_deadline_us(deferred->reporter, now), deferred->end_us));
        locator_watch_need_fix(deferred->watch, reporter_fix_needed_us(deferred->reporter, now));
    }
    if (event)
        begin_report(deferred, event, last, now.mono_us);
}

Deferred *deferred_new(Locator *locator, const PosRequest *request, int64_t start_us,
                       DeferredReport report, void *data)
{
    Deferred *deferred = g_new0(Deferred, 1);
    const EventInfo *info = &request->event;

    deferred->locator = locator;
    deferred->request = request;
    deferred->info = info;
    deferred->report = report;
    deferred->data = data;
    deferred->start_us = start_us;
    deferred->end_us = info->duration_s ? start_us + info->duration_s * US_PER_S : NEVER_US;
    deferred->watch = locator_watch_new(locator, step, deferred);
    deferred->timer = timer_new(step, deferred);
    timer_at(deferred->timer, start_us);
    if (info->type == LDR_MOTION || (info->type == LDR_PERIODIC && request->has_schedule))
        locator_watch_need_fix(deferred->watch, start_us);
    return deferred;
}

void deferred_free(Deferred *deferred)
{
    g_clear_pointer(&deferred->measurement, measurement_cancel);
    g_clear_pointer(&deferred->reporter, reporter_free);
    locator_watch_free(deferred->watch);
    timer_free(deferred->timer);
    g_free(deferred);
}
