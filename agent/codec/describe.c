/* Core types as JSON. */
#include "codec/describe.h"

#include "codec/document/names.h"
#include "codec/text.h"

#define DEGREE_DECIMALS 7

static const char *const content_names[] = {"serving-cell", "neighbours", "mbms-sa",
                                            "mbsfn-area",   "coordinate", NULL};

static void set_integer(json_t *object, const char *key, int64_t value)
{
    json_object_set_new(object, key, json_integer(value));
}

static void set_time(json_t *object, int64_t utc_us)
{
    if (utc_us)
        json_set_text(object, "time", text_time(utc_us).text);
}

static void set_network(json_t *object, Rat rat, const Plmn *plmn)
{
    if (rat != RAT_UNKNOWN)
        json_set_text(object, "rat", rat_name(rat));
    if (!plmn_known(plmn))
        return;
    json_object_set_new(object, "mcc", json_sprintf("%03d", plmn->mcc));
    json_object_set_new(object, "mnc",
                        json_sprintf("%0*d", plmn_shown_mnc_digits(plmn), plmn->mnc));
}

static json_t *set_cell(json_t *object, const CellId *cell)
{
    set_network(object, cell->rat, &cell->plmn);
    set_integer(object, "cell", (int64_t)cell->id);
    return object;
}

static json_t *describe_point(GeoPoint point)
{
    json_t *object = json_object();

    json_set_number(object, "lat", point.lat_deg, DEGREE_DECIMALS);
    json_set_number(object, "lon", point.lon_deg, DEGREE_DECIMALS);
    return object;
}

json_t *describe_serving(const Serving *serving)
{
    json_t *object = json_object();

    set_network(object, serving->rat, &serving->plmn);
    if (serving->has_tac)
        set_integer(object, "tac", serving->tac);
    if (serving->has_cell)
        set_integer(object, "cell", (int64_t)serving->cell);
    return object;
}

json_t *describe_fix(const Fix *fix)
{
    json_t *object = describe_point(fix->point);

    json_set_number(object, "altitude_m", fix->altitude_m, 1);
    json_set_number(object, "accuracy_m", fix->h_accuracy_m, 1);
    json_set_number(object, "vertical_accuracy_m", fix->v_accuracy_m, 1);
    json_set_number(object, "speed_mps", fix->speed_mps, 2);
    json_set_number(object, "bearing_deg", fix->bearing_deg, 1);
    set_time(object, fix->utc_us);
    return object;
}

json_t *describe_location(const Location *location)
{
    json_t *object = location->has_fix ? describe_fix(&location->fix) : json_object();

    set_time(object, location->measured_utc_us);
    if (location->has_cell)
        set_cell(object, &location->cell);
    if (location->neighbours.count > 0) {
        json_t *neighbours = json_array();

        for (size_t i = 0; i < location->neighbours.count; i++)
            json_array_append_new(neighbours,
                                  set_cell(json_object(), &location->neighbours.cells[i]));
        json_object_set_new(object, "neighbours", neighbours);
    }
    if (location->mbms_sa != MBMS_UNKNOWN)
        set_integer(object, "mbms_sa", location->mbms_sa);
    if (location->mbsfn_area != MBMS_UNKNOWN)
        set_integer(object, "mbsfn_area", location->mbsfn_area);
    if (location->inter_rat != INTER_RAT_NONE)
        json_set_text(object, "inter_rat", inter_rat_words[location->inter_rat]);
    return object;
}

json_t *describe_report(const Report *report)
{
    json_t *object = json_pack("{so}", "triggers", json_from_texts(report->trigger_ids));

    json_set_text(object, "request_id", report->request_id);
    json_object_set_new(object, "emergency", json_boolean(report->emergency));
    json_object_set_new(object, "location", describe_location(&report->location));
    return object;
}

json_t *describe_area(const Area *area)
{
    json_t *object = json_object();

    if (area->n_corners > 0) {
        json_t *corners = json_array();

        for (size_t i = 0; i < area->n_corners; i++)
            json_array_append_new(corners, describe_point(area->corners[i]));
        json_object_set_new(object, "polygon", corners);
    }
    if (area->has_arc) {
        json_t *arc = describe_point(area->arc.centre);

        json_set_number(arc, "radius_m", area->arc.radius_m, 1);
        json_set_number(arc, "offset_deg", area->arc.offset_deg, 1);
        json_set_number(arc, "included_deg", area->arc.included_deg, 1);
        json_object_set_new(object, "arc", arc);
    }
    if (area->inner_border_m)
        set_integer(object, "inner_border_m", area->inner_border_m);
    if (area->outer_border_m)
        set_integer(object, "outer_border_m", area->outer_border_m);
    return object;
}

static void set_specific_value(json_t *object, const Trigger *trigger)
{
    if (trigger->kind == TRIGGER_CELL) {
        set_cell(object, &trigger->cell);
    } else if (trigger->kind == TRIGGER_TRACKING_AREA) {
        set_network(object, trigger->tracking_area.rat, &trigger->tracking_area.plmn);
        set_integer(object, "tac", trigger->tracking_area.tac);
    } else if (trigger->kind == TRIGGER_PLMN) {
        set_network(object, RAT_UNKNOWN, &trigger->plmn);
    } else if (trigger->kind == TRIGGER_AREA) {
        json_object_set_new(object, "area", describe_area(trigger->area));
    } else if (trigger->kind == TRIGGER_MBMS_SA || trigger->kind == TRIGGER_MBSFN_AREA) {
        set_integer(object, trigger->kind == TRIGGER_MBMS_SA ? "mbms_sa" : "mbsfn_area",
                    trigger->number);
    }
}

static json_t *describe_trigger(const Trigger *trigger)
{
    g_autofree char *text = trigger_describe(trigger);
    json_t *object = json_object();

    json_set_text(object, "id", trigger->id);
    json_set_text(object, "kind", trigger_kind_name(trigger->kind));
    if (trigger->kind == TRIGGER_PERIODIC)
        set_integer(object, "period_s", trigger->period_s);
    else if (trigger->kind == TRIGGER_DISTANCE)
        set_integer(object, "distance_m", trigger->distance_m);
    else if (trigger->kind == TRIGGER_EVENT)
        json_set_text(object, "event", event_name(trigger->event));
    else
        json_set_text(object, "edge", edge_name(trigger->edge));
    if (trigger->edge != EDGE_ANY)
        set_specific_value(object, trigger);
    json_set_text(object, "text", text);
    return object;
}

json_t *describe_contents(unsigned contents)
{
    json_t *array = json_array();

    for (unsigned bit = 0; content_names[bit]; bit++) {
        if (contents >> bit & 1)
            json_array_append_new(array, json_string(content_names[bit]));
    }
    return array;
}

json_t *describe_profile(const Profile *profile)
{
    json_t *object = json_object();
    json_t *triggers = json_array();
    g_autoptr(GPtrArray) periods = g_ptr_array_new_with_free_func(g_free);

    if (profile->has_contents)
        json_object_set_new(object, "contents", describe_contents(profile->contents));
    if (profile->has_interval)
        set_integer(object, "interval_s", profile->interval_s);
    for (guint i = 0; i < profile->triggers->len; i++)
        json_array_append_new(triggers, describe_trigger(profile->triggers->pdata[i]));
    json_object_set_new(object, "triggers", triggers);
    for (guint i = 0; i < profile->valid_periods->len; i++)
        g_ptr_array_add(
            periods, valid_period_describe(&g_array_index(profile->valid_periods, ValidPeriod, i)));
    if (periods->len > 0)
        json_object_set_new(object, "valid_periods", json_from_texts(periods));
    return object;
}

json_t *describe_configuration(const Configuration *configuration)
{
    json_t *object =
        json_pack("{ss so so}", "scope", configuration->scope == SCOPE_FULL ? "full" : "update",
                  "ordinary", describe_profile(&configuration->ordinary), "emergency",
                  describe_profile(&configuration->emergency));

    json_set_text(object, "access_type", configuration->access_type);
    json_set_text(object, "positioning_method", configuration->positioning_method);
    json_object_set_new(object, "warnings", json_from_texts(configuration->warnings));
    return object;
}
