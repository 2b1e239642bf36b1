/* Triggers and events as values: their lifetime, names and descriptions. */
#include "core/configuration.h"

#include <inttypes.h>

static const struct {
    const char *name;
    const char *noun;
} kinds[] = {
    [TRIGGER_CELL] = {"cell", "cell"},
    [TRIGGER_TRACKING_AREA] = {"tracking-area", "tracking area"},
    [TRIGGER_PLMN] = {"plmn", "PLMN"},
    [TRIGGER_RAT] = {"rat", "radio technology"},
    [TRIGGER_MBMS_SA] = {"mbms-sa", "MBMS service area"},
    [TRIGGER_MBSFN_AREA] = {"mbsfn-area", "MBSFN area"},
    [TRIGGER_AREA] = {"area", "area"},
    [TRIGGER_ZONE] = {"zone", "zone"},
    [TRIGGER_PERIODIC] = {"periodic", "time"},
    [TRIGGER_DISTANCE] = {"distance", "distance"},
    [TRIGGER_EVENT] = {"event", "event"},
};

static const struct {
    const char *name;
    const char *verb;
} edges[] = {
    [EDGE_ANY] = {"any", "any change of"},
    [EDGE_ENTER] = {"enter", "entering"},
    [EDGE_EXIT] = {"exit", "leaving"},
    [EDGE_INSIDE] = {"inside", "being inside"},
};

static const char *const event_names[] = {
    [EVENT_LOG_ON] = "log-on",
    [EVENT_CONFIGURATION_RECEIVED] = "configuration-received",
    [EVENT_GROUP_CALL] = "group-call",
    [EVENT_PRIVATE_CALL] = "private-call",
    [EVENT_ALIAS_ACTIVATION] = "alias-activation",
    [EVENT_ALIAS_DEACTIVATION] = "alias-deactivation",
    [EVENT_OTHER] = "other",
};

const char *trigger_kind_name(TriggerKind kind)
{
    return kinds[kind].name;
}

const char *trigger_kind_noun(TriggerKind kind)
{
    return kinds[kind].noun;
}

const char *edge_name(Edge edge)
{
    return edges[edge].name;
}

const char *event_name(Event event)
{
    return event_names[event];
}

Event event_parse(const char *name)
{
    for (size_t i = 0; i < G_N_ELEMENTS(event_names); i++)
        if (g_ascii_strcasecmp(name, event_names[i]) == 0)
            return (Event)i;
    return EVENT_OTHER;
}

Trigger *trigger_new(const char *id, TriggerKind kind, Edge edge)
{
    Trigger *trigger = g_new0(Trigger, 1);

    trigger->id = g_strdup(id ? id : "");
    trigger->kind = kind;
    trigger->edge = edge;
    return trigger;
}

static GArray *copy_array(GArray *array)
{
    return array ? g_array_copy(array) : NULL;
}

static guint length_of(const GArray *array)
{
    return array ? array->len : 0;
}

Trigger *trigger_copy(const Trigger *trigger)
{
    Trigger *copy = g_memdup2(trigger, sizeof *trigger);

    copy->id = g_strdup(trigger->id);
    if (trigger->kind == TRIGGER_AREA)
        copy->area = g_memdup2(trigger->area, sizeof *trigger->area);
    if (trigger->kind == TRIGGER_ZONE)
        copy->zone =
            (Zone){copy_array(trigger->zone.cells), copy_array(trigger->zone.tracking_areas)};
    return copy;
}

void trigger_free(Trigger *trigger)
{
    if (!trigger)
        return;
    if (trigger->kind == TRIGGER_AREA)
        g_free(trigger->area);
    if (trigger->kind == TRIGGER_ZONE) {
        g_clear_pointer(&trigger->zone.cells, g_array_unref);
        g_clear_pointer(&trigger->zone.tracking_areas, g_array_unref);
    }
    g_free(trigger->id);
    g_free(trigger);
}

bool trigger_watches_any_value(const Trigger *trigger)
{
    return trigger->kind == TRIGGER_RAT ||
           (trigger->kind <= TRIGGER_MBSFN_AREA && trigger->edge == EDGE_ANY);
}

static bool zone_equal(const Zone *a, const Zone *b)
{
    if (length_of(a->cells) != length_of(b->cells) ||
        length_of(a->tracking_areas) != length_of(b->tracking_areas))
        return false;
    for (guint i = 0; i < length_of(a->cells); i++)
        if (!cell_equal(&g_array_index(a->cells, CellId, i), &g_array_index(b->cells, CellId, i)))
            return false;
    for (guint i = 0; i < length_of(a->tracking_areas); i++)
        if (!tracking_area_equal(&g_array_index(a->tracking_areas, TrackingArea, i),
                                 &g_array_index(b->tracking_areas, TrackingArea, i)))
            return false;
    return true;
}

bool zone_holds(const Zone *zone, const CellId *cell, const TrackingArea *area)
{
    for (guint i = 0; cell && i < length_of(zone->cells); i++)
        if (cell_matches(&g_array_index(zone->cells, CellId, i), cell))
            return true;
    for (guint i = 0; area && i < length_of(zone->tracking_areas); i++)
        if (tracking_area_matches(&g_array_index(zone->tracking_areas, TrackingArea, i), area))
            return true;
    return false;
}

bool trigger_equal(const Trigger *a, const Trigger *b)
{
    const bool any = a->edge == EDGE_ANY;

    if (!g_str_equal(a->id, b->id) || a->kind != b->kind || a->edge != b->edge)
        return false;
    switch (a->kind) {
    case TRIGGER_CELL:
        return any || cell_equal(&a->cell, &b->cell);
    case TRIGGER_TRACKING_AREA:
        return any ? a->tracking_area.rat == b->tracking_area.rat
                   : tracking_area_equal(&a->tracking_area, &b->tracking_area);
    case TRIGGER_PLMN:
        return any || plmn_equal(&a->plmn, &b->plmn);
    case TRIGGER_MBMS_SA:
    case TRIGGER_MBSFN_AREA:
        return any || a->number == b->number;
    case TRIGGER_AREA:
        return any || area_equal(a->area, b->area);
    case TRIGGER_ZONE:
        return zone_equal(&a->zone, &b->zone);
    case TRIGGER_PERIODIC:
        return a->period_s == b->period_s;
    case TRIGGER_DISTANCE:
        return a->distance_m == b->distance_m;
    case TRIGGER_EVENT:
        return a->event == b->event;
    case TRIGGER_RAT:
        break;
    }
    return true;
}

/* Holds no coordinates, so that a description may be logged. */
static void describe_area(GString *text, const Area *area)
{
    if (area->n_corners > 0)
        g_string_append_printf(text, "a polygon of %zu corners%s", area->n_corners,
                               area->has_arc ? " with " : "");
    if (!area->has_arc)
        return;
    if (area->arc.included_deg < 360)
        g_string_append_printf(text, "a %.0f-degree sector of ", area->arc.included_deg);
    g_string_append_printf(text, "a circle of radius %.0f m", area->arc.radius_m);
}

static void describe_place(GString *text, const Trigger *trigger)
{
    const char *noun = kinds[trigger->kind].noun;

    if (trigger->edge == EDGE_ANY && trigger->kind == TRIGGER_TRACKING_AREA &&
        trigger->tracking_area.rat != RAT_UNKNOWN)
        g_string_append_printf(text, "%s on %s", noun,
                               serving_text(&(Serving){.rat = trigger->tracking_area.rat}).text);
    else if (trigger->edge == EDGE_ANY || trigger_watches_any_value(trigger))
        g_string_append(text, noun);
    else if (trigger->kind == TRIGGER_CELL)
        g_string_append_printf(text, "%s %s", noun, cell_text(&trigger->cell).text);
    else if (trigger->kind == TRIGGER_TRACKING_AREA)
        g_string_append_printf(text, "%s %s", noun,
                               tracking_area_text(&trigger->tracking_area).text);
    else if (trigger->kind == TRIGGER_PLMN)
        g_string_append_printf(text, "%s %s", noun, plmn_text(&trigger->plmn).text);
    else if (trigger->kind == TRIGGER_AREA)
        describe_area(text, trigger->area);
    else if (trigger->kind == TRIGGER_ZONE)
        g_string_append_printf(text, "a zone (cells: %u, tracking areas: %u)",
                               length_of(trigger->zone.cells),
                               length_of(trigger->zone.tracking_areas));
    else
        g_string_append_printf(text, "%s %" PRIu32, noun, trigger->number);
}

char *trigger_describe(const Trigger *trigger)
{
    if (trigger->kind == TRIGGER_PERIODIC)
        return g_strdup_printf("every %" PRIu32 " s", trigger->period_s);
    if (trigger->kind == TRIGGER_DISTANCE)
        return g_strdup_printf("every %" PRIu32 " m", trigger->distance_m);
    if (trigger->kind == TRIGGER_EVENT)
        return trigger->event == EVENT_OTHER ? g_strdup("on any other event")
                                             : g_strdup_printf("on %s", event_name(trigger->event));

    GString *text = g_string_new(edges[trigger->edge].verb);
    describe_place(g_string_append_c(text, ' '), trigger);
    return g_string_free(text, FALSE);
}
