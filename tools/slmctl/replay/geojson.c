#include "tools/slmctl/replay/geojson.h"

#include <math.h>

#include "codec/describe.h"
#include "core/instant.h"
#include "tools/slmctl/replay/outline.h"

#define MAX_LINE_POINTS 1000
#define DEGREE_SCALE 1e7

struct GeoJson {
    FILE *stream;
    bool has_features;
    json_t *line; /* the positions of the stretch of route not yet written */
    GeoPoint last;
    Serving serving;
    int64_t offset_us;
};

static json_t *position(GeoPoint point)
{
    return json_pack("[ff]", round(point.lon_deg * DEGREE_SCALE) / DEGREE_SCALE,
                     round(point.lat_deg * DEGREE_SCALE) / DEGREE_SCALE);
}

/* Takes `coordinates`, which may be NULL. */
static void write_feature(GeoJson *geojson, const char *kind, const char *type, json_t *coordinates,
                          json_t *properties)
{
    json_t *geometry =
        coordinates ? json_pack("{ssso}", "type", type, "coordinates", coordinates) : json_null();
    g_autoptr(json_t) feature = json_pack("{sssos{ss}}", "type", "Feature", "geometry", geometry,
                                          "properties", "kind", kind);

    json_object_update(json_object_get(feature, "properties"), properties);
    g_autofree char *line = json_to_line(feature);
    fprintf(geojson->stream, "%s\n%s", geojson->has_features ? "," : "", line);
    geojson->has_features = true;
}

/* The same meridian, counted so that it is within half a turn of `near_deg`. */
static double unwrap(double lon_deg, double near_deg)
{
    return near_deg + remainder(lon_deg - near_deg, 360);
}

static GeoPoint crossing(GeoPoint from, GeoPoint to, double lon_deg)
{
    const double span_deg = to.lon_deg - from.lon_deg;
    const double share = span_deg == 0 ? 0 : (lon_deg - from.lon_deg) / span_deg;

    return (GeoPoint){from.lat_deg + share * (to.lat_deg - from.lat_deg), lon_deg};
}

/* The ring with continuous longitudes. One that goes round a pole is closed over it. */
static GArray *flatten(const GArray *points)
{
    GArray *flat = g_array_new(FALSE, FALSE, sizeof(GeoPoint));
    const GeoPoint first = g_array_index(points, GeoPoint, 0);
    GeoPoint point = first;

    for (guint i = 1; i <= points->len; i++) {
        const GeoPoint next = g_array_index(points, GeoPoint, i % points->len);

        g_array_append_val(flat, point);
        point = (GeoPoint){next.lat_deg, unwrap(next.lon_deg, point.lon_deg)};
    }
    if (fabs(point.lon_deg - first.lon_deg) > 180) {
        const double pole_deg = copysign(90, first.lat_deg);
        const GeoPoint cap[] = {point, {pole_deg, point.lon_deg}, {pole_deg, first.lon_deg}};

        g_array_append_vals(flat, cap, G_N_ELEMENTS(cap));
    }
    return flat;
}

/* What lies east (`side` 1) or west (-1) of a meridian. */
static GArray *clip(const GArray *ring, double lon_deg, int side)
{
    GArray *kept = g_array_new(FALSE, FALSE, sizeof(GeoPoint));

    for (guint i = 0; i < ring->len; i++) {
        const GeoPoint from = g_array_index(ring, GeoPoint, i);
        const GeoPoint to = g_array_index(ring, GeoPoint, (i + 1) % ring->len);
        const bool from_kept = (from.lon_deg - lon_deg) * side > 0;

        if (from_kept)
            g_array_append_val(kept, from);
        if (from_kept != ((to.lon_deg - lon_deg) * side > 0)) {
            const GeoPoint cut = crossing(from, to, lon_deg);

            g_array_append_val(kept, cut);
        }
    }
    return kept;
}

/* Closed and anticlockwise, as the format wants. */
static json_t *polygon_of(const GArray *ring, double shift_deg)
{
    const GeoPoint *point = (const GeoPoint *)(void *)ring->data;
    json_t *positions = json_array();
    double turn = 0;

    for (guint i = 0; i < ring->len; i++) {
        const GeoPoint next = point[(i + 1) % ring->len];

        turn += (point[i].lon_deg - next.lon_deg) * (point[i].lat_deg + next.lat_deg);
    }
    for (guint i = 0; i <= ring->len; i++) {
        const GeoPoint at = point[(turn >= 0 ? i : ring->len - i) % ring->len];

        json_array_append_new(positions, position((GeoPoint){at.lat_deg, at.lon_deg - shift_deg}));
    }
    return json_pack("[o]", positions);
}

/* Cut at the antimeridian. */
static void write_area(GeoJson *geojson, const Outline *outline)
{
    g_autoptr(json_t) properties =
        json_pack("{so}", "triggers", json_from_texts(outline->trigger_ids));
    g_autoptr(GArray) flat = flatten(outline->points);
    g_autoptr(json_t) polygons = json_array();

    for (int shift_deg = -360; shift_deg <= 360; shift_deg += 360) {
        g_autoptr(GArray) east = clip(flat, shift_deg - 180, 1);
        g_autoptr(GArray) part = clip(east, shift_deg + 180, -1);

        if (part->len >= 3)
            json_array_append_new(polygons, polygon_of(part, shift_deg));
    }
    const bool whole = json_array_size(polygons) == 1;
    write_feature(geojson, "area", whole ? "Polygon" : "MultiPolygon",
                  json_incref(whole ? json_array_get(polygons, 0) : polygons), properties);
}

GeoJson *geojson_new(FILE *stream, const Configuration *configuration)
{
    GeoJson *geojson = g_new0(GeoJson, 1);
    g_autoptr(GArray) outlines = outlines_of(configuration);

    geojson->stream = stream;
    fputs("{\"type\":\"FeatureCollection\",\"features\":[", stream);
    for (guint i = 0; i < outlines->len; i++)
        write_area(geojson, &g_array_index(outlines, Outline, i));
    return geojson;
}

void geojson_free(GeoJson *geojson)
{
    json_decref(geojson->line);
    g_free(geojson);
}

static void end_line(GeoJson *geojson)
{
    g_autoptr(json_t) properties = describe_serving(&geojson->serving);
    g_autoptr(json_t) line = g_steal_pointer(&geojson->line);

    json_set_number(properties, "offset", (double)geojson->offset_us / US_PER_S, 3);
    if (json_array_size(line) > 1)
        write_feature(geojson, "route", "LineString", json_incref(line), properties);
}

static void begin_line(GeoJson *geojson, GeoPoint point)
{
    end_line(geojson);
    geojson->line = json_pack("[o]", position(point));
}

void geojson_add_point(GeoJson *geojson, GeoPoint point, const Serving *serving, int64_t offset_us)
{
    if (geojson->line && fabs(point.lon_deg - geojson->last.lon_deg) > 180) {
        const GeoPoint beyond = {point.lat_deg, unwrap(point.lon_deg, geojson->last.lon_deg)};
        const GeoPoint cut = crossing(geojson->last, beyond, copysign(180, geojson->last.lon_deg));

        json_array_append_new(geojson->line, position(cut));
        begin_line(geojson, (GeoPoint){cut.lat_deg, -cut.lon_deg});
    }
    if (geojson->line)
        json_array_append_new(geojson->line, position(point));
    if (!geojson->line || !serving_equal(serving, &geojson->serving) ||
        json_array_size(geojson->line) >= MAX_LINE_POINTS) {
        begin_line(geojson, point);
        geojson->serving = *serving;
        geojson->offset_us = offset_us;
    }
    geojson->last = point;
}

void geojson_add_report(GeoJson *geojson, const GeoPoint *point, json_t *properties)
{
    write_feature(geojson, "report", "Point", point ? position(*point) : NULL, properties);
}

void geojson_finish(GeoJson *geojson)
{
    end_line(geojson);
    fputs("\n]}\n", geojson->stream);
}
