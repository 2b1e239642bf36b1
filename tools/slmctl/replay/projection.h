/* Azimuthal equidistant about the middle of the route, which knows no antimeridian and no pole. */
#pragma once

#include <glib.h>
#include <stdbool.h>

#include "core/geodesy.h"

typedef struct {
    double x;
    double y; /* downwards */
} Pixel;

typedef struct {
    Pixel min;
    Pixel max;
} Box;

typedef struct {
    GeoPoint centre;
    double px_per_m;
    Pixel origin; /* where the centre is drawn */
} Projection;

/* Fills `frame` with the route (of RoutePoint) and those outlines (of Outline) that are near it. */
Projection projection_fit(const GArray *route, const GArray *outlines, Box frame);
Pixel project(const Projection *projection, GeoPoint point);
/* The box round `points` (of GeoPoint) as drawn. */
Box project_box(const Projection *projection, const GArray *points);
bool box_overlaps(Box a, Box b);
