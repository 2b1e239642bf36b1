/* Follows which of many areas hold the device, looking only at those whose border is near. */
#pragma once

#include "core/area.h"

typedef struct {
    GeoPoint point;
    Vector at;
    double margin_m; /* how far past a border a crossing is clear */
} Position;

typedef struct AreaWatch AreaWatch;
/* `index` is the area's in the array that the watch was made from. */
typedef void (*CrossingFunc)(size_t index, bool inside, void *data);

/* The areas, of which there is at least one, must outlive the watch. */
AreaWatch *area_watch_new(const Area *const *areas, size_t count, bool ignore_borders);
void area_watch_free(AreaWatch *watch);

/* Takes the device to be on the side of each border where `position` lies, however narrowly. */
void area_watch_start(AreaWatch *watch, const Position *position);
/* Only after area_watch_start(). */
void area_watch_move(AreaWatch *watch, const Position *position, CrossingFunc crossed, void *data);
bool area_watch_inside(const AreaWatch *watch, size_t index);
