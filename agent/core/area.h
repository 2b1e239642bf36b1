/* Geographical areas: polygons with geodesic edges, and sectors of a circle. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "core/geodesy.h"

#define AREA_MAX_CORNERS 15 /* TS 23.032 clause 5.4 */

typedef struct {
    GeoPoint centre;
    double radius_m;
    double offset_deg;   /* clockwise from north */
    double included_deg; /* 360 is the whole circle */
} Arc;

/* A plain value. With both a polygon and an arc it is their union. A polygon is the smaller of the
 * two parts into which its edges cut the earth, whichever way they run. */
typedef struct {
    size_t n_corners; /* 0: no polygon */
    GeoPoint corners[AREA_MAX_CORNERS];
    bool has_arc;
    Arc arc;
    /* How far in counts as entered, and how far out as left; 0 leaves it to the fix filter. */
    uint8_t inner_border_m;
    uint8_t outer_border_m;
} Area;

/* Refuses an area that encloses nothing. */
bool area_check(const Area *area, GError **error);
bool area_equal(const Area *a, const Area *b);
bool area_contains(const Area *area, GeoPoint point);
/* The distance to the border: negative inside, positive outside. */
double area_border_distance_m(const Area *area, GeoPoint point);
