#include "tools/slmctl/replay/projection.h"

#include <math.h>

#include "tools/slmctl/replay/outline.h"
#include "tools/slmctl/replay/sketch.h"

#define MIN_SPAN_M 100.0
#define EMPTY_BOX ((Box){{INFINITY, INFINITY}, {-INFINITY, -INFINITY}})

static GeoPoint middle_of(const GArray *route)
{
    double x = 0, y = 0, z = 0;

    for (guint i = 0; i < route->len; i++) {
        const GeoPoint point = g_array_index(route, RoutePoint, i).point;
        const double lat = point.lat_deg * RAD_PER_DEG;
        const double lon = point.lon_deg * RAD_PER_DEG;

        x += cos(lat) * cos(lon);
        y += cos(lat) * sin(lon);
        z += sin(lat);
    }
    return (GeoPoint){atan2(z, hypot(x, y)) / RAD_PER_DEG, atan2(y, x) / RAD_PER_DEG};
}

Pixel project(const Projection *projection, GeoPoint point)
{
    const double radius = geodesy_distance_m(projection->centre, point) * projection->px_per_m;
    const double bearing = geodesy_bearing_deg(projection->centre, point) * RAD_PER_DEG;

    return (Pixel){projection->origin.x + radius * sin(bearing),
                   projection->origin.y - radius * cos(bearing)};
}

static void box_include(Box *box, Pixel pixel)
{
    box->min = (Pixel){MIN(box->min.x, pixel.x), MIN(box->min.y, pixel.y)};
    box->max = (Pixel){MAX(box->max.x, pixel.x), MAX(box->max.y, pixel.y)};
}

Box project_box(const Projection *projection, const GArray *points)
{
    Box box = EMPTY_BOX;

    for (guint i = 0; i < points->len; i++)
        box_include(&box, project(projection, g_array_index(points, GeoPoint, i)));
    return box;
}

bool box_overlaps(Box a, Box b)
{
    return a.min.x <= b.max.x && b.min.x <= a.max.x && a.min.y <= b.max.y && b.min.y <= a.max.y;
}

/* A distant or huge area must not shrink the route to a dot. */
static Box with_near_outlines(const Projection *metres, Box route, const GArray *outlines)
{
    const double reach =
        MAX(MAX(route.max.x - route.min.x, route.max.y - route.min.y) / 2, 5 * MIN_SPAN_M);
    Box all = route;

    for (guint i = 0; i < outlines->len; i++) {
        const Box box = project_box(metres, g_array_index(outlines, Outline, i).points);

        if (box.min.x > route.min.x - reach && box.max.x < route.max.x + reach &&
            box.min.y > route.min.y - reach && box.max.y < route.max.y + reach) {
            box_include(&all, box.min);
            box_include(&all, box.max);
        }
    }
    return all;
}

Projection projection_fit(const GArray *route, const GArray *outlines, Box frame)
{
    const Projection metres = {middle_of(route), 1};
    Box box = EMPTY_BOX;

    for (guint i = 0; i < route->len; i++)
        box_include(&box, project(&metres, g_array_index(route, RoutePoint, i).point));
    box = with_near_outlines(&metres, box, outlines);

    const double scale = MIN((frame.max.x - frame.min.x) / MAX(box.max.x - box.min.x, MIN_SPAN_M),
                             (frame.max.y - frame.min.y) / MAX(box.max.y - box.min.y, MIN_SPAN_M));
    const Pixel origin = {(frame.min.x + frame.max.x - (box.min.x + box.max.x) * scale) / 2,
                          (frame.min.y + frame.max.y - (box.min.y + box.max.y) * scale) / 2};
    return (Projection){metres.centre, scale, origin};
}
