#include "codec/position/shape.h"

#include <math.h>

#define DEGREE_DECIMALS 8
#define MAX_ALTITUDE_M 32767
#define POLYGON_CORNERS 12
/* TS 23.032 clause 6.5: no information. Receivers do not say how sure their estimates are. */
#define NO_CONFIDENCE 0

enum { HORIZONTAL = 1 << 0, ALTITUDE = 1 << 1, VERTICAL = 1 << 2 };

static const struct {
    const char *name;
    unsigned needs;
} table[N_SHAPES] = {
    [SHAPE_CIRCLE] = {"POINT_UNCERTAINTY_CIRCLE", HORIZONTAL},
    [SHAPE_ELLIPSE] = {"POINT_UNCERTAINTY_ELLIPSE", HORIZONTAL},
    [SHAPE_ELLIPSOID] = {"POINT_ALTITUDE_UNCERTAINTY", HORIZONTAL | ALTITUDE | VERTICAL},
    [SHAPE_ARC] = {"ELLIPSOID_ARC", HORIZONTAL},
    [SHAPE_POLYGON] = {"POLYGON", HORIZONTAL},
    [SHAPE_POINT] = {"POINT", 0},
    [SHAPE_POINT_ALTITUDE] = {"POINT_ALTITUDE", ALTITUDE},
};

unsigned shape_bit(const char *name)
{
    for (unsigned shape = 0; name && shape < N_SHAPES; shape++) {
        if (g_ascii_strcasecmp(name, table[shape].name) == 0)
            return 1U << shape;
    }
    return 0;
}

static bool has_altitude(const Fix *fix)
{
    return fabs(fix->altitude_m) <= MAX_ALTITUDE_M;
}

void shape_set_altitude(json_t *object, const Fix *fix)
{
    if (has_altitude(fix))
        json_set_number(object, "altitude", fix->altitude_m, 2);
}

static json_t *coordinates(GeoPoint point)
{
    json_t *object = json_object();

    json_set_number(object, "lon", point.lon_deg, DEGREE_DECIMALS);
    json_set_number(object, "lat", point.lat_deg, DEGREE_DECIMALS);
    return object;
}

/* Up to the next millimetre, so that no accuracy is overstated. */
static json_t *uncertainty(double distance_m)
{
    return json_real(fabs(ceil(distance_m * 1000 - 1e-6)) / 1000);
}

/* Its edges touch the circle of uncertainty from outside. */
static json_t *corners(const Fix *fix)
{
    const double radius_m = MAX(fix->h_accuracy_m, 0.1) / cos(G_PI / POLYGON_CORNERS);
    json_t *list = json_array();

    for (int i = 0; i < POLYGON_CORNERS; i++) {
        const double bearing_deg = 360.0 * i / POLYGON_CORNERS;
        json_array_append_new(list,
                              coordinates(geodesy_destination(fix->point, bearing_deg, radius_m)));
    }
    return list;
}

static json_t *horizontal_members(Shape shape, const Fix *fix)
{
    switch (shape) {
    case SHAPE_CIRCLE:
        return json_pack("{so}", "uncertainty", uncertainty(fix->h_accuracy_m));
    case SHAPE_ELLIPSE:
    case SHAPE_ELLIPSOID:
        return json_pack("{s{so so si} si}", "uncertaintyEllipse", "semiMajor",
                         uncertainty(fix->h_accuracy_m), "semiMinor",
                         uncertainty(fix->h_accuracy_m), "orientationMajor", 0, "confidence",
                         NO_CONFIDENCE);
    case SHAPE_ARC:
        return json_pack("{si so si si si}", "innerRadius", 0, "uncertaintyRadius",
                         uncertainty(fix->h_accuracy_m), "offsetAngle", 0, "includedAngle", 360,
                         "confidence", NO_CONFIDENCE);
    case SHAPE_POLYGON:
        return json_pack("{so}", "pointList", corners(fix));
    default:
        return json_object();
    }
}

static json_t *write_as(Shape shape, const Fix *fix)
{
    json_t *area = json_pack("{ss}", "shape", table[shape].name);

    if (shape != SHAPE_POLYGON)
        json_object_set_new(area, "point", coordinates(fix->point));
    json_object_update_new(area, horizontal_members(shape, fix));
    if (table[shape].needs & ALTITUDE)
        shape_set_altitude(area, fix);
    if (table[shape].needs & VERTICAL)
        json_object_set_new(area, "uncertaintyAltitude", uncertainty(fix->v_accuracy_m));
    return area;
}

json_t *shape_write(const Fix *fix, unsigned shapes, bool prefer_altitude)
{
    const unsigned given = (isfinite(fix->h_accuracy_m) ? HORIZONTAL : 0U) |
                           (has_altitude(fix) ? ALTITUDE : 0U) |
                           (isfinite(fix->v_accuracy_m) ? VERTICAL : 0U);
    Shape best = N_SHAPES;

    for (Shape shape = 0; shape < N_SHAPES; shape++) {
        if (!(shapes >> shape & 1) || (table[shape].needs & ~given))
            continue;
        /* An altitude is worth no loss of uncertainty: it can stand beside any shape. */
        if (best == N_SHAPES || (prefer_altitude && !(table[best].needs & ~table[shape].needs) &&
                                 (table[shape].needs & ALTITUDE)))
            best = shape;
    }
    return best == N_SHAPES ? NULL : write_as(best, fix);
}

Qos shape_demands(const Qos *qos, unsigned shapes)
{
    unsigned needs = HORIZONTAL | ALTITUDE | VERTICAL;
    Qos demands = *qos;
    Accuracy *accuracy = &demands.accuracy;

    for (Shape shape = 0; shape < N_SHAPES; shape++) {
        if (shapes >> shape & 1)
            needs &= table[shape].needs;
    }
    demands.vertical_requested |= (needs & ALTITUDE) != 0;
    if ((needs & HORIZONTAL) && !accuracy->has_horizontal) {
        accuracy->has_horizontal = true;
        accuracy->horizontal_m = INFINITY;
    }
    if ((needs & VERTICAL) && !accuracy->has_vertical) {
        accuracy->has_vertical = true;
        accuracy->vertical_m = INFINITY;
    }
    return demands;
}
