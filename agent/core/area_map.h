/* An area drawn on the plane that touches the earth near its middle. It answers most
 * questions about the border at a hundredth of the cost of geodesics, and says how well. */
#pragma once

#include "core/area.h"

typedef struct {
    double east_m, north_m;
} MapPoint;

typedef struct {
    Vector origin;
    double radius_m; /* the whole area lies within this of the origin */
    double depth_m;  /* surface over perimeter: half a strip's width, half a circle's radius */

    const Area *area;
    Vector east, north;
    MapPoint corners[AREA_MAX_CORNERS];
    MapPoint spokes[2];
    MapPoint arc_middle; /* a direction */
    double cos_half_arc;
} AreaMap;

typedef struct {
    double distance_m; /* as area_border_distance_m() */
    double error_m;    /* INFINITY where a plane says nothing */
} BorderEstimate;

/* `area` must outlive the map. */
void area_map_init(AreaMap *map, const Area *area);
BorderEstimate area_map_border(const AreaMap *map, Vector at);
