/* The route and the places of reports, thinned so that a trace of any length fits. */
#pragma once

#include "core/location.h"

#define SKETCH_MAX_POINTS 16384
#define SKETCH_MAX_MARKS 1024

typedef struct {
    GeoPoint point;
    Serving serving; /* from here to the next point */
} RoutePoint;

typedef struct {
    GeoPoint point;
    int64_t offset_us;
    const char *trigger_id; /* borrowed; NULL when the report names none */
    uint64_t number;        /* counts that trigger's reports from 0 */
    bool emergency;
} Mark;

typedef struct {
    GArray *route; /* of RoutePoint */
    GArray *marks; /* of Mark */
    double spacing_deg;
    uint64_t mark_stride; /* of each trigger's reports, every so many are kept */
    bool last_is_spare;   /* the route's last point gives way to the next */
} Sketch;

void sketch_init(Sketch *sketch);
void sketch_clear(Sketch *sketch);
void sketch_add_point(Sketch *sketch, GeoPoint point, const Serving *serving);
void sketch_add_mark(Sketch *sketch, const Mark *mark);
