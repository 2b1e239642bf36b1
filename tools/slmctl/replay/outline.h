/* The areas of a configuration, as rings of points to draw. */
#pragma once

#include "core/configuration.h"

typedef struct {
    GPtrArray *trigger_ids; /* of char *: every trigger that names this area */
    GArray *points;         /* of GeoPoint, close enough to join with straight lines; not closed */
} Outline;

/* Of Outline: one for each polygon and each arc. They borrow from `configuration`. */
GArray *outlines_of(const Configuration *configuration);
