/* A fix as a GeographicArea (TS 29.572 clause 6.1.6.2.5), in a GAD shape that the caller reads. */
#pragma once

#include "codec/json.h"
#include "core/qos.h"

/* From the most telling to the least. */
typedef enum {
    SHAPE_CIRCLE,
    SHAPE_ELLIPSE,
    SHAPE_ELLIPSOID,
    SHAPE_ARC,
    SHAPE_POLYGON,
    SHAPE_POINT,
    SHAPE_POINT_ALTITUDE,
    N_SHAPES,
} Shape;

#define SHAPES_ALL ((1U << N_SHAPES) - 1)

/* 0 for NULL, and for a shape that we do not write. */
unsigned shape_bit(const char *name);
/* NULL when every one of `shapes` needs something that the receiver did not give. */
json_t *shape_write(const Fix *fix, unsigned shapes, bool prefer_altitude);
/* `qos`, also asking for what a fix must have to fit any of `shapes`. */
Qos shape_demands(const Qos *qos, unsigned shapes);
/* Sets "altitude", if the fix has one that the type can hold. */
void shape_set_altitude(json_t *object, const Fix *fix);
