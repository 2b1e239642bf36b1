#include "tools/slmctl/replay/sketch.h"

#include <math.h>

#define FIRST_SPACING_DEG 1e-5 /* about a metre */

void sketch_init(Sketch *sketch)
{
    *sketch = (Sketch){.route = g_array_new(FALSE, FALSE, sizeof(RoutePoint)),
                       .marks = g_array_new(FALSE, FALSE, sizeof(Mark)),
                       .spacing_deg = FIRST_SPACING_DEG,
                       .mark_stride = 1};
}

void sketch_clear(Sketch *sketch)
{
    g_clear_pointer(&sketch->route, g_array_unref);
    g_clear_pointer(&sketch->marks, g_array_unref);
}

/* A handover counts sooner than plain movement, so that colours change in the right place. */
static bool stands_out(const Sketch *sketch, const RoutePoint *from, const RoutePoint *to)
{
    const double east_deg = fabs(to->point.lon_deg - from->point.lon_deg);
    const double apart_deg =
        fabs(to->point.lat_deg - from->point.lat_deg) + MIN(east_deg, 360 - east_deg);

    return apart_deg >= sketch->spacing_deg ||
           (apart_deg >= sketch->spacing_deg / 8 && !serving_equal(&from->serving, &to->serving));
}

static void thin_route(Sketch *sketch)
{
    RoutePoint *route = (RoutePoint *)(void *)sketch->route->data;
    guint kept = 1;

    sketch->spacing_deg *= 1.5;
    for (guint i = 1; i < sketch->route->len; i++)
        if (stands_out(sketch, &route[kept - 1], &route[i]))
            route[kept++] = route[i];
    g_array_set_size(sketch->route, kept);
}

void sketch_add_point(Sketch *sketch, GeoPoint point, const Serving *serving)
{
    const RoutePoint next = {point, *serving};
    GArray *route = sketch->route;

    if (sketch->last_is_spare)
        g_array_set_size(route, route->len - 1);
    while (route->len >= SKETCH_MAX_POINTS)
        thin_route(sketch);
    sketch->last_is_spare =
        route->len > 0 &&
        !stands_out(sketch, &g_array_index(route, RoutePoint, route->len - 1), &next);
    g_array_append_val(route, next);
}

/* Each trigger keeps its first mark, so rare triggers outlast the periodic ones. */
static void thin_marks(Sketch *sketch)
{
    Mark *marks = (Mark *)(void *)sketch->marks->data;
    guint kept = 0;

    sketch->mark_stride *= 2;
    for (guint i = 0; i < sketch->marks->len; i++)
        if (marks[i].number % sketch->mark_stride == 0)
            marks[kept++] = marks[i];
    g_array_set_size(sketch->marks, kept);
}

void sketch_add_mark(Sketch *sketch, const Mark *mark)
{
    if (sketch->marks->len >= SKETCH_MAX_MARKS && mark->number >= sketch->mark_stride)
        thin_marks(sketch);
    if (mark->number % sketch->mark_stride == 0)
        g_array_append_val(sketch->marks, *mark);
}
