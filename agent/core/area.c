#include "core/area.h"

#include "core/error.h"

#define THINNEST_M 0.01
/* Ends further apart than this are joined by geodesics that run nowhere near each other. */
#define LONGEST_EDGE_M 19.9e6

static GeoPoint corner_after(const Area *area, size_t i)
{
    return area->corners[(i + 1) % area->n_corners];
}

/* From `from_deg` to `to_deg` the short way: above -180, up to 180. */
static double turn_deg(double from_deg, double to_deg)
{
    const double turn = remainder(to_deg - from_deg, 360);

    return turn == -180 ? 180 : turn;
}

static double edge_distance_m(GeoPoint point, GeoPoint from, GeoPoint to)
{
    return geodesy_distance_to_line_m(point, from, geodesy_course(from, to));
}

/* The triangles that the edges make with the south pole add up to the part of the earth that does
 * not hold the north pole. The polygon is the other part if this one is the greater. */
static bool holds_north_pole(const Area *area)
{
    double half_excess = 0;

    for (size_t i = 0; i < area->n_corners; i++) {
        const GeoPoint a = area->corners[i];
        const GeoPoint b = corner_after(area, i);
        const double spread = turn_deg(a.lon_deg, b.lon_deg) * RAD_PER_DEG;
        const double sides =
            tan((90 + a.lat_deg) * RAD_PER_DEG / 2) * tan((90 + b.lat_deg) * RAD_PER_DEG / 2);

        half_excess += atan2(sides * sin(spread), 1 + sides * cos(spread));
    }
    /* Edges that cross may go round the pole twice, which leaves it outside. */
    return lround(half_excess / (2 * M_PI)) % 2 != 0;
}

static bool passes_north_of(GeoPoint point, GeoPoint a, GeoPoint b)
{
    const bool eastward = turn_deg(a.lon_deg, b.lon_deg) > 0;
    const GeoPoint west = eastward ? a : b;
    const GeoPoint east = eastward ? b : a;

    if (turn_deg(point.lon_deg, west.lon_deg) > 0 || turn_deg(point.lon_deg, east.lon_deg) <= 0)
        return false;
    /* Seen from a pole every point lies the same way, so bearings cannot decide. */
    if (fabs(a.lat_deg) == 90 || fabs(b.lat_deg) == 90)
        return a.lat_deg == 90 || b.lat_deg == 90;
    return turn_deg(geodesy_bearing_deg(west, east), geodesy_bearing_deg(west, point)) > 0;
}

/* Each edge crossed on the way to the north pole changes sides. */
static bool polygon_contains(const Area *area, GeoPoint point)
{
    bool inside = holds_north_pole(area);

    for (size_t i = 0; i < area->n_corners; i++)
        if (passes_north_of(point, area->corners[i], corner_after(area, i)))
            inside = !inside;
    return inside;
}

static double polygon_border_distance_m(const Area *area, GeoPoint point)
{
    double nearest_m = INFINITY;

    for (size_t i = 0; i < area->n_corners; i++)
        nearest_m =
            fmin(nearest_m, edge_distance_m(point, area->corners[i], corner_after(area, i)));
    return polygon_contains(area, point) ? -nearest_m : nearest_m;
}

static bool arc_faces(const Arc *arc, double bearing_deg)
{
    return fabs(turn_deg(arc->offset_deg + arc->included_deg / 2, bearing_deg)) <=
           arc->included_deg / 2;
}

static bool arc_contains(const Arc *arc, Course from_centre)
{
    return from_centre.distance_m == 0 ||
           (from_centre.distance_m <= arc->radius_m && arc_faces(arc, from_centre.bearing_deg));
}

static double arc_border_distance_m(const Arc *arc, GeoPoint point)
{
    const Course course = geodesy_course(arc->centre, point);
    double nearest_m =
        arc_faces(arc, course.bearing_deg) ? fabs(course.distance_m - arc->radius_m) : INFINITY;

    for (int side = 0; side < 2 && arc->included_deg < 360; side++) {
        const Course spoke = {arc->radius_m, arc->offset_deg + side * arc->included_deg};

        nearest_m = fmin(nearest_m, geodesy_distance_to_line_m(point, arc->centre, spoke));
    }
    return arc_contains(arc, course) ? -nearest_m : nearest_m;
}

bool area_contains(const Area *area, GeoPoint point)
{
    return polygon_contains(area, point) ||
           (area->has_arc && arc_contains(&area->arc, geodesy_course(area->arc.centre, point)));
}

double area_border_distance_m(const Area *area, GeoPoint point)
{
    return fmin(polygon_border_distance_m(area, point),
                area->has_arc ? arc_border_distance_m(&area->arc, point) : INFINITY);
}

static bool corners_in_line(const Area *area)
{
    Course longest = {0};
    Course courses[AREA_MAX_CORNERS];

    for (size_t i = 1; i < area->n_corners; i++) {
        courses[i] = geodesy_course(area->corners[0], area->corners[i]);
        if (courses[i].distance_m > longest.distance_m)
            longest = courses[i];
    }
    for (size_t i = 1; i < area->n_corners; i++) {
        const double aside = sin((courses[i].bearing_deg - longest.bearing_deg) * RAD_PER_DEG);

        if (fabs(aside) * courses[i].distance_m >= THINNEST_M)
            return false;
    }
    return true;
}

static bool edge_is_too_long(GeoPoint a, GeoPoint b)
{
    /* The way along a meridian and a parallel spares the geodesic for all but huge edges. */
    return fabs(a.lat_deg - b.lat_deg) + fabs(a.lon_deg - b.lon_deg) > 90 &&
           geodesy_distance_m(a, b) > LONGEST_EDGE_M;
}

static bool polygon_check(const Area *area, GError **error)
{
    if (area->n_corners < 3 || area->n_corners > AREA_MAX_CORNERS)
        return set_error(error, SLMC_ERROR_INVALID, "a polygon needs 3 to %d corners, not %zu",
                         AREA_MAX_CORNERS, area->n_corners);
    for (size_t i = 0; i < area->n_corners; i++)
        if (!geo_point_valid(area->corners[i]))
            return set_error(error, SLMC_ERROR_INVALID,
                             "corner %zu is not a latitude within 90 and a longitude within 180",
                             i + 1);
    for (size_t i = 0; i < area->n_corners; i++)
        if (edge_is_too_long(area->corners[i], corner_after(area, i)))
            return set_error(error, SLMC_ERROR_INVALID,
                             "corner %zu and the next are at opposite ends of the earth: "
                             "add a corner between them",
                             i + 1);
    if (corners_in_line(area))
        return set_error(error, SLMC_ERROR_INVALID,
                         "the polygon encloses nothing: its corners are all in one line");
    return true;
}

static bool arc_check(const Arc *arc, GError **error)
{
    if (!geo_point_valid(arc->centre))
        return set_error(error, SLMC_ERROR_INVALID,
                         "the arc's centre is not a latitude within 90 and a longitude within 180");
    if (!(arc->radius_m > 0) || !isfinite(arc->radius_m))
        return set_error(error, SLMC_ERROR_INVALID,
                         "the arc encloses nothing: its radius must be above 0");
    if (!(arc->included_deg > 0 && arc->included_deg <= 360) || !isfinite(arc->offset_deg))
        return set_error(error, SLMC_ERROR_INVALID,
                         "the arc's included angle must be above 0 and at most 360 degrees");
    return true;
}

bool area_check(const Area *area, GError **error)
{
    if (area->n_corners == 0 && !area->has_arc)
        return set_error(error, SLMC_ERROR_INVALID, "the area has neither a polygon nor an arc");
    return (area->n_corners == 0 || polygon_check(area, error)) &&
           (!area->has_arc || arc_check(&area->arc, error));
}

static bool arc_equal(const Arc *a, const Arc *b)
{
    return geo_point_equal(a->centre, b->centre) && a->radius_m == b->radius_m &&
           a->offset_deg == b->offset_deg && a->included_deg == b->included_deg;
}

bool area_equal(const Area *a, const Area *b)
{
    if (a->n_corners != b->n_corners || a->has_arc != b->has_arc ||
        a->inner_border_m != b->inner_border_m || a->outer_border_m != b->outer_border_m)
        return false;
    for (size_t i = 0; i < a->n_corners; i++)
        if (!geo_point_equal(a->corners[i], b->corners[i]))
            return false;
    return !a->has_arc || arc_equal(&a->arc, &b->arc);
}
