#include "service/position/job.h"

#include "platform/clock.h"
#include "service/position/deferred.h"
#include "service/position/measurement.h"

/* A scheduled time this far back is taken as now: clocks differ, and the request had to travel. */
#define SCHEDULE_SLACK_US (5 * US_PER_S)

struct Jobs {
    Locator *locator;
    Events *events;
    GQueue queue;
};

struct Job {
    Jobs *jobs;
    PosRequest *request;
    const JobSink *sink;
    void *data;
    Measurement *measurement; /* one or the other */
    Deferred *deferred;
};

static unsigned count_jobs(const Jobs *jobs, PosDelivery delivery, bool deferred)
{
    unsigned count = 0;

    for (const GList *link = jobs->queue.head; link; link = link->next) {
        const Job *job = link->data;
        count += job->sink->delivery == delivery && (job->deferred != NULL) == deferred;
    }
    return count;
}

/* The device's user can see who is locating it, and when that stops. */
static void announce(const Job *job, const char *state)
{
    const PosRequest *request = job->request;
    const char *kind =
        request->type == POS_DEFERRED ? ldr_type_name(request->event.type) : "IMMEDIATE";
    const char *from = job->sink->delivery == POS_BY_CALLBACK ? "listener" : "control socket";
    g_autofree char *ignored = *request->additions ? g_strjoinv(", ", request->additions) : NULL;

    events_emit(job->jobs->events, NULL, "position",
                json_pack("{ss ss ss ss* ss*}", "state", state, "type", kind, "from", from,
                          "reference", request->reference, "ignored", ignored),
                "%s position request from the %s %s%s%s", kind, from, state,
                ignored ? ", ignoring " : "", ignored ? ignored : "");
}

static void end(Job *job, const char *state)
{
    announce(job, state);
    g_queue_remove(&job->jobs->queue, job);
    g_clear_pointer(&job->measurement, measurement_cancel);
    g_clear_pointer(&job->deferred, deferred_free);
    pos_request_free(job->request);
    g_free(job);
}

static void finish(Job *job, json_t *answer)
{
    const Job ended = *job;

    end(job, "answered");
    ended.sink->finish(answer, ended.data);
}

static void fail(Job *job, json_t *problem)
{
    const Job ended = *job;

    end(job, "failed");
    ended.sink->fail(problem, ended.data);
}

static void on_interim(json_t *answer, void *data)
{
    const Job *job = data;

    job->sink->notify(pos_notification_write(job->request, POS_EVENT_INTERMEDIATE, answer, false),
                      job->data);
}

static void on_measured(json_t *answer, const char *failure, void *data)
{
    Job *job = data;

    job->measurement = NULL;
    if (!failure) {
        finish(job, answer);
        return;
    }
    json_decref(answer);
    fail(job, problem_new(PROBLEM_FAILED, "%s", failure));
}

static void on_report(json_t *notification, bool last, void *data)
{
    Job *job = data;

    if (last)
        finish(job, notification);
    else
        job->sink->notify(notification, job->data);
}

static void check_schedule(const PosRequest *request, int64_t ahead_us, json_t **problem)
{
    const char *fault = NULL;

    if (ahead_us < -SCHEDULE_SLACK_US)
        fault = "has passed, by the device's clock";
    else if (ahead_us > MAX_SCHEDULE_AHEAD_S * US_PER_S)
        fault = "is more than " G_STRINGIFY(MAX_SCHEDULE_AHEAD_S) " s ahead";
    else if (request->type != POS_DEFERRED && request->has_max_response && ahead_us > 0 &&
             ahead_us >= request->max_response_us)
        fault = "is later than maxRespTime allows";
    if (fault)
        problem_add(problem, PROBLEM_OPTIONAL_WRONG, "/scheduledLocTime", fault);
}

/* An event that could never be seen is refused, not waited for. */
static void check_sources(const Locator *locator, const EventInfo *event, json_t **problem)
{
    if (event->zone.cells && !locator_has_modem(locator))
        problem_add(problem, PROBLEM_DENIED, "/areaEventInfo",
                    "cannot be honoured: the settings name no modem");
    if (event->type == LDR_MOTION && !locator_has_gnss(locator) && !locator_view(locator)->has_fix)
        problem_add(problem, PROBLEM_DENIED, "/motionEventInfo",
                    "cannot be honoured: the settings name no receiver");
}

static void check_room(const Jobs *jobs, PosDelivery delivery, bool deferred, json_t **problem)
{
    if (!*problem && count_jobs(jobs, delivery, deferred) >= MAX_JOBS)
        *problem =
            problem_new(PROBLEM_TOO_MANY, "the limit of %d outstanding %s requests is reached",
                        MAX_JOBS, deferred ? "deferred" : "immediate");
}

static void begin(Job *job, int64_t now_us, int64_t start_us)
{
    const PosRequest *request = job->request;
    const MeasurementSink sink = {request->intermediate ? on_interim : NULL, on_measured};
    Locator *locator = job->jobs->locator;

    if (request->type == POS_DEFERRED)
        job->deferred = deferred_new(locator, request, start_us, on_report, job);
    else
        job->measurement = measurement_new(
            locator, request, start_us,
            measurement_deadline_us(request, RESPONSE_UNSET, now_us, start_us), &sink, job);
}

Job *job_start(Jobs *jobs, PosRequest *request, const JobSink *sink, void *data, json_t **problem)
{
    const Instant now = clock_now();
    const int64_t ahead_us = request->has_schedule ? request->scheduled_utc_us - now.utc_us : 0;

    check_schedule(request, ahead_us, problem);
    check_sources(jobs->locator, &request->event, problem);
    check_room(jobs, sink->delivery, request->type == POS_DEFERRED, problem);
    if (*problem) {
        pos_request_free(request);
        return NULL;
    }

    Job *job = g_new(Job, 1);

    *job = (Job){.jobs = jobs, .request = request, .sink = sink, .data = data};
    g_queue_push_tail(&jobs->queue, job);
    begin(job, now.mono_us, now.mono_us + MAX(ahead_us, 0));
    announce(job, "accepted");
    return job;
}

void job_cancel(Job *job)
{
    end(job, "cancelled");
}

const PosRequest *job_request(const Job *job)
{
    return job->request;
}

Jobs *jobs_new(Locator *locator, Events *events)
{
    Jobs *jobs = g_new0(Jobs, 1);

    jobs->locator = locator;
    jobs->events = events;
    return jobs;
}

void jobs_stop(Jobs *jobs)
{
    while (!g_queue_is_empty(&jobs->queue))
        fail(g_queue_peek_head(&jobs->queue), problem_new(PROBLEM_STOPPING, "slmcd is stopping"));
}

void jobs_free(Jobs *jobs)
{
    jobs_stop(jobs);
    g_free(jobs);
}

void jobs_status(const Jobs *jobs, json_t *status)
{
    const unsigned deferred =
        count_jobs(jobs, POS_ON_CONNECTION, true) + count_jobs(jobs, POS_BY_CALLBACK, true);

    json_object_set_new(status, "immediate", json_integer(jobs->queue.length - deferred));
    json_object_set_new(status, "deferred", json_integer(deferred));
}
