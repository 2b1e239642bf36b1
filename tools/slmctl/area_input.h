/* Areas as people give them: in degrees on the command line, or as GeoJSON (RFC 7946). */
#pragma once

#include "core/area.h"

#define AREA_INPUT_MAX_BYTES ((size_t)16 * 1024 * 1024)

/* The forms, for a command's help. */
#define AREA_INPUT_HELP                                                                            \
    "a GeoJSON file, a circle LAT,LON,RADIUS_M, a sector LAT,LON,RADIUS_M,FROM_DEG,WIDTH_DEG, "    \
    "or a polygon 'LAT,LON LAT,LON LAT,LON ...'"

typedef struct {
    char *name; /* a GeoJSON feature's name or id, or NULL */
    Area area;
} NamedArea;

bool area_input_names_file(const char *text);
/* Reads `text`, which is one of the forms above ("-" is GeoJSON on standard input). The result is
 * a non-empty array of NamedArea, each past area_check(); unreferencing it frees the names. */
GArray *area_input_read(const char *text, GError **error);
