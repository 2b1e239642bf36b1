/* A service's life: settings, start, stop, and what its client may ask of it. */
#include <string.h>

#include "service/service_private.h"

#define STOP_LIMIT_US (2 * US_PER_S)

const Key service_keys[] = {
    /* In the order of Protocol. */
    {.name = "type", .type = KEY_CHOICE, .required = true, .choices = "mcdata|mcptt|mcvideo|seal"},
    {.name = "user-id", .type = KEY_TEXT, .required = true},
    {.name = "configuration", .type = KEY_PATH},
    {.name = "token-file", .type = KEY_PATH},
    {.name = "ca-file", .type = KEY_PATH},
    {.name = "certificate-file", .type = KEY_PATH},
    {.name = "private-key-file", .type = KEY_PATH},
    {.name = "latch-triggers", .type = KEY_BOOL, .fallback = "false"},
    {.name = "mnc-padding",
     .type = KEY_CHOICE,
     .fallback = "leading",
     .choices = "leading|trailing"},
    {.name = "arc-radius-unit", .type = KEY_CHOICE, .fallback = "1", .choices = "1|5"},
    {NULL},
};

bool service_check(const ClientClass *client_class, const Section *section, GError **error)
{
    g_autoptr(GError) cause = NULL;
    g_autoptr(Document) document = service_read_settings_configuration(section, &cause);

    if (cause)
        return section_refuse(section, "configuration", error, "%s", cause->message);
    return client_class->check(section, error);
}

static char *owner_of(const Section *section)
{
    return g_strjoin(" ", section_name(section), section_text(section, "type"),
                     section_text(section, "user-id"), NULL);
}

static void send_delivery(Delivery *delivery, void *data)
{
    const Service *service = data;

    service->client_class->send(delivery, service->client);
}

static void start_client(Service *service)
{
    service->outbox = outbox_new(service->section, service->shared->store, service->owner,
                                 service->shared->events, send_delivery, service);
    service->client = service->client_class->start(service);
}

static void free_client(Service *service)
{
    service_answer_requests(service);
    service->client_class->free(g_steal_pointer(&service->client));
    g_clear_pointer(&service->outbox, outbox_free);
}

static void on_stop_timer(void *data)
{
    Service *service = data;
    const StoppedFunc stopped = service->stopped;

    service->stopped = NULL;
    if (stopped)
        stopped(service->stopped_data);
}

Service *service_new(const ClientClass *client_class, Section *section, const Shared *shared,
                     bool emergency)
{
    Service *service = g_new0(Service, 1);

    service->client_class = client_class;
    service->section = section_ref(section);
    service->shared = shared;
    service->owner = owner_of(section);
    service->stop_timer = timer_new(on_stop_timer, service);
    service_start_reporting(service);
    service_load_configuration(service, emergency);
    start_client(service);
    return service;
}

static void on_client_stopped(void *data)
{
    const Service *service = data;

    timer_after(service->stop_timer, 0);
}

void service_stop(Service *service, StoppedFunc stopped, void *data)
{
    service->stopping = true;
    service->stopped = stopped;
    service->stopped_data = data;
    timer_after(service->stop_timer, STOP_LIMIT_US);
    outbox_set_link(service->outbox, false);
    service->client_class->stop(service->client, on_client_stopped, service);
}

bool service_can_restart(const Service *service, const Section *section)
{
    g_autofree char *owner = owner_of(section);

    return strcmp(owner, service->owner) == 0 &&
           section_bool(section, "latch-triggers") ==
               section_bool(service->section, "latch-triggers");
}

void service_restart(Service *service, Section *section)
{
    free_client(service);
    service->stopping = false;
    section_unref(service->section);
    service->section = section_ref(section);
    service_reread_configuration(service);
    start_client(service);
}

void service_free(Service *service)
{
    free_client(service);
    service_stop_reporting(service);
    timer_free(service->stop_timer);
    reporter_free(service->reporter);
    section_unref(service->section);
    g_free(service->origin);
    g_free(service->owner);
    g_free(service);
}

void service_reload(Service *service)
{
    service_reread_configuration(service);
    service->client_class->reload(service->client);
    outbox_retry_now(service->outbox);
}

void service_changed(Service *service, unsigned changes)
{
    if (service->stopping)
        return;
    service->client_class->changed(service->client, changes);
    outbox_retry_now(service->outbox);
    service_step_soon(service); /* a valid period follows the wall clock */
}

static const ClientMethod *find_method(const Service *service, const char *name)
{
    for (const ClientMethod *method = service->client_class->methods; method->name; method++)
        if (strcmp(method->name, name) == 0)
            return method;
    return NULL;
}

bool service_has_method(const Service *service, const char *name)
{
    return find_method(service, name) != NULL;
}

void service_call(Service *service, const char *name, Call *call)
{
    if (service->stopping)
        call_fail(call, SLMC_ERROR_UNAVAILABLE, NULL, "%s is stopping", service_name(service));
    else
        find_method(service, name)->handle(service->client, call);
}

const char *service_name(const Service *service)
{
    return section_name(service->section);
}

Protocol service_protocol(const Service *service)
{
    return (Protocol)section_choice(service->section, "type");
}

const Section *service_section(const Service *service)
{
    return service->section;
}

const Shared *service_shared(const Service *service)
{
    return service->shared;
}

Outbox *service_outbox(const Service *service)
{
    return service->outbox;
}

void service_remember(Service *service, const char *key, const char *value)
{
    g_autoptr(GBytes) bytes = value ? g_bytes_new(value, strlen(value)) : NULL;

    store_put(service->shared->store, service->owner, key, bytes);
}

char *service_recall(const Service *service, const char *key)
{
    g_autoptr(GBytes) bytes = store_get(service->shared->store, service->owner, key);
    gsize size = 0;
    const char *text = bytes ? g_bytes_get_data(bytes, &size) : NULL;

    return bytes ? g_strndup(text ? text : "", size) : NULL;
}
