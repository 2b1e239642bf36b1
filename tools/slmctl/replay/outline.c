#include "tools/slmctl/replay/outline.h"

#include <math.h>

#define ARC_STEP_DEG 5.0
#define EDGE_STEP_M 20000.0
#define MAX_EDGE_STEPS 32

static void outline_clear(void *data)
{
    Outline *outline = data;

    g_ptr_array_unref(outline->trigger_ids);
    g_array_unref(outline->points);
}

/* A long geodesic is a curve on any map. The far end is left to the next edge. */
static void add_edge(GArray *points, GeoPoint from, GeoPoint to)
{
    const double length_m = geodesy_distance_m(from, to);
    const double bearing_deg = geodesy_bearing_deg(from, to);
    const int steps = (int)MIN(ceil(length_m / EDGE_STEP_M), MAX_EDGE_STEPS);

    g_array_append_val(points, from);
    for (int i = 1; i < steps; i++) {
        const GeoPoint point = geodesy_destination(from, bearing_deg, length_m * i / steps);

        g_array_append_val(points, point);
    }
}

static GArray *polygon_points(const Area *area)
{
    GArray *points = g_array_new(FALSE, FALSE, sizeof(GeoPoint));

    for (size_t i = 0; i < area->n_corners; i++)
        add_edge(points, area->corners[i], area->corners[(i + 1) % area->n_corners]);
    return points;
}

static GeoPoint on_rim(const Arc *arc, double angle_deg)
{
    return geodesy_destination(arc->centre, arc->offset_deg + angle_deg, arc->radius_m);
}

static GArray *arc_points(const Arc *arc)
{
    GArray *points = g_array_new(FALSE, FALSE, sizeof(GeoPoint));
    const int steps = (int)ceil(arc->included_deg / ARC_STEP_DEG);

    for (int i = 0; i < steps; i++) {
        const GeoPoint point = on_rim(arc, arc->included_deg * i / steps);

        g_array_append_val(points, point);
    }
    if (arc->included_deg < 360) {
        add_edge(points, on_rim(arc, arc->included_deg), arc->centre);
        add_edge(points, arc->centre, on_rim(arc, 0));
    }
    return points;
}

/* `known` maps a ring's bytes to its trigger ids, so that enter and exit draw one area once. */
static void add_outline(GArray *outlines, GHashTable *known, const Trigger *trigger, GArray *points)
{
    g_autoptr(GBytes) key = g_bytes_new(points->data, points->len * sizeof(GeoPoint));
    GPtrArray *ids = g_hash_table_lookup(known, key);

    if (ids) {
        g_array_unref(points);
    } else {
        ids = g_ptr_array_new();
        const Outline outline = {ids, points};
        g_array_append_val(outlines, outline);
        g_hash_table_insert(known, g_steal_pointer(&key), ids);
    }
    g_ptr_array_add(ids, trigger->id);
}

static void add_profile(GArray *outlines, GHashTable *known, const Profile *profile)
{
    for (guint i = 0; i < profile->triggers->len; i++) {
        const Trigger *trigger = profile->triggers->pdata[i];

        if (trigger->kind != TRIGGER_AREA || trigger->edge == EDGE_ANY)
            continue;
        if (trigger->area->n_corners > 0)
            add_outline(outlines, known, trigger, polygon_points(trigger->area));
        if (trigger->area->has_arc)
            add_outline(outlines, known, trigger, arc_points(&trigger->area->arc));
    }
}

GArray *outlines_of(const Configuration *configuration)
{
    GArray *outlines = g_array_new(FALSE, FALSE, sizeof(Outline));
    g_autoptr(GHashTable) known =
        g_hash_table_new_full(g_bytes_hash, g_bytes_equal, (GDestroyNotify)g_bytes_unref, NULL);

    g_array_set_clear_func(outlines, outline_clear);
    add_profile(outlines, known, &configuration->ordinary);
    add_profile(outlines, known, &configuration->emergency);
    return outlines;
}
