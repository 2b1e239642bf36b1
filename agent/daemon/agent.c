#include "daemon/agent.h"

#include <string.h>

#include "daemon/emergency.h"
#include "daemon/log.h"
#include "platform/clock.h"
#include "platform/netwatch.h"
#include "platform/notify.h"

#define UNCONFIGURED "no service is configured, so nothing is sent"

struct Agent {
    char *path;
    Settings *settings;
    char *reload_error;
    int64_t started_us;
    Shared shared;
    Netwatch *netwatch;
    Positioning *positioning;
    GPtrArray *services;

    /* A reload or a stop waits for services to take leave of their servers. */
    unsigned leaving;
    Settings *incoming;
    Call *reload_call;
    bool reload_again;
    StoppedFunc stopped;
    void *stopped_data;
    bool stopping;
};

static void on_change(unsigned changes, void *data)
{
    const Agent *agent = data;

    locator_changed(agent->shared.locator, changes);
    for (guint i = 0; i < agent->services->len; i++)
        service_changed(agent->services->pdata[i], changes);
}

static void apply_logging(const Settings *settings)
{
    log_setup((LogTarget)section_choice(settings->agent, "log"),
              (LogLevel)section_choice(settings->agent, "log-level"));
}

static Section *section_for(const Settings *settings, const Service *service)
{
    for (guint i = 0; i < settings->services->len; i++)
        if (strcmp(section_name(settings->services->pdata[i]), service_name(service)) == 0)
            return settings->services->pdata[i];
    return NULL;
}

static bool unchanged(const Settings *settings, const Service *service)
{
    const Section *section = section_for(settings, service);

    return section && section_equal(section, service_section(service));
}

/* Makes the services those of the settings. The ones that differ from them have stopped. */
static void apply_services(Agent *agent)
{
    const GPtrArray *sections = agent->settings->services;
    g_autoptr(GPtrArray) old = agent->services;

    agent->services = g_ptr_array_new();
    g_ptr_array_set_size(agent->services, (int)sections->len);
    for (guint i = 0; i < old->len; i++) {
        Service *service = old->pdata[i];
        const Section *section = section_for(agent->settings, service);
        guint place = 0;

        if (section && service_can_restart(service, section) &&
            g_ptr_array_find((GPtrArray *)sections, section, &place))
            agent->services->pdata[place] = service;
        else
            service_free(service);
    }
    for (guint i = 0; i < sections->len; i++) {
        Section *section = sections->pdata[i];
        Service *service = agent->services->pdata[i];

        if (!service)
            agent->services->pdata[i] =
                service_new(settings_client_class(section), section, &agent->shared,
                            emergency_applies_to(agent->shared.store, section_name(section)));
        else if (unchanged(agent->settings, service))
            service_reload(service);
        else
            service_restart(service, section);
    }
    emergency_record(agent->shared.store, agent->services, false);
    store_prune(agent->shared.store);
    if (sections->len == 0)
        g_message(UNCONFIGURED ": add a [service] to %s, then run 'slmctl reload'", agent->path);
    notify_manager(sections->len == 0 ? "READY=1\nSTATUS=" UNCONFIGURED
                                      : "READY=1\nSTATUS=running");
}

Agent *agent_new(const char *path, Settings *settings, GError **error)
{
    apply_logging(settings);

    Store *store = store_open(section_text(settings->agent, "state-dir"), error);
    if (!store) {
        settings_free(settings);
        return NULL;
    }

    Agent *agent = g_new0(Agent, 1);
    agent->path = g_canonicalize_filename(path, NULL);
    agent->settings = settings;
    agent->started_us = clock_mono_us();
    agent->shared.store = store;
    agent->shared.events = events_new();
    agent->shared.locator = locator_new(settings->modem, settings->gnss, agent->shared.events);
    agent->positioning =
        positioning_new(settings->position, agent->shared.locator, agent->shared.events);
    agent->services = g_ptr_array_new();
    agent->netwatch = netwatch_new(on_change, agent);
    apply_services(agent);
    return agent;
}

void agent_free(Agent *agent)
{
    netwatch_free(agent->netwatch);
    for (guint i = 0; i < agent->services->len; i++)
        service_free(agent->services->pdata[i]);
    g_ptr_array_unref(agent->services);
    positioning_free(agent->positioning);
    locator_free(agent->shared.locator);
    events_free(agent->shared.events);
    store_close(agent->shared.store);
    g_clear_pointer(&agent->incoming, settings_free);
    settings_free(agent->settings);
    g_free(agent->reload_error);
    g_free(agent->path);
    g_free(agent);
}

static void finish_reload(Agent *agent)
{
    g_autoptr(Settings) old = agent->settings;

    agent->settings = g_steal_pointer(&agent->incoming);
    apply_logging(agent->settings);
    locator_reload(agent->shared.locator, agent->settings->modem, agent->settings->gnss);
    positioning_reload(agent->positioning, agent->settings->position);
    apply_services(agent);
    g_message("the settings are reloaded");
    if (agent->reload_call)
        call_return(g_steal_pointer(&agent->reload_call), json_pack("{sb}", "reloaded", 1));
}

static void on_service_left(void *data)
{
    Agent *agent = data;

    if (--agent->leaving > 0)
        return;
    if (agent->stopping) {
        for (guint i = 0; i < agent->services->len; i++)
            service_report_held(agent->services->pdata[i]);
        agent->stopped(agent->stopped_data);
        return;
    }
    finish_reload(agent);
    if (agent->stopped)
        agent_stop(agent, agent->stopped, agent->stopped_data);
    else if (agent->reload_again)
        agent_reload(agent, NULL);
}

/* Stops every service that `kept`, which may be NULL, does not describe as it is. */
static void leave_services(Agent *agent, const Settings *kept)
{
    agent->leaving = 1;
    for (guint i = 0; i < agent->services->len; i++) {
        if (kept && unchanged(kept, agent->services->pdata[i]))
            continue;
        agent->leaving++;
        service_stop(agent->services->pdata[i], on_service_left, agent);
    }
    if (agent->stopping) {
        agent->leaving++;
        positioning_stop(agent->positioning, on_service_left, agent);
    }
    on_service_left(agent);
}

static Settings *load_changeable(const Agent *agent, GError **error)
{
    static const char *const fixed[] = {"state-dir", "control-socket"};
    g_autoptr(Settings) settings = settings_load(agent->path, error);

    for (size_t i = 0; settings && i < G_N_ELEMENTS(fixed); i++) {
        if (strcmp(section_text(settings->agent, fixed[i]),
                   section_text(agent->settings->agent, fixed[i])) != 0) {
            section_refuse(settings->agent, fixed[i], error,
                           "changing it needs a restart of slmcd");
            return NULL;
        }
    }
    return g_steal_pointer(&settings);
}

static void on_reload_cancelled(void *data)
{
    ((Agent *)data)->reload_call = NULL;
}

void agent_reload(Agent *agent, Call *call)
{
    g_autoptr(GError) error = NULL;

    if (agent->leaving > 0 || agent->stopping) {
        if (call)
            call_fail(call, SLMC_ERROR_UNAVAILABLE, NULL,
                      "slmcd is reloading or stopping; try again");
        else
            agent->reload_again = true;
        return;
    }
    agent->reload_again = false;
    agent->incoming = load_changeable(agent, &error);
    g_free(agent->reload_error);
    agent->reload_error = error ? g_strdup(error->message) : NULL;
    if (error) {
        g_prefix_error(&error, "the old settings stay in force: ");
        g_warning("%s", error->message);
        if (call)
            call_fail_error(call, error);
        return;
    }
    agent->reload_call = call;
    if (call)
        call_on_cancel(call, on_reload_cancelled, agent);
    leave_services(agent, agent->incoming);
}

void agent_stop(Agent *agent, StoppedFunc stopped, void *data)
{
    agent->stopped = stopped;
    agent->stopped_data = data;
    if (agent->leaving > 0 || agent->stopping)
        return;
    agent->stopping = true;
    notify_manager("STOPPING=1");
    leave_services(agent, NULL);
}

const Settings *agent_settings(const Agent *agent)
{
    return agent->settings;
}

const Shared *agent_shared(const Agent *agent)
{
    return &agent->shared;
}

Positioning *agent_positioning(const Agent *agent)
{
    return agent->positioning;
}

const GPtrArray *agent_services(const Agent *agent)
{
    return agent->services;
}

static json_t *settings_status(const Agent *agent)
{
    json_t *status = json_object();

    json_set_text(status, "path", agent->path);
    if (agent->reload_error) {
        json_set_text(status, "error", agent->reload_error);
        json_set_text(status, "remedy",
                      "the old settings are in force: correct the file and run 'slmctl reload'");
    } else if (agent->services->len == 0) {
        json_set_text(status, "error", UNCONFIGURED);
        json_set_text(status, "remedy", "add a [service] to the settings and run 'slmctl reload'");
    }
    return status;
}

json_t *agent_status(const Agent *agent)
{
    json_t *store = json_object();
    json_t *status = json_pack("{ss sI so so}", "version", SLMC_VERSION, "uptime_s",
                               (json_int_t)((clock_mono_us() - agent->started_us) / US_PER_S),
                               "settings", settings_status(agent), "store", store);

    json_set_text(store, "path", section_text(agent->settings->agent, "state-dir"));
    json_set_text(store, "error", store_problem(agent->shared.store));
    locator_status(agent->shared.locator, status);
    positioning_status(agent->positioning, status);
    return status;
}
