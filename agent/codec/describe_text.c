/* Locations and documents in plain words. */
#include "codec/describe.h"

#include <inttypes.h>
#include <math.h>

#include "codec/document/names.h"
#include "codec/lines.h"
#include "codec/text.h"

/* A code of TS 23.032 is about a metre of latitude. */
#define DEGREE_DECIMALS 5

static Label point_text(GeoPoint point)
{
    Label label;

    g_snprintf(label.text, sizeof label.text, "%s, %s",
               text_fixed(point.lat_deg, DEGREE_DECIMALS).text,
               text_fixed(point.lon_deg, DEGREE_DECIMALS).text);
    return label;
}

/* Nothing for an accuracy that is not known. */
static Label accuracy_text(double accuracy_m)
{
    Label label = {""};

    if (isfinite(accuracy_m))
        g_snprintf(label.text, sizeof label.text, " ±%s m",
                   text_fixed(accuracy_m, accuracy_m < 1 ? 1 : 0).text);
    return label;
}

static GString *next_item(GString *line)
{
    return g_string_append(line, line->len > 0 ? ", " : "");
}

char *describe_location_text(const Location *location)
{
    GString *line = g_string_new(NULL);
    const Fix *fix = &location->fix;
    const size_t neighbours = location->neighbours.count;

    if (location->has_fix)
        g_string_printf(line, "%s%s", point_text(fix->point).text,
                        accuracy_text(fix->h_accuracy_m).text);
    if (location->has_fix && isfinite(fix->altitude_m))
        g_string_append_printf(line, ", altitude %s m", text_fixed(fix->altitude_m, 0).text);
    if (location->has_cell)
        g_string_append(next_item(line), cell_text(&location->cell).text);
    if (neighbours > 0)
        g_string_append_printf(next_item(line), "%zu neighbour%s", neighbours,
                               neighbours == 1 ? "" : "s");
    if (location->mbms_sa != MBMS_UNKNOWN)
        g_string_append_printf(next_item(line), "MBMS service area %" PRId32, location->mbms_sa);
    if (location->mbsfn_area != MBMS_UNKNOWN)
        g_string_append_printf(next_item(line), "MBSFN area %" PRId32, location->mbsfn_area);
    if (line->len == 0)
        g_string_append(line, "no location");
    return g_string_free(line, FALSE);
}

static void add_fix(GString *out, const Fix *fix)
{
    lines_add(out, "position", "%s%s", point_text(fix->point).text,
              accuracy_text(fix->h_accuracy_m).text);
    if (isfinite(fix->altitude_m))
        lines_add(out, "altitude", "%s m%s", text_fixed(fix->altitude_m, 0).text,
                  accuracy_text(fix->v_accuracy_m).text);
    if (isfinite(fix->speed_mps))
        lines_add(out, "speed", "%s m/s", text_fixed(fix->speed_mps, 1).text);
    if (isfinite(fix->bearing_deg))
        lines_add(out, "bearing", "%s°", text_fixed(fix->bearing_deg, 0).text);
}

static void add_location(GString *out, const Location *location)
{
    if (location->has_fix)
        add_fix(out, &location->fix);
    else
        lines_add_text(out, "position", "not given");
    if (location->has_cell)
        lines_add_text(out, "serving cell", cell_text(&location->cell).text);
    for (size_t i = 0; i < location->neighbours.count; i++)
        lines_add_text(out, "neighbour", cell_text(&location->neighbours.cells[i]).text);
    if (location->mbms_sa != MBMS_UNKNOWN)
        lines_add(out, "MBMS service area", "%" PRId32, location->mbms_sa);
    if (location->mbsfn_area != MBMS_UNKNOWN)
        lines_add(out, "MBSFN area", "%" PRId32, location->mbsfn_area);
    if (location->inter_rat != INTER_RAT_NONE)
        lines_add_text(out, "RAT change", inter_rat_words[location->inter_rat]);
    if (location->measured_utc_us)
        lines_add_text(out, "measured", text_time(location->measured_utc_us).text);
}

static void add_area(GString *out, const Area *area)
{
    const Arc *arc = &area->arc;

    for (size_t i = 0; i < area->n_corners; i++)
        lines_add(out, "", "  corner %s", point_text(area->corners[i]).text);
    if (area->has_arc && arc->included_deg >= 360)
        lines_add(out, "", "  circle of %s m round %s", text_fixed(arc->radius_m, 0).text,
                  point_text(arc->centre).text);
    else if (area->has_arc)
        lines_add(out, "", "  sector of %s m from %s, from bearing %s° through %s° clockwise",
                  text_fixed(arc->radius_m, 0).text, point_text(arc->centre).text,
                  text_fixed(arc->offset_deg, 0).text, text_fixed(arc->included_deg, 0).text);
    if (area->inner_border_m || area->outer_border_m)
        lines_add(out, "", "  border %d m inside, %d m outside", area->inner_border_m,
                  area->outer_border_m);
}

static void add_contents(GString *out, unsigned contents)
{
    static const char *const words[] = {"serving cell", "neighbouring cells", "MBMS service area",
                                        "MBSFN area", "coordinates"};
    g_autoptr(GString) list = g_string_new(NULL);

    for (unsigned bit = 0; bit < G_N_ELEMENTS(words); bit++) {
        if (contents >> bit & 1)
            g_string_append(next_item(list), words[bit]);
    }
    lines_add_text(out, "reports hold", contents ? list->str : "nothing");
}

static void add_profile(GString *out, const Profile *profile)
{
    if (profile->has_contents)
        add_contents(out, profile->contents);
    if (profile->has_interval)
        lines_add(out, "minimum interval", "%" PRIu32 " s", profile->interval_s);
    for (guint i = 0; i < profile->triggers->len; i++) {
        const Trigger *trigger = profile->triggers->pdata[i];
        g_autofree char *text = trigger_describe(trigger);

        lines_add(out, "trigger", "%s: %s", trigger->id, text);
        if (trigger->kind == TRIGGER_AREA && trigger->edge != EDGE_ANY)
            add_area(out, trigger->area);
    }
    for (guint i = 0; i < profile->valid_periods->len; i++) {
        g_autofree char *text =
            valid_period_describe(&g_array_index(profile->valid_periods, ValidPeriod, i));

        lines_add_text(out, "valid period", text);
    }
}

static void add_configuration(GString *out, const Configuration *configuration)
{
    const bool full = configuration->scope == SCOPE_FULL;

    lines_heading(out, "Configuration, which %s the one in force", full ? "replaces" : "adds to");
    add_profile(out, &configuration->ordinary);
    if (full && configuration->ordinary.triggers->len == 0)
        lines_add_text(out, "trigger", "none: no reports but on request");
    lines_add_text(out, "access type", configuration->access_type);
    lines_add_text(out, "positioning method", configuration->positioning_method);
    if (!profile_is_empty(&configuration->emergency)) {
        lines_heading(out, "In an emergency");
        add_profile(out, &configuration->emergency);
    }
    for (guint i = 0; i < configuration->warnings->len; i++)
        lines_heading(out, "Warning: %s", (const char *)configuration->warnings->pdata[i]);
}

static void add_request(GString *out, const Request *request)
{
    lines_heading(out, "Request for a report");
    lines_add_text(out, "id", request->id ? request->id : "none");
    if (request->contents)
        add_contents(out, request->contents);
    lines_add_text(out, "access type", request->access_type);
    lines_add_text(out, "positioning method", request->positioning_method);
}

static void add_report(GString *out, const Report *report, const char *reporting_uri)
{
    lines_heading(out, "%s", report->emergency ? "Emergency report" : "Report");
    lines_add_text(out, "from", reporting_uri);
    lines_add_text(out, "answers request", report->request_id);
    lines_add_list(out, "triggers", report->trigger_ids);
    add_location(out, &report->location);
}

static void add_identity(GString *out, const char *heading, const Identity *identity)
{
    if (identity->user_id || identity->client_id || identity->group_id)
        lines_heading(out, "%s", heading);
    lines_add_text(out, "user", identity->user_id);
    lines_add_text(out, "client", identity->client_id);
    lines_add_text(out, "group", identity->group_id);
}

static void add_accuracy(GString *out, const char *label, const Accuracy *accuracy)
{
    if (accuracy->has_horizontal)
        lines_add(out, label, "%s m horizontally", text_fixed(accuracy->horizontal_m, 1).text);
    if (accuracy->has_vertical)
        lines_add(out, label, "%s m vertically", text_fixed(accuracy->vertical_m, 1).text);
}

static void add_qos(GString *out, const Qos *qos)
{
    lines_heading(out, "Quality asked for");
    add_accuracy(out, "accuracy", &qos->accuracy);
    for (size_t i = 0; i < qos->n_minor; i++)
        add_accuracy(out, "failing that", &qos->minor[i]);
    if (qos->vertical_requested)
        lines_add_text(out, "altitude", "wanted");
    if (qos->response_time != RESPONSE_UNSET)
        lines_add_text(out, "response time", response_time_words[qos->response_time]);
    if (qos->qos_class != QOS_CLASS_UNSET)
        lines_add_text(out, "class", qos_class_words[qos->qos_class]);
}

static void add_subscription(GString *out, const Subscription *subscription)
{
    lines_heading(out, "Subscription");
    lines_add_text(out, "id", subscription->id);
    lines_add_list(out, "users", subscription->users);
    if (subscription->interval_s)
        lines_add(out, "interval", "%" PRIu32 " s", subscription->interval_s);
    if (subscription->has_expiry)
        lines_add(out, "expires in", "%" PRIu32 " s", subscription->expiry_s);
    if (subscription->supplementary)
        lines_add_text(out, "supplementary", "wanted");
    if (subscription->has_qos)
        add_qos(out, &subscription->qos);
}

static void add_notification(GString *out, const char *heading, const Notification *notification)
{
    lines_heading(out, "%s", heading);
    lines_add_text(out, "subscription", notification->subscription_id);
    lines_add_list(out, "users", notification->users);
    lines_add_list(out, "triggers", notification->trigger_ids);
    for (guint i = 0; i < notification->locations->len; i++) {
        const UserLocation *entry = &g_array_index(notification->locations, UserLocation, i);

        lines_heading(out, "Location%s%s", entry->user_id ? " of " : "",
                      entry->user_id ? entry->user_id : "");
        add_location(out, &entry->location);
    }
}

static void add_seal_parts(GString *out, const Document *document)
{
    if (document->subscription)
        add_subscription(out, document->subscription);
    if (document->notification)
        add_notification(out, "Notification", document->notification);
    if (document->history)
        add_notification(out, "History", document->history);
    if (document->report_request) {
        lines_heading(out, "Request for another user's reports");
        lines_add_text(out, "at once", document->report_request->immediate ? "yes" : "no");
        add_profile(out, &document->report_request->wanted->ordinary);
        lines_add_text(out, "send them to", document->report_request->endpoint);
    }
    if (document->query) {
        lines_heading(out, "Query for the users in an area");
        add_area(out, document->query);
    }
    if (document->query_response) {
        lines_heading(out, "Users in the area: %u", document->query_response->len);
        lines_add_list(out, "users", document->query_response);
    }
    if (document->capability) {
        lines_heading(out, "Capability");
        lines_add_list(out, "access types", document->capability->access_types);
        lines_add_list(out, "methods", document->capability->positioning_methods);
    }
    if (document->qos)
        add_qos(out, document->qos);
}

char *describe_document_text(const Document *document)
{
    GString *out = g_string_new(NULL);

    if (document->protocol == PROTOCOL_SEAL)
        lines_heading(out, "SEAL location document, %s dialect", dialect_name(document->dialect));
    else
        lines_heading(out, "%s location document", protocol_names(document->protocol)->title);
    lines_add_text(out, "report URI", document->report_uri);
    lines_add_text(out, "history URI", document->history_uri);
    add_identity(out, "Identity", &document->identity);
    add_identity(out, "Asks about", &document->requested_identity);
    if (document->configuration)
        add_configuration(out, document->configuration);
    if (document->request)
        add_request(out, document->request);
    if (document->report)
        add_report(out, document->report, document->reporting_uri);
    add_seal_parts(out, document);
    return g_string_free(out, FALSE);
}
