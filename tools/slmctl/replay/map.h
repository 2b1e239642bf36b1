/* A run as one self-contained SVG picture. */
#pragma once

#include "tools/slmctl/replay/tally.h"

typedef struct {
    const char *configuration_path;
    const char *trace_path;
    const Configuration *configuration;
    const Tally *tally; /* its route is not empty */
    int64_t duration_us;
} MapSubject;

GBytes *map_draw(const MapSubject *subject);
