/* A service's state, for the control socket. */
#include "service/service_private.h"

static json_t *configuration_status(const Service *service)
{
    const Configuration *configuration = service->in_force.configuration;
    json_t *status = json_pack("{si si so}", "triggers", (int)configuration->ordinary.triggers->len,
                               "emergency_triggers", (int)configuration->emergency.triggers->len,
                               "warnings", json_from_texts(configuration->warnings));

    json_set_text(status, "origin", service->origin);
    return status;
}

static json_t *last_report_status(const Service *service)
{
    json_t *status = service_describe_report(service, service->last_report);

    json_set_number(status, "age_s",
                    (double)(clock_mono_us() - service->last_report_mono_us) / US_PER_S, 1);
    return status;
}

json_t *service_status(const Service *service)
{
    json_t *status = json_pack("{ss ss ss sb}", "name", service_name(service), "type",
                               section_text(service->section, "type"), "user_id",
                               section_text(service->section, "user-id"), "emergency",
                               service_emergency(service));

    service->client_class->status(service->client, status);
    outbox_status(service->outbox, status);
    if (service->in_force.configuration)
        json_object_set_new(status, "configuration", configuration_status(service));
    if (service->last_report)
        json_object_set_new(status, "last_report", last_report_status(service));
    return status;
}

json_t *service_triggers(const Service *service)
{
    g_autoptr(GArray) explained = reporter_explain(service->reporter, clock_now());
    json_t *triggers = json_array();

    for (guint i = 0; i < explained->len; i++) {
        const TriggerStatus *status = &g_array_index(explained, TriggerStatus, i);
        g_autofree char *description = trigger_describe(status->trigger);
        json_t *trigger = json_object();

        json_set_text(trigger, "id", status->trigger->id);
        json_set_text(trigger, "kind", trigger_kind_name(status->trigger->kind));
        json_set_text(trigger, "description", description);
        json_set_text(trigger, "state", trigger_state_name(status->state));
        json_set_text(trigger, "why", status->why);
        json_object_set_new(trigger, "fired", json_integer((json_int_t)status->fired));
        json_object_set_new(trigger, "lapsed", json_integer((json_int_t)status->lapsed));
        json_array_append_new(triggers, trigger);
    }
    return json_pack("{ss sb so}", "name", service_name(service), "emergency",
                     service_emergency(service), "triggers", triggers);
}
