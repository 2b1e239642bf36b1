#include "core/area_map.h"

#define FLAT_ENOUGH_M 1e6
#define ROUNDING_M 1e-3

static MapPoint project(const AreaMap *map, Vector at)
{
    const Vector offset = vector_minus(at, map->origin);

    return (MapPoint){vector_dot(offset, map->east), vector_dot(offset, map->north)};
}

static MapPoint heading(double bearing_deg, double length_m)
{
    return (MapPoint){length_m * sin(bearing_deg * RAD_PER_DEG),
                      length_m * cos(bearing_deg * RAD_PER_DEG)};
}

static MapPoint minus(MapPoint a, MapPoint b)
{
    return (MapPoint){a.east_m - b.east_m, a.north_m - b.north_m};
}

static double dot(MapPoint a, MapPoint b)
{
    return a.east_m * b.east_m + a.north_m * b.north_m;
}

static double cross(MapPoint a, MapPoint b)
{
    return a.east_m * b.north_m - a.north_m * b.east_m;
}

static void draw_polygon(AreaMap *map)
{
    const size_t count = map->area->n_corners;
    double perimeter_m = 0;
    double twice_surface_m2 = 0;

    for (size_t i = 0; i < count; i++) {
        const Vector corner = geodesy_vector(map->area->corners[i]);

        map->corners[i] = project(map, corner);
        map->radius_m =
            fmax(map->radius_m, geodesy_longest_over_m(vector_chord_m(corner, map->origin)));
    }
    for (size_t i = 0; i < count; i++) {
        const MapPoint edge = minus(map->corners[(i + 1) % count], map->corners[i]);

        perimeter_m += sqrt(dot(edge, edge));
        twice_surface_m2 += cross(map->corners[i], edge);
    }
    if (perimeter_m > 0)
        map->depth_m = fabs(twice_surface_m2) / 2 / perimeter_m;
}

static void draw_arc(AreaMap *map, const Arc *arc)
{
    const double angle = arc->included_deg * RAD_PER_DEG;
    const double spokes = arc->included_deg < 360 ? 2 : 0;

    map->spokes[0] = heading(arc->offset_deg, arc->radius_m);
    map->spokes[1] = heading(arc->offset_deg + arc->included_deg, arc->radius_m);
    map->arc_middle = heading(arc->offset_deg + arc->included_deg / 2, 1);
    map->cos_half_arc = cos(angle / 2);
    map->radius_m = fmax(map->radius_m, arc->radius_m);
    map->depth_m = fmax(map->depth_m, arc->radius_m * angle / 2 / (angle + spokes));
}

/* Any point would do, but the map is the better the nearer it is to all corners. */
static GeoPoint middle_of_corners(const Area *area)
{
    Vector mean = {0};

    for (size_t i = 0; i < area->n_corners; i++)
        mean = vector_towards(mean, geodesy_vector(area->corners[i]), 1.0 / (double)(i + 1));
    return geodesy_point_above(mean);
}

void area_map_init(AreaMap *map, const Area *area)
{
    const GeoPoint origin = area->has_arc ? area->arc.centre : middle_of_corners(area);
    const double lat = origin.lat_deg * RAD_PER_DEG;
    const double lon = origin.lon_deg * RAD_PER_DEG;

    *map = (AreaMap){
        .origin = geodesy_vector(origin),
        .area = area,
        .east = {-sin(lon), cos(lon), 0},
        .north = {-sin(lat) * cos(lon), -sin(lat) * sin(lon), cos(lat)},
    };
    draw_polygon(map);
    if (area->has_arc)
        draw_arc(map, &area->arc);
    if (map->radius_m > FLAT_ENOUGH_M)
        map->radius_m = map->depth_m = M_PI * EARTH_RADIUS_M;
}

/* The square of the distance to the segment that runs from the origin to `end`. */
static double segment_distance_m2(MapPoint point, MapPoint end)
{
    const double along = dot(point, end);

    if (along <= 0)
        return dot(point, point);
    if (along >= dot(end, end))
        return dot(minus(point, end), minus(point, end));
    return cross(point, end) * cross(point, end) / dot(end, end);
}

static double polygon_border_m(const AreaMap *map, MapPoint point)
{
    const size_t count = map->area->n_corners;
    double nearest_m2 = INFINITY;
    bool inside = false;

    for (size_t i = 0, before = count - 1; i < count; before = i++) {
        const MapPoint a = map->corners[before];
        const MapPoint b = map->corners[i];
        const MapPoint edge = minus(b, a);
        const MapPoint offset = minus(point, a);
        const double distance_m2 = segment_distance_m2(offset, edge);

        nearest_m2 = MIN(nearest_m2, distance_m2);
        if ((a.north_m > point.north_m) != (b.north_m > point.north_m) &&
            (cross(edge, offset) > 0) == (edge.north_m > 0))
            inside = !inside;
    }
    return inside ? -sqrt(nearest_m2) : sqrt(nearest_m2);
}

static double arc_border_m(const AreaMap *map, MapPoint point)
{
    const Arc *arc = &map->area->arc;
    const double range_m = sqrt(dot(point, point));

    if (arc->included_deg >= 360)
        return range_m - arc->radius_m;

    const double spoke_m = sqrt(fmin(segment_distance_m2(point, map->spokes[0]),
                                     segment_distance_m2(point, map->spokes[1])));
    if (dot(point, map->arc_middle) < range_m * map->cos_half_arc)
        return spoke_m;
    return fmax(range_m - arc->radius_m, -spoke_m);
}

BorderEstimate area_map_border(const AreaMap *map, Vector at)
{
    const double away_m = vector_chord_m(at, map->origin);
    const double reach_m = MAX(map->radius_m, away_m);

    if (reach_m > FLAT_ENOUGH_M)
        return (BorderEstimate){0, INFINITY};

    const MapPoint point = project(map, at);
    /* Within r of the origin a geodesic bends by under r^3/2R^2, and shrinks by under r^3/3R^2. */
    return (BorderEstimate){
        fmin(polygon_border_m(map, point),
             map->area->has_arc ? arc_border_m(map, point) : INFINITY),
        ROUNDING_M + reach_m * reach_m * reach_m / (EARTH_RADIUS_M * EARTH_RADIUS_M),
    };
}
