#include "service/seal/params.h"

#include <math.h>
#include <string.h>

#include "codec/position/request.h"
#include "core/error.h"

#define MAX_SECONDS (366.0 * 86400)
#define MAX_RADIUS_M 20e6
#define DEFAULT_INTERVAL_S 10
#define DEFAULT_EXPIRY_S 3600

bool ids_contain(const GPtrArray *ids, const char *id)
{
    return id && g_ptr_array_find_with_equal_func((GPtrArray *)ids, id, g_str_equal, NULL);
}

static bool is_identity(const char *text)
{
    if (!text || !*text || strlen(text) > SEAL_MAX_ID_BYTES)
        return false;
    for (const char *c = text; *c; c++) {
        if (g_ascii_iscntrl(*c))
            return false;
    }
    return true;
}

bool params_identities(const json_t *params, const char *key, GPtrArray *ids, GError **error)
{
    const json_t *list = json_object_get(params, key);

    if (list && !json_is_array(list))
        return set_error(error, SLMC_ERROR_INVALID, "%s must be a list of identities", key);
    if (json_array_size(list) > SEAL_MAX_USERS)
        return set_error(error, SLMC_ERROR_LIMIT, "%s holds more than the limit of %d identities",
                         key, SEAL_MAX_USERS);
    for (size_t i = 0; i < json_array_size(list); i++) {
        const char *id = json_string_value(json_array_get(list, i));

        if (!is_identity(id))
            return set_error(error, SLMC_ERROR_INVALID,
                             "%s: an identity is one line of text, of 1 to %d bytes", key,
                             SEAL_MAX_ID_BYTES);
        if (!ids_contain(ids, id))
            g_ptr_array_add(ids, g_strdup(id));
    }
    return true;
}

bool params_number(const json_t *params, const char *key, double min, double max, double *value,
                   GError **error)
{
    const json_t *member = json_object_get(params, key);

    if (!member)
        return true;
    if (!json_is_number(member) || json_number_value(member) < min ||
        json_number_value(member) > max)
        return set_error(error, SLMC_ERROR_INVALID, "%s must be a number from %.0f to %.0f", key,
                         min, max);
    *value = json_number_value(member);
    return true;
}

bool params_seconds(const json_t *params, const char *key, uint32_t min, uint32_t *value,
                    GError **error)
{
    double seconds = *value;

    if (!params_number(params, key, min, MAX_SECONDS, &seconds, error))
        return false;
    if (seconds != floor(seconds))
        return set_error(error, SLMC_ERROR_INVALID, "%s must be a whole number of seconds", key);
    *value = (uint32_t)seconds;
    return true;
}

bool params_text(const json_t *params, const char *key, const char **value, GError **error)
{
    const json_t *member = json_object_get(params, key);

    if (member && !json_is_string(member))
        return set_error(error, SLMC_ERROR_INVALID, "%s must be text", key);
    if (member)
        *value = json_string_value(member);
    return true;
}

static bool read_qos(const json_t *value, Qos *qos, GError **error)
{
    g_autoptr(json_t) problem = NULL;

    return pos_qos_read(value, qos, &problem) ||
           set_error(error, SLMC_ERROR_INVALID, "qos: %s", problem_detail(problem));
}

bool params_subscription(const json_t *params, Subscription *subscription, GError **error)
{
    const json_t *qos = json_object_get(params, "qos");
    const json_t *supplementary = json_object_get(params, "supplementary");

    subscription->interval_s = DEFAULT_INTERVAL_S;
    subscription->has_expiry = true;
    subscription->expiry_s = DEFAULT_EXPIRY_S;
    subscription->has_qos = qos != NULL;
    subscription->supplementary = json_is_true(supplementary);
    if (supplementary && !json_is_boolean(supplementary))
        return set_error(error, SLMC_ERROR_INVALID, "supplementary must be true or false");
    if (!params_identities(params, "users", subscription->users, error))
        return false;
    if (subscription->users->len == 0)
        return set_error(error, SLMC_ERROR_INVALID, "users must name at least one user");
    return params_seconds(params, "interval_s", 1, &subscription->interval_s, error) &&
           params_seconds(params, "expiry_s", 1, &subscription->expiry_s, error) &&
           (!qos || read_qos(qos, &subscription->qos, error));
}

static bool read_point(const json_t *object, GeoPoint *point, GError **error)
{
    if (!json_object_get(object, "lat") || !json_object_get(object, "lon"))
        return set_error(error, SLMC_ERROR_INVALID, "a point needs lat and lon");
    return params_number(object, "lat", -90, 90, &point->lat_deg, error) &&
           params_number(object, "lon", -180, 180, &point->lon_deg, error);
}

static bool read_polygon(const json_t *corners, Area *area, GError **error)
{
    area->n_corners = json_array_size(corners);
    if (area->n_corners < 3 || area->n_corners > AREA_MAX_CORNERS)
        return set_error(error, SLMC_ERROR_INVALID, "polygon must be a list of 3 to %d points",
                         AREA_MAX_CORNERS);
    for (size_t i = 0; i < area->n_corners; i++) {
        if (!read_point(json_array_get(corners, i), &area->corners[i], error))
            return false;
    }
    return true;
}

static bool read_arc(const json_t *object, Arc *arc, GError **error)
{
    static const char *const known[] = {"lat",        "lon",          "radius_m",
                                        "offset_deg", "included_deg", NULL};
    const char *name = NULL;
    json_t *value = NULL;

    *arc = (Arc){.included_deg = 360};
    /* A misspelt angle would turn a sector into the whole circle. */
    json_object_foreach ((json_t *)object, name, value) {
        if (!g_strv_contains(known, name))
            return set_error(error, SLMC_ERROR_INVALID, "unknown member '%.100s' in arc", name);
    }
    if (!json_object_get(object, "radius_m"))
        return set_error(error, SLMC_ERROR_INVALID, "arc needs lat, lon and radius_m");
    return read_point(object, &arc->centre, error) &&
           params_number(object, "radius_m", 0, MAX_RADIUS_M, &arc->radius_m, error) &&
           params_number(object, "offset_deg", 0, 360, &arc->offset_deg, error) &&
           params_number(object, "included_deg", 0, 360, &arc->included_deg, error);
}

bool params_area(const json_t *params, Area *area, GError **error)
{
    const json_t *polygon = json_object_get(params, "polygon");
    const json_t *arc = json_object_get(params, "arc");

    *area = (Area){.has_arc = arc != NULL};
    if (!polygon && !arc)
        return set_error(error, SLMC_ERROR_INVALID, "a query needs polygon or arc");
    return (!polygon || read_polygon(polygon, area, error)) &&
           (!arc || read_arc(arc, &area->arc, error)) && area_check(area, error);
}
