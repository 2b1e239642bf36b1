/* Runs a service's reporter: steps it, answers requests, and hands its reports to the outbox. */
#include "codec/describe.h"
#include "service/service_private.h"

/* Past this many, a request is answered without waiting for the receiver. */
#define MAX_WAITING_REQUESTS 64

typedef struct {
    Service *service;
    char *id;
    unsigned contents;
    unsigned mask;
    Call *call;
    LocatorWait *wait; /* NULL once it can be answered */
} Pending;

json_t *service_describe_report(const Service *service, const Report *report)
{
    json_t *described = describe_report(report);
    g_autofree char *where = describe_location_text(&report->location);
    g_autoptr(GString) text = g_string_new(report->emergency ? "EMERGENCY " : "");

    for (guint i = 0; i < report->trigger_ids->len; i++)
        g_string_append_printf(text, "[%s] ", (const char *)report->trigger_ids->pdata[i]);
    if (report->request_id)
        g_string_append_printf(text, "(request %s) ", report->request_id);
    g_string_append(text, where);
    json_set_text(described, "service", service_name(service));
    json_set_text(described, "text", text->str);
    return described;
}

static bool wants(const Service *service, Content content)
{
    return (reporter_contents(service->reporter) & content) != 0;
}

/* Of the two Content bits that say where the device is, those that are known now. */
static unsigned known_contents(const Service *service, Instant now)
{
    const View *view = locator_view(service->shared->locator);

    return (view_fix_fresh(view, now) ? CONTENT_COORDINATE : 0) |
           (view->serving.has_cell ? CONTENT_SERVING_CELL : 0);
}

static unsigned lacking_contents(const Service *service, Instant now)
{
    return reporter_contents(service->reporter) & (CONTENT_COORDINATE | CONTENT_SERVING_CELL) &
           ~known_contents(service, now);
}

/* Takes the report. */
static void submit(Service *service, Report *report, Instant now)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(GBytes) body = service->client_class->encode(service->client, report, &error);

    if (events_wanted(service->shared->events)) {
        json_t *described = service_describe_report(service, report);
        events_emit(service->shared->events, service_name(service), "report", described, "%s",
                    json_get_text(described, "text"));
    }
    if (body)
        outbox_submit(service->outbox, body, report->emergency);
    else
        g_warning("%s: a report could not be written: %s", service_name(service), error->message);

    /* Help must not wait for the next trigger to learn where to go. */
    service->owed = report->emergency ? lacking_contents(service, now) : 0;
    g_clear_pointer(&service->last_report, report_free);
    service->last_report = report;
    service->last_report_mono_us = now.mono_us;
}

static void leave_out(Location *location, unsigned contents)
{
    const Location none = location_empty();

    if (contents & CONTENT_SERVING_CELL)
        location->has_cell = false;
    if (contents & CONTENT_NEIGHBOURS)
        location->neighbours = none.neighbours;
    if (contents & CONTENT_MBMS_SA)
        location->mbms_sa = none.mbms_sa;
    if (contents & CONTENT_MBSFN_AREA)
        location->mbsfn_area = none.mbsfn_area;
    if (contents & CONTENT_COORDINATE)
        location->has_fix = false;
}

static void answer(Pending *pending)
{
    Service *service = pending->service;
    const Instant now = clock_now();
    Report *report = reporter_request(service->reporter, pending->id, pending->contents, now);

    g_queue_remove(&service->requests, pending);
    g_clear_pointer(&pending->wait, locator_wait_cancel);
    leave_out(&report->location, ~pending->mask);
    submit(service, report, now);
    if (pending->call)
        call_return(pending->call, service_describe_report(service, report));
    g_free(pending->id);
    g_free(pending);
}

static void answer_ready_requests(Service *service)
{
    for (GList *link = service->requests.head, *next = NULL; link; link = next) {
        Pending *pending = link->data;

        next = link->next;
        if (!pending->wait)
            answer(pending);
    }
}

void service_answer_requests(Service *service)
{
    while (service->requests.head)
        answer(service->requests.head->data);
}

static void step(void *data)
{
    Service *service = data;

    answer_ready_requests(service);
    if (service->sources_wait)
        return;

    const Instant now = clock_now();
    Report *report = reporter_step(service->reporter, now);
    if (!report && (service->owed & known_contents(service, now)))
        report = reporter_request(service->reporter, NULL, 0, now);
    if (report)
        submit(service, report, now);

    timer_at(service->step_timer, reporter_deadline_us(service->reporter, now));
    locator_watch_need_fix(service->watch, reporter_fix_needed_us(service->reporter, now));
    locator_watch_need_neighbours(service->watch, service->in_force.configuration &&
                                                      wants(service, CONTENT_NEIGHBOURS));
}

void service_step_soon(Service *service)
{
    timer_at(service->step_timer, 0);
}

void service_start_reporting(Service *service)
{
    service->step_timer = timer_new(step, service);
    service->watch = locator_watch_new(service->shared->locator, step, service);
}

void service_stop_reporting(Service *service)
{
    locator_wait_cancel(service->sources_wait);
    locator_watch_free(service->watch);
    timer_free(service->step_timer);
    g_clear_pointer(&service->last_report, report_free);
}

static void on_sources_awake(void *data)
{
    Service *service = data;

    service->sources_wait = NULL;
    step(service);
}

void service_await_sources(Service *service)
{
    if (!service->sources_wait)
        service->sources_wait =
            locator_wait_for(service->shared->locator, lacking_contents(service, clock_now()),
                             on_sources_awake, service);
}

static bool has_held_trigger(const Service *service)
{
    g_autoptr(GArray) explained = reporter_explain(service->reporter, clock_now());

    for (guint i = 0; i < explained->len; i++)
        if (g_array_index(explained, TriggerStatus, i).state == TRIGGER_HELD)
            return true;
    return false;
}

void service_report_held(Service *service)
{
    const Instant now = clock_now();

    service_answer_requests(service);
    if (has_held_trigger(service))
        submit(service, reporter_request(service->reporter, NULL, 0, now), now);
}

void service_event(Service *service, Event event)
{
    reporter_event(service->reporter, event, clock_now());
    /* A log-on or a new configuration comes just when the sources are starting. */
    if (has_held_trigger(service))
        service_await_sources(service);
    service_step_soon(service);
}

bool service_emergency(const Service *service)
{
    return reporter_emergency(service->reporter);
}

void service_set_emergency(Service *service, bool on)
{
    if (on == service_emergency(service))
        return;
    g_warning("%s: emergency %s", service_name(service), on ? "on" : "off");
    events_emit(service->shared->events, service_name(service), "emergency",
                json_pack("{sb}", "on", on), on ? "on" : "off");
    reporter_set_emergency(service->reporter, on, clock_now());
    service->owed = 0;
    g_clear_pointer(&service->sources_wait, locator_wait_cancel);
    step(service);
    if (service->client_class->emergency)
        service->client_class->emergency(service->client, on);
}

static void on_receiver_awake(void *data)
{
    Pending *pending = data;

    pending->wait = NULL;
    step(pending->service);
}

/* The report still goes: only its asker has left. */
static void on_call_cancelled(void *data)
{
    ((Pending *)data)->call = NULL;
}

static Pending *add_request(Service *service, const char *id, unsigned contents, unsigned mask)
{
    Pending *pending = g_new(Pending, 1);

    *pending =
        (Pending){.service = service, .id = g_strdup(id), .contents = contents, .mask = mask};
    g_queue_push_tail(&service->requests, pending);
    service_step_soon(service);
    return pending;
}

void service_request(Service *service, const char *request_id, unsigned contents, Call *call)
{
    Pending *pending = add_request(service, request_id, contents, CONTENT_ALL);
    const unsigned wanted = contents ? contents : reporter_contents(service->reporter);

    pending->call = call;
    if (call)
        call_on_cancel(call, on_call_cancelled, pending);
    if (service->requests.length <= MAX_WAITING_REQUESTS)
        pending->wait =
            locator_wait_for(service->shared->locator, wanted, on_receiver_awake, pending);
}

void service_request_now(Service *service, const char *request_id, unsigned contents, unsigned mask)
{
    add_request(service, request_id, contents, mask);
}
