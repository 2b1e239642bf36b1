#include "daemon/methods.h"

#include <string.h>

#include "daemon/doctor.h"
#include "daemon/emergency.h"
#include "daemon/status.h"

/* The services that a call is for: the one it names, or all. */
typedef void (*Method)(Agent *agent, const GPtrArray *services, Call *call);

static void return_each(const GPtrArray *services, json_t *(*describe)(const Service *service),
                        Call *call)
{
    json_t *described = json_array();

    for (guint i = 0; i < services->len; i++)
        json_array_append_new(described, describe(services->pdata[i]));
    call_return(call, json_pack("{so}", "services", described));
}

static void status(Agent *agent, const GPtrArray *services, Call *call)
{
    status_call(agent, call);
}

static void triggers(Agent *agent, const GPtrArray *services, Call *call)
{
    return_each(services, service_triggers, call);
}

static void configuration(Agent *agent, const GPtrArray *services, Call *call)
{
    return_each(services, service_describe_configuration, call);
}

typedef struct {
    Events *events;
    Call *call;
} Monitor;

static void forward_event(const json_t *event, void *data)
{
    const Monitor *monitor = data;
    const char *wanted = json_get_text(call_params(monitor->call), "service");
    const char *service = json_get_text(event, "service");

    if (!wanted || !service || strcmp(wanted, service) == 0)
        call_progress(monitor->call, json_incref((json_t *)event));
}

static void end_monitor(void *data)
{
    g_autofree Monitor *monitor = data;

    events_remove_sink(monitor->events, forward_event, monitor);
}

static void monitor(Agent *agent, const GPtrArray *services, Call *call)
{
    Monitor *follower = g_new(Monitor, 1);

    *follower = (Monitor){agent_shared(agent)->events, call};
    call_on_cancel(call, end_monitor, follower);
    events_add_sink(follower->events, forward_event, follower);
    call_progress(call, events_make(NULL, "monitor", "following events from now on"));
}

/* One `report` call, which each service answers in its own time. */
typedef struct {
    Call *call; /* NULL once cancelled */
    json_t *reports;
    guint awaited;
} Gathering;

static void gather_report(const json_t *report, const GError *error, void *data)
{
    Gathering *gathering = data;

    json_array_append(gathering->reports, (json_t *)report);
    if (--gathering->awaited > 0)
        return;
    if (gathering->call)
        call_return(gathering->call, json_pack("{sO}", "reports", gathering->reports));
    json_decref(gathering->reports);
    g_free(gathering);
}

static void abandon_gathering(void *data)
{
    ((Gathering *)data)->call = NULL;
}

static void report(Agent *agent, const GPtrArray *services, Call *call)
{
    static const CallSink sink = {.finish = gather_report};
    Gathering *gathering = g_new(Gathering, 1);

    *gathering = (Gathering){call, json_array(), services->len};
    call_on_cancel(call, abandon_gathering, gathering);
    for (guint i = 0; i < services->len; i++)
        service_request(services->pdata[i], NULL, 0, call_new(NULL, &sink, gathering));
}

static void emergency(Agent *agent, const GPtrArray *services, Call *call)
{
    emergency_call(agent_shared(agent)->store, agent_services(agent), services, call);
}

static void event(Agent *agent, const GPtrArray *services, Call *call)
{
    const char *name = json_get_text(call_params(call), "name");

    if (!name || !*name) {
        call_fail(call, SLMC_ERROR_INVALID, NULL, "name must be the event's name");
        return;
    }
    const Event raised = event_parse(name);
    events_emit(agent_shared(agent)->events, json_get_text(call_params(call), "service"), "event",
                NULL, "%.100s", name);
    for (guint i = 0; i < services->len; i++)
        service_event(services->pdata[i], raised);
    call_return(call, json_pack("{ss ss}", "name", name, "event", event_name(raised)));
}

static void set(Agent *agent, const GPtrArray *services, Call *call)
{
    const char *key = json_get_text(call_params(call), "key");
    const json_t *value = json_object_get(call_params(call), "value");
    g_autofree char *text =
        json_is_string(value) ? g_strdup(json_string_value(value)) : json_to_line(value);
    g_autoptr(GError) error = NULL;

    if (!key || !value)
        call_fail(call, SLMC_ERROR_INVALID, NULL, "set needs a key and a value");
    else if (!locator_set(agent_shared(agent)->locator, key, text, &error))
        call_fail_error(call, error);
    else
        call_return(call, json_pack("{ss ss}", "key", key, "value", text));
}

static Document *read_document(const json_t *params, const Service *service, GError **error)
{
    const DocumentStyle style = service_style(service);
    const char *text = json_get_text(params, "document");
    const char *encoded = json_get_text(params, "document_base64");
    gsize size = 0;

    if (text)
        return document_read(text, strlen(text), &style, error);
    if (!encoded) {
        g_set_error(error, SLMC_ERROR, SLMC_ERROR_INVALID,
                    "configure needs document, document_base64 or reset");
        return NULL;
    }
    g_autofree guchar *bytes = g_base64_decode(encoded, &size);
    return document_read(bytes, size, &style, error);
}

/* Among several services, a document is for those of its own protocol. */
static bool configure_services(const json_t *params, const GPtrArray *services,
                               GPtrArray *configured, GError **error)
{
    g_autoptr(Document) document = NULL;
    bool read_in_5_m = false;

    for (guint i = 0; i < services->len; i++) {
        Service *service = services->pdata[i];
        const bool in_5_m = service_style(service).arc_radius_5_m;

        /* A large document is slow to read, and only this setting changes what it means. */
        if (!document || in_5_m != read_in_5_m) {
            g_clear_pointer(&document, document_free);
            document = read_document(params, service, error);
            read_in_5_m = in_5_m;
        }
        if (!document)
            return false;
        if (services->len > 1 && document->protocol != service_protocol(service))
            continue;
        if (!service_configure(service, document, "the control socket", error))
            return false;
        g_ptr_array_add(configured, service);
    }
    return configured->len > 0 ||
           set_error(error, SLMC_ERROR_INVALID,
                     "no service has this document's protocol: name one with --service");
}

static void configure(Agent *agent, const GPtrArray *services, Call *call)
{
    g_autoptr(GPtrArray) configured = g_ptr_array_new();
    g_autoptr(GError) error = NULL;

    if (json_is_true(json_object_get(call_params(call), "reset"))) {
        for (guint i = 0; i < services->len; i++)
            service_reset_configuration(services->pdata[i]);
        configuration(agent, services, call);
    } else if (configure_services(call_params(call), services, configured, &error)) {
        configuration(agent, configured, call);
    } else {
        call_fail_error(call, error);
    }
}

static void reload(Agent *agent, const GPtrArray *services, Call *call)
{
    agent_reload(agent, call);
}

static void doctor(Agent *agent, const GPtrArray *services, Call *call)
{
    doctor_call(agent, call);
}

static void queue(Agent *agent, const GPtrArray *services, Call *call)
{
    outbox_queue_call(agent_shared(agent)->store, call);
}

static void position(Agent *agent, const GPtrArray *services, Call *call)
{
    positioning_call(agent_positioning(agent), call);
}

typedef enum {
    SERVICES_IGNORED,
    SERVICES_ANY,  /* a name must be a service's */
    SERVICES_SOME, /* and there must be one */
} ServiceUse;

/* A row with no handler is for the first service whose client has the method. */
static const struct {
    const char *name;
    Method handle;
    ServiceUse use;
    const char *params; /* besides "service", parted by spaces; NULL when the handler checks */
} methods[] = {
    {"status", status, SERVICES_ANY, "wake"},
    {"monitor", monitor, SERVICES_ANY, ""},
    {"triggers", triggers, SERVICES_SOME, ""},
    {"report", report, SERVICES_SOME, ""},
    {"emergency", emergency, SERVICES_SOME, "on"},
    {"event", event, SERVICES_SOME, "name"},
    {"configure", configure, SERVICES_SOME, "document document_base64 reset"},
    {"configuration", configuration, SERVICES_SOME, ""},
    {"set", set, SERVICES_IGNORED, "key value"},
    {"reload", reload, SERVICES_IGNORED, ""},
    {"doctor", doctor, SERVICES_IGNORED, ""},
    {"queue", queue, SERVICES_IGNORED},
    {"position", position, SERVICES_IGNORED},
    {"locate", NULL, SERVICES_SOME, "users groups timeout_s configuration interval_s endpoint"},
    {"share", NULL, SERVICES_SOME, "user group receipt"},
    {"subscribe", NULL, SERVICES_SOME, "users interval_s expiry_s qos supplementary"},
    {"unsubscribe", NULL, SERVICES_SOME, "id"},
    {"query", NULL, SERVICES_SOME, "polygon arc timeout_s"},
};

static bool choose_services(const Agent *agent, const Call *call, ServiceUse use, GPtrArray *chosen,
                            GError **error)
{
    const GPtrArray *all = agent_services(agent);
    const json_t *wanted = json_object_get(call_params(call), "service");
    g_autoptr(GString) names = g_string_new(NULL);

    if (use == SERVICES_IGNORED)
        return true;
    if (wanted && !json_is_string(wanted))
        return set_error(error, SLMC_ERROR_INVALID, "service must be a service's name");
    for (guint i = 0; i < all->len; i++) {
        const char *name = service_name(all->pdata[i]);
        g_string_append_printf(names, "%s%s", i > 0 ? ", " : "", name);
        if (!wanted || strcmp(name, json_string_value(wanted)) == 0)
            g_ptr_array_add(chosen, all->pdata[i]);
    }
    if (chosen->len > 0 || (!wanted && use == SERVICES_ANY))
        return true;
    if (all->len == 0)
        return set_error(
            error, SLMC_ERROR_UNAVAILABLE,
            "no service is configured: add a [service] to the settings and run 'slmctl reload'");
    return set_error(error, SLMC_ERROR_INVALID, "there is no service '%.100s', only %s",
                     json_string_value(wanted), names->str);
}

/* A misspelt "service" would otherwise send an emergency to every service. */
static bool check_params(const Call *call, const char *known, GError **error)
{
    g_auto(GStrv) names = g_strsplit(known ? known : "", " ", -1);
    json_t *params = (json_t *)call_params(call);

    for (void *at = json_object_iter(params); known && at; at = json_object_iter_next(params, at)) {
        const char *name = json_object_iter_key(at);
        if (strcmp(name, "service") != 0 && !g_strv_contains((const char *const *)names, name))
            return set_error(error, SLMC_ERROR_INVALID, "unknown parameter '%.100s'", name);
    }
    return true;
}

static void call_client(const GPtrArray *services, const char *name, Call *call)
{
    for (guint i = 0; i < services->len; i++) {
        if (service_has_method(services->pdata[i], name)) {
            service_call(services->pdata[i], name, call);
            return;
        }
    }
    call_fail(call, SLMC_ERROR_UNAVAILABLE, NULL, "%s is not offered by %s", name,
              services->len == 1 ? "this type of service" : "any configured type of service");
}

bool methods_call(Agent *agent, const char *name, Call *call)
{
    g_autoptr(GPtrArray) services = g_ptr_array_new();
    g_autoptr(GError) error = NULL;

    for (size_t i = 0; i < G_N_ELEMENTS(methods); i++) {
        if (strcmp(methods[i].name, name) != 0)
            continue;
        if (!check_params(call, methods[i].params, &error) ||
            !choose_services(agent, call, methods[i].use, services, &error))
            call_fail_error(call, error);
        else if (methods[i].handle)
            methods[i].handle(agent, services, call);
        else
            call_client(services, name, call);
        return true;
    }
    return false;
}
