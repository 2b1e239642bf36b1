#include "tools/slmctl/area_input.h"

#include <math.h>
#include <string.h>

#include "codec/json.h"
#include "codec/text.h"
#include "core/error.h"
#include "platform/file.h"

#define MAX_RADIUS_M 1e7

static void named_area_clear(void *named)
{
    g_free(((NamedArea *)named)->name);
}

static bool add_area(GArray *areas, const char *name, const Area *area, GError **error)
{
    if (!area_check(area, error))
        return false;
    const NamedArea named = {g_strdup(name), *area};
    g_array_append_val(areas, named);
    return true;
}

/* `order` says how the form lists the two, since swapping them is the usual mistake. */
static bool check_point(GeoPoint point, const char *order, GError **error)
{
    if (fabs(point.lat_deg) <= 90 && fabs(point.lon_deg) <= 180)
        return true;
    const bool swapped = fabs(point.lon_deg) <= 90 && fabs(point.lat_deg) <= 180;
    return set_error(error, SLMC_ERROR_INVALID, "latitude %s, longitude %s is out of range: %s",
                     text_fixed(point.lat_deg, 5).text, text_fixed(point.lon_deg, 5).text,
                     swapped ? order : "coordinates must be WGS 84 degrees");
}

static bool same_point(GeoPoint a, GeoPoint b)
{
    return a.lat_deg == b.lat_deg && a.lon_deg == b.lon_deg;
}

/* `points` may repeat a corner, or close the ring. */
static bool set_polygon(Area *area, const GArray *points, GError **error)
{
    const GeoPoint *point = (const GeoPoint *)(void *)points->data;
    size_t count = points->len;

    while (count > 1 && same_point(point[0], point[count - 1]))
        count--;
    for (size_t i = 0; i < count; i++)
        if (i == 0 || !same_point(point[i], point[i - 1]))
            if (area->n_corners++ < AREA_MAX_CORNERS)
                area->corners[area->n_corners - 1] = point[i];
    if (area->n_corners > AREA_MAX_CORNERS)
        return set_error(error, SLMC_ERROR_LIMIT,
                         "the polygon has %zu corners and 3GPP allows %d: simplify or split it",
                         area->n_corners, AREA_MAX_CORNERS);
    if (area->n_corners < 3)
        return set_error(error, SLMC_ERROR_INVALID, "a polygon needs at least 3 corners");
    return true;
}

static bool set_arc(Area *area, Arc arc, GError **error)
{
    if (!(arc.radius_m >= 1 && arc.radius_m <= MAX_RADIUS_M))
        return set_error(error, SLMC_ERROR_INVALID, "the radius must be from 1 m to 10,000 km");
    if (arc.offset_deg < 0 || arc.offset_deg >= 360 || arc.included_deg <= 0 ||
        arc.included_deg > 360)
        return set_error(error, SLMC_ERROR_INVALID,
                         "a sector starts at 0 to 359 degrees and is 1 to 360 degrees wide");
    area->has_arc = true;
    area->arc = arc;
    return true;
}

static bool read_position(const json_t *position, GeoPoint *point, GError **error)
{
    const json_t *lon = json_array_get(position, 0);
    const json_t *lat = json_array_get(position, 1);

    if (!json_is_number(lon) || !json_is_number(lat))
        return set_error(error, SLMC_ERROR_INVALID, "a position is not [longitude, latitude]");
    *point = (GeoPoint){json_number_value(lat), json_number_value(lon)};
    return check_point(*point, "GeoJSON puts the longitude first", error);
}

static bool read_polygon(const json_t *rings, const char *name, GArray *areas, GError **error)
{
    g_autoptr(GArray) points = g_array_new(FALSE, FALSE, sizeof(GeoPoint));
    const json_t *ring = json_array_get(rings, 0);
    Area area = {0};

    if (json_array_size(rings) > 1)
        return set_error(error, SLMC_ERROR_INVALID,
                         "the polygon has a hole, which 3GPP areas cannot have: remove it, or "
                         "split the polygon round it");
    for (size_t i = 0; i < json_array_size(ring); i++) {
        GeoPoint point;

        if (!read_position(json_array_get(ring, i), &point, error))
            return false;
        g_array_append_val(points, point);
    }
    return set_polygon(&area, points, error) && add_area(areas, name, &area, error);
}

/* GIS tools differ in letter case. */
static const json_t *property(const json_t *feature, const char *name)
{
    json_t *properties = json_object_get(feature, "properties");

    for (void *at = json_object_iter(properties); at; at = json_object_iter_next(properties, at))
        if (g_ascii_strcasecmp(json_object_iter_key(at), name) == 0)
            return json_object_iter_value(at);
    return NULL;
}

static bool read_circle(const json_t *position, const json_t *feature, const char *name,
                        GArray *areas, GError **error)
{
    const json_t *radius = property(feature, property(feature, "radius_m") ? "radius_m" : "radius");
    Arc arc = {.radius_m = json_number_value(radius), .included_deg = 360};
    Area area = {0};

    if (!json_is_number(radius) &&
        !(json_is_string(radius) && text_to_double(json_string_value(radius), &arc.radius_m)))
        return set_error(error, SLMC_ERROR_INVALID,
                         "a Point needs a \"radius\" property: a number of metres");
    return read_position(position, &arc.centre, error) && set_arc(&area, arc, error) &&
           add_area(areas, name, &area, error);
}

static bool is_type(const json_t *object, const char *type)
{
    const char *written = json_get_text(object, "type");

    return written && g_ascii_strcasecmp(written, type) == 0;
}

static bool read_geometry(const json_t *geometry, const json_t *feature, const char *name,
                          GArray *areas, GError **error)
{
    const bool collection = is_type(geometry, "GeometryCollection");
    const json_t *items = json_object_get(geometry, collection ? "geometries" : "coordinates");
    const char *type = json_get_text(geometry, "type");

    if (is_type(geometry, "Polygon"))
        return read_polygon(items, name, areas, error);
    if (is_type(geometry, "Point"))
        return read_circle(items, feature, name, areas, error);
    if (!collection && !is_type(geometry, "MultiPolygon"))
        return set_error(error, SLMC_ERROR_INVALID,
                         "%.40s is no area: use a Polygon, a MultiPolygon or a Point with a radius",
                         type ? type : "a geometry without a type");
    for (size_t i = 0; i < json_array_size(items); i++) {
        const json_t *item = json_array_get(items, i);

        if (collection ? !read_geometry(item, feature, name, areas, error)
                       : !read_polygon(item, name, areas, error))
            return false;
    }
    return true;
}

static char *feature_name(const json_t *feature)
{
    const json_t *candidates[] = {property(feature, "name"), json_object_get(feature, "id"),
                                  property(feature, "id")};

    for (size_t i = 0; i < G_N_ELEMENTS(candidates); i++) {
        if (json_string_length(candidates[i]) > 0)
            return g_strstrip(g_strdup(json_string_value(candidates[i])));
        if (json_is_number(candidates[i]))
            return json_to_line(candidates[i]);
    }
    return NULL;
}

static bool read_feature(const json_t *feature, size_t number, GArray *areas, GError **error)
{
    g_autofree char *name = feature_name(feature);

    if (read_geometry(json_object_get(feature, "geometry"), feature, name, areas, error))
        return true;
    if (name)
        g_prefix_error(error, "feature %zu (%.60s): ", number, name);
    else
        g_prefix_error(error, "feature %zu: ", number);
    return false;
}

static bool read_geojson(const json_t *root, GArray *areas, GError **error)
{
    const json_t *features = json_object_get(root, "features");

    if (is_type(root, "Feature"))
        return read_feature(root, 1, areas, error);
    if (!is_type(root, "FeatureCollection"))
        return read_geometry(root, NULL, NULL, areas, error);
    for (size_t i = 0; i < json_array_size(features); i++)
        if (!read_feature(json_array_get(features, i), i + 1, areas, error))
            return false;
    return true;
}

static bool read_file(const char *path, GArray *areas, GError **error)
{
    g_autoptr(GBytes) file = file_read(path, AREA_INPUT_MAX_BYTES, error);

    if (!file)
        return false;
    g_autoptr(json_t) root =
        json_parse(g_bytes_get_data(file, NULL), g_bytes_get_size(file), error);
    if (root && read_geojson(root, areas, error) &&
        (areas->len > 0 || set_error(error, SLMC_ERROR_INVALID, "it holds no area")))
        return true;
    g_prefix_error(error, "%s: ", path);
    return false;
}

static bool read_degrees(const char *text, GArray *areas, GError **error)
{
    static const char order[] = "the latitude comes first";
    g_auto(GStrv) words = g_strsplit_set(text, ",; \t\n", -1);
    g_autoptr(GArray) numbers = g_array_new(FALSE, FALSE, sizeof(double));
    g_autoptr(GArray) points = g_array_new(FALSE, FALSE, sizeof(GeoPoint));
    Area area = {0};

    for (char **word = words; *word; word++) {
        double number;

        if (text_to_double(*word, &number))
            g_array_append_val(numbers, number);
        else if (**word)
            return set_error(error, SLMC_ERROR_INVALID, "'%s' is not a number", *word);
    }
    const double *n = (const double *)(void *)numbers->data;
    if (numbers->len == 3 || numbers->len == 5) {
        const bool sector = numbers->len == 5;
        const Arc arc = {{n[0], n[1]}, n[2], sector ? n[3] : 0, sector ? n[4] : 360};

        return check_point(arc.centre, order, error) && set_arc(&area, arc, error) &&
               add_area(areas, NULL, &area, error);
    }
    if (numbers->len < 6 || numbers->len % 2 != 0)
        return set_error(error, SLMC_ERROR_INVALID, "an area is " AREA_INPUT_HELP);
    for (guint i = 0; i < numbers->len; i += 2) {
        const GeoPoint point = {n[i], n[i + 1]};

        if (!check_point(point, order, error))
            return false;
        g_array_append_val(points, point);
    }
    return set_polygon(&area, points, error) && add_area(areas, NULL, &area, error);
}

bool area_input_names_file(const char *text)
{
    return text[strspn(text, "0123456789+-. ")] != ',' || g_file_test(text, G_FILE_TEST_EXISTS);
}

GArray *area_input_read(const char *text, GError **error)
{
    g_autoptr(GArray) areas = g_array_new(FALSE, FALSE, sizeof(NamedArea));

    g_array_set_clear_func(areas, named_area_clear);
    if (area_input_names_file(text) ? !read_file(text, areas, error)
                                    : !read_degrees(text, areas, error))
        return NULL;
    return g_steal_pointer(&areas);
}
