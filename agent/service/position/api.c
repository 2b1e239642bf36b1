#include "service/position/api.h"

#include "codec/position/answer.h"
#include "core/error.h"
#include "service/listener.h"
#include "service/position/callback.h"

#define JSON_MEDIA_TYPE "application/json"

struct Api {
    Section *section;
    Jobs *jobs;
    Listener *listener;
    Callbacks *callbacks;
    GQueue callers;
};

/* One outstanding request, and the ways back to whoever made it. */
typedef struct {
    Api *api;
    Job *job;
    HttpExchange *exchange; /* until it is answered */
    Callback *callback;     /* or NULL */
} Caller;

const Key api_keys[] = {{"ue-ids", KEY_LIST}, {NULL}};

/* Takes the value. */
static void reply(HttpExchange *exchange, unsigned status, const char *media_type, json_t *value)
{
    char *text = json_to_line(value);
    g_autoptr(GBytes) body = g_bytes_new_take(text, strlen(text));

    json_decref(value);
    http_exchange_add_header(exchange, "Cache-Control", "no-store");
    http_exchange_reply(exchange, status, media_type, body);
}

static void refuse(HttpExchange *exchange, json_t *problem)
{
    reply(exchange, problem_http_status(problem), PROBLEM_MEDIA_TYPE, problem);
}

static char *format_refusal(const HttpRefusal *refusal, const char **content_type)
{
    g_autoptr(json_t) problem = problem_for_status(refusal->status, refusal->detail);

    *content_type = PROBLEM_MEDIA_TYPE;
    return json_to_line(problem);
}

static void caller_free(Caller *caller, bool drain)
{
    g_queue_remove(&caller->api->callers, caller);
    g_clear_pointer(&caller->job, job_cancel);
    if (caller->callback)
        callback_close(caller->callback, drain);
    g_free(caller);
}

static void on_notify(json_t *notification, void *data)
{
    const Caller *caller = data;

    if (caller->callback)
        callback_send(caller->callback, notification);
    else
        json_decref(notification);
}

/* Intermediate answers that are still queued must not follow the final one. */
static void on_finish(json_t *answer, void *data)
{
    Caller *caller = data;
    const bool deferred = !caller->exchange;

    caller->job = NULL;
    if (deferred)
        callback_send(caller->callback, answer);
    else
        reply(caller->exchange, 200, JSON_MEDIA_TYPE, answer);
    caller_free(caller, deferred);
}

static void on_fail(json_t *problem, void *data)
{
    Caller *caller = data;

    caller->job = NULL;
    refuse(caller->exchange, problem);
    caller_free(caller, false);
}

static void on_gone(void *data)
{
    caller_free(data, false);
}

/* A caller that still waits for its final answer gets it. */
static void on_unwanted(void *data)
{
    Caller *caller = data;

    if (caller->exchange)
        callback_close(g_steal_pointer(&caller->callback), false);
    else
        caller_free(caller, false);
}

static void check_identity(const Api *api, const char *pointer, const char *id, json_t **problem)
{
    const char *const *ours = section_list(api->section, "ue-ids");

    if (id && *ours && !g_strv_contains(ours, id))
        problem_add(problem, PROBLEM_OTHER_USER, pointer, "is not among this device's ue-ids");
}

void api_check_identities(const Api *api, const PosRequest *request, json_t **problem)
{
    check_identity(api, "/supi", request->supi, problem);
    check_identity(api, "/gpsi", request->gpsi, problem);
    check_identity(api, "/pei", request->pei, problem);
}

static Caller *find_deferred(const Api *api, const char *hgmlc_uri, const char *reference)
{
    for (const GList *link = api->callers.head; hgmlc_uri && link; link = link->next) {
        Caller *caller = link->data;
        const PosRequest *request = job_request(caller->job);

        if (g_strcmp0(request->hgmlc_uri, hgmlc_uri) == 0 &&
            g_str_equal(request->reference, reference))
            return caller;
    }
    return NULL;
}

static void open_callback(Caller *caller, const PosRequest *request, json_t **problem)
{
    g_autoptr(GError) error = NULL;

    caller->callback =
        callback_new(caller->api->callbacks, request->callback_uri, on_unwanted, caller, &error);
    if (error) {
        g_autofree char *reason = g_strconcat("cannot be called: ", error->message, NULL);
        problem_add(problem,
                    error->code == SLMC_ERROR_DENIED ? PROBLEM_DENIED : PROBLEM_MANDATORY_WRONG,
                    request->callback_pointer, reason);
    }
}

/* Each operation replies, now or later, unless it sets `problem`. */
typedef void (*Operation)(Api *api, HttpExchange *exchange, json_t *body, json_t **problem);

static void provide(Api *api, HttpExchange *exchange, json_t *body, json_t **problem)
{
    static const JobSink sink = {POS_BY_CALLBACK, on_notify, on_finish, on_fail};
    g_autoptr(PosRequest) request = pos_request_read(body, POS_BY_CALLBACK, problem);

    if (!request)
        return;

    Caller *caller = g_new0(Caller, 1);

    caller->api = api;
    api_check_identities(api, request, problem);
    if (find_deferred(api, request->hgmlc_uri, request->reference))
        problem_add(problem, PROBLEM_REFERENCE_IN_USE, "/ldrReference",
                    "is that of an outstanding request");
    if (request->callback_uri)
        open_callback(caller, request, problem);
    if (!*problem)
        caller->job = job_start(api->jobs, g_steal_pointer(&request), &sink, caller, problem);
    if (!caller->job) {
        caller_free(caller, false);
        return;
    }
    g_queue_push_tail(&api->callers, caller);
    if (job_request(caller->job)->type == POS_DEFERRED) {
        http_exchange_reply(exchange, 204, NULL, NULL);
        return;
    }
    caller->exchange = exchange;
    http_exchange_on_gone(exchange, on_gone, caller);
}

static void cancel(Api *api, HttpExchange *exchange, json_t *body, json_t **problem)
{
    PosCancel named;

    if (!pos_cancel_read(body, &named, problem))
        return;

    Caller *caller = find_deferred(api, named.hgmlc_uri, named.reference);

    check_identity(api, "/supi", named.supi, problem);
    if (!caller)
        problem_add(problem, PROBLEM_UNKNOWN_SESSION, "/ldrReference",
                    "is that of no outstanding request with this hgmlcCallBackURI");
    if (*problem)
        return;
    caller_free(caller, false);
    http_exchange_reply(exchange, 204, NULL, NULL);
}

/* The API root is free, so only the last two steps count: .../{ueContextId}/OPERATION. */
static Operation route(const Api *api, const char *path, json_t **problem)
{
    const char *slash = strrchr(path, '/');
    const Operation operation = g_strcmp0(slash, "/provide-pos-info") == 0  ? provide
                                : g_strcmp0(slash, "/cancel-pos-info") == 0 ? cancel
                                                                            : NULL;

    if (!operation) {
        *problem = problem_new(PROBLEM_UNKNOWN_PATH, "the path must be /namf-loc/v1/{ueContextId}/"
                                                     "provide-pos-info or cancel-pos-info");
        return NULL;
    }

    g_autofree char *context = g_strndup(path, (size_t)(slash - path));
    g_autofree char *id = g_path_get_basename(context);

    check_identity(api, "{ueContextId}", id, problem);
    return *problem ? NULL : operation;
}

static bool is_json(const char *content_type)
{
    const size_t length = strlen(JSON_MEDIA_TYPE);

    return content_type && g_ascii_strncasecmp(content_type, JSON_MEDIA_TYPE, length) == 0 &&
           strchr("; \t", content_type[length]);
}

static json_t *read_body(const HttpExchange *exchange, json_t **problem)
{
    GBytes *bytes = http_exchange_body(exchange);
    g_autoptr(GError) error = NULL;

    if (!is_json(http_exchange_header(exchange, "Content-Type"))) {
        *problem = problem_new(PROBLEM_MEDIA, "the Content-Type must be " JSON_MEDIA_TYPE);
        return NULL;
    }

    json_t *body = json_parse(g_bytes_get_data(bytes, NULL), g_bytes_get_size(bytes), &error);

    if (!body)
        *problem = problem_new(PROBLEM_FORMAT, "%s", error->message);
    return body;
}

static void handle(HttpExchange *exchange, void *data)
{
    json_t *problem = NULL;
    const Operation operation = route(data, http_exchange_path(exchange), &problem);
    g_autoptr(json_t) body = operation ? read_body(exchange, &problem) : NULL;

    if (body)
        operation(data, exchange, body, &problem);
    if (problem)
        refuse(exchange, problem);
}

static void start_listening(Api *api)
{
    const ListenerOptions options = {POS_MAX_BYTES, format_refusal};

    api->listener = listener_new_with(api->section, &options, handle, api);
}

/* Ends the requests that wait on a connection, and with `deferred_too` the others. Each is told, so
 * that nobody takes silence for a device that has not moved. */
static void dismiss(Api *api, bool deferred_too, const char *why)
{
    for (GList *link = api->callers.head, *next = NULL; link; link = next) {
        Caller *caller = link->data;

        next = link->next;
        if (caller->exchange) {
            refuse(caller->exchange, problem_new(PROBLEM_STOPPING, "%s", why));
            caller_free(caller, false);
        } else if (deferred_too) {
            callback_send(caller->callback, pos_termination_write(job_request(caller->job)));
            caller_free(caller, true);
        }
    }
}

Api *api_new(Section *section, Jobs *jobs)
{
    Api *api = g_new0(Api, 1);

    api->section = section_ref(section);
    api->jobs = jobs;
    api->callbacks = callbacks_new(section);
    start_listening(api);
    return api;
}

static void stop_serving(Api *api)
{
    dismiss(api, true, "slmcd is stopping");
    g_clear_pointer(&api->listener, listener_free);
}

void api_stop(Api *api, void (*stopped)(void *data), void *data)
{
    stop_serving(api);
    callbacks_drain(api->callbacks, stopped, data);
}

void api_free(Api *api)
{
    stop_serving(api);
    callbacks_free(api->callbacks);
    section_unref(api->section);
    g_free(api);
}

void api_reload(Api *api, Section *section)
{
    if (section_equal(api->section, section)) {
        listener_reload(api->listener);
    } else {
        dismiss(api, !section_text(section, "listen"), "the listener's settings have changed");
        listener_free(api->listener);
        section_unref(api->section);
        api->section = section_ref(section);
        start_listening(api);
    }
    callbacks_reload(api->callbacks, api->section);
}

void api_status(const Api *api, json_t *status)
{
    if (!api->listener)
        return;
    listener_status(api->listener, status);
    callbacks_status(api->callbacks, status);
}
