/* A run as a GeoJSON FeatureCollection (RFC 7946), written as it goes. */
#pragma once

#include <stdio.h>

#include "codec/json.h"
#include "core/configuration.h"

typedef struct GeoJson GeoJson;

/* Writes the areas. `stream` must outlive it. */
GeoJson *geojson_new(FILE *stream, const Configuration *configuration);
void geojson_free(GeoJson *geojson);

void geojson_add_point(GeoJson *geojson, GeoPoint point, const Serving *serving, int64_t offset_us);
/* `point` is NULL for a report made before the first fix. */
void geojson_add_report(GeoJson *geojson, const GeoPoint *point, json_t *properties);
void geojson_finish(GeoJson *geojson);
