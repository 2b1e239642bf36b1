#include "service/locator_show.h"

#include <string.h>

#include "codec/describe.h"
#include "codec/text.h"

static json_t *describe_health(Health health)
{
    json_t *object = json_object();

    json_set_text(object, "state", health.state);
    json_set_text(object, "error", health.error);
    json_set_text(object, "remedy", health.remedy);
    return object;
}

static bool is_well(const char *state)
{
    static const char *const states[] = {"registered", "tracking", "resting", "manual", NULL};

    return g_strv_contains(states, state);
}

void health_log_note(HealthLog *log, const char *source, Health health, Events *events)
{
    const bool new_error = health.error && g_strcmp0(health.error, log->error) != 0;

    if (!new_error && g_strcmp0(health.state, log->state) == 0)
        return;
    if (new_error)
        g_warning("%s: %s; %s", source, health.error, health.remedy);
    else if (log->error && is_well(health.state))
        g_message("%s: %s", source, health.state);
    /* An error is remembered through the states between two attempts. */
    if (new_error || is_well(health.state)) {
        g_free(log->error);
        log->error = g_strdup(health.error);
    }
    log->state = health.state;

    json_t *details = describe_health(health);
    json_set_text(details, "source", source);
    events_emit(events, NULL, "source", details, "%s: %s", source,
                health.error ? health.error : health.state);
}

void health_log_clear(HealthLog *log)
{
    g_free(log->error);
    *log = (HealthLog){0};
}

static void add_mbms(json_t *object, const View *view)
{
    if (view->mbms_sa != MBMS_UNKNOWN)
        json_object_set_new(object, "mbms_sa", json_integer(view->mbms_sa));
    if (view->mbsfn_area != MBMS_UNKNOWN)
        json_object_set_new(object, "mbsfn_area", json_integer(view->mbsfn_area));
    if (view->mbs_session)
        json_object_set_new(object, "mbs_session", json_true());
}

static json_t *describe_network(const View *view)
{
    Location location = location_empty();

    location.neighbours = view->neighbours;

    json_t *object = describe_location(&location);
    json_object_update_new(object, describe_serving(&view->serving));
    return object;
}

static char *fix_text(const Fix *fix)
{
    Location location = location_empty();

    location.has_fix = true;
    location.fix = *fix;
    return describe_location_text(&location);
}

json_t *locator_show_modem(Health health, const char *name, const View *view)
{
    json_t *object = describe_health(health);
    g_autoptr(GString) text = g_string_new(NULL);

    json_set_text(object, "device", name);
    json_object_update_new(object, describe_network(view));
    add_mbms(object, view);
    if (plmn_known(&view->serving.plmn))
        g_string_append(text, serving_text(&view->serving).text);
    if (view->neighbours.count)
        g_string_append_printf(text, ", neighbours: %zu", view->neighbours.count);
    json_set_text(object, "text", text->len ? text->str : "no cell");
    return object;
}

json_t *locator_show_gnss(Health health, const char *left_out, const View *view, Instant now)
{
    json_t *object = describe_health(health);

    json_set_text(object, "left_out", left_out);
    if (!view->has_fix) {
        json_set_text(object, "text", "no fix");
        return object;
    }

    const int64_t age_us = MAX(now.mono_us - view->fix_mono_us, 0);
    const bool fresh = view_fix_fresh(view, now);
    g_autofree char *where = fix_text(&view->fix);
    g_autofree char *text = g_strdup_printf("%s, %s old%s", where, text_duration(age_us).text,
                                            fresh ? "" : ", expired");

    json_object_set_new(object, "fix", describe_fix(&view->fix));
    json_object_set_new(object, "fresh", json_boolean(fresh));
    json_set_number(object, "age_s", (double)age_us / US_PER_S, 1);
    json_set_text(object, "text", view->fix.source == FIX_SOURCE_MANUAL ? where : text);
    return object;
}

void locator_show_cell(Events *events, const View *view)
{
    if (events_wanted(events))
        events_emit(events, NULL, "cell", describe_network(view), "%s",
                    serving_text(&view->serving).text);
}

void locator_show_fix(Events *events, const Fix *fix, const char *left_out)
{
    if (!events_wanted(events))
        return;

    g_autofree char *where = fix_text(fix);
    json_t *details = json_pack("{s:o}", "fix", describe_fix(fix));

    json_set_text(details, "left_out", left_out);
    events_emit(events, NULL, "fix", details, "%s%s%s", where, left_out ? ", left out: " : "",
                left_out ? left_out : "");
}

void locator_show_mbms(Events *events, const View *view)
{
    json_t *details = json_object();

    add_mbms(details, view);
    events_emit(events, NULL, "mbms", details, "service area %s, MBSFN area %s, MBS session %s",
                view->mbms_sa == MBMS_UNKNOWN ? "unknown" : text_fixed(view->mbms_sa, 0).text,
                view->mbsfn_area == MBMS_UNKNOWN ? "unknown" : text_fixed(view->mbsfn_area, 0).text,
                view->mbs_session ? "on" : "off");
}
