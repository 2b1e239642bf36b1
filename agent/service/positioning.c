#include "service/positioning.h"

#include "service/listener.h"
#include "service/position/api.h"
#include "service/position/callback.h"

struct Positioning {
    Jobs *jobs;
    Api *api;
};

const Key *const positioning_keys[] = {listener_keys, api_keys, callback_keys, NULL};

bool positioning_check(const Section *section, GError **error)
{
    return listener_check(section, error) && callbacks_check(section, error);
}

Positioning *positioning_new(Section *section, Locator *locator, Events *events)
{
    Positioning *positioning = g_new0(Positioning, 1);

    positioning->jobs = jobs_new(locator, events);
    positioning->api = api_new(section, positioning->jobs);
    return positioning;
}

void positioning_stop(Positioning *positioning, void (*stopped)(void *data), void *data)
{
    api_stop(positioning->api, stopped, data);
    jobs_stop(positioning->jobs);
}

void positioning_free(Positioning *positioning)
{
    if (!positioning)
        return;
    api_free(positioning->api);
    jobs_free(positioning->jobs);
    g_free(positioning);
}

void positioning_reload(Positioning *positioning, Section *section)
{
    api_reload(positioning->api, section);
}

void positioning_status(const Positioning *positioning, json_t *status)
{
    json_t *own = json_object();

    jobs_status(positioning->jobs, own);
    api_status(positioning->api, own);
    json_object_set_new(status, "position", own);
}

static void on_notify(json_t *notification, void *call)
{
    call_progress(call, notification);
}

static void on_finish(json_t *answer, void *call)
{
    call_return(call, answer);
}

static void on_fail(json_t *problem, void *call)
{
    const unsigned status = problem_http_status(problem);
    const SlmcError code = status == 400   ? SLMC_ERROR_INVALID
                           : status == 403 ? SLMC_ERROR_DENIED
                           : status == 429 ? SLMC_ERROR_LIMIT
                                           : SLMC_ERROR_UNAVAILABLE;

    call_fail(call, code, problem, "%s", problem_detail(problem));
}

static void on_cancel(void *job)
{
    job_cancel(job);
}

void positioning_call(Positioning *positioning, Call *call)
{
    static const JobSink sink = {POS_ON_CONNECTION, on_notify, on_finish, on_fail};
    g_autoptr(json_t) source = json_deep_copy(call_params(call));
    json_t *problem = NULL;
    Job *job = NULL;

    /* Any method may name a service. They all share the one position. */
    json_object_del(source, "service");

    g_autoptr(PosRequest) request = pos_request_read(source, POS_ON_CONNECTION, &problem);

    if (request)
        api_check_identities(positioning->api, request, &problem);
    if (!problem)
        job = job_start(positioning->jobs, g_steal_pointer(&request), &sink, call, &problem);
    if (job)
        call_on_cancel(call, on_cancel, job);
    else
        on_fail(problem, call);
}
