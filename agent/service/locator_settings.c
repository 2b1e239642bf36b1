#include "service/locator_settings.h"

#include <math.h>
#include <string.h>

#include "codec/text.h"
#include "core/error.h"
#include "platform/gpsd.h"

const Key locator_modem_keys[] = {
    {"source", KEY_CHOICE, "modemmanager", .choices = "modemmanager|none"},
    {"device", KEY_TEXT},
    {"enable", KEY_BOOL, "false"},
    {"refresh-plmn", KEY_BOOL, "true"},
    {"poll-interval", KEY_INT, "30", .min = 0, .max = 86400},
    {NULL},
};

const Key locator_gnss_keys[] = {
    {"source", KEY_CHOICE, "gpsd", .choices = "gpsd|modemmanager|none"},
    {"gpsd", KEY_TEXT, "127.0.0.1:2947"},
    {"position", KEY_TEXT},
    {"filter", KEY_BOOL, "true"},
    {"max-age", KEY_INT, "30", .min = 1, .max = 86400},
    {"rest", KEY_BOOL, "true"},
    {"duty-cycle", KEY_BOOL, "false"},
    {"warm-up", KEY_INT, "30", .min = 2, .max = 3600},
    {NULL},
};

bool locator_check(const Section *modem, const Section *gnss, GError **error)
{
    const char *position = section_text(gnss, "position");
    g_autoptr(GError) cause = NULL;
    Fix fix;

    if (!gpsd_check_address(section_text(gnss, "gpsd"), &cause))
        return section_refuse(gnss, "gpsd", error, "%s", cause->message);
    if (position && !locator_parse_position(position, &fix, &cause))
        return section_refuse(gnss, "position", error, "%s", cause->message);
    if (section_bool(gnss, "duty-cycle") && !section_bool(gnss, "rest"))
        return section_refuse(gnss, "duty-cycle", error,
                              "the receiver cannot be cycled while 'rest' is false");
    return true;
}

GnssSource locator_gnss_source(const Section *gnss)
{
    /* A fixed site has no use for the default receiver. */
    if (section_text(gnss, "position") && !section_written(gnss, "source"))
        return GNSS_NONE;
    return (GnssSource)section_choice(gnss, "source");
}

ModemOptions locator_modem_options(const Section *modem)
{
    const int64_t poll_s = section_int(modem, "poll-interval");

    return (ModemOptions){
        .device = section_text(modem, "device"),
        .cell = section_choice(modem, "source") == 0,
        .enable = section_bool(modem, "enable"),
        .refresh_plmn = section_bool(modem, "refresh-plmn"),
        .poll_us = poll_s ? poll_s * US_PER_S : NEVER_US,
    };
}

ReceiverOptions locator_receiver_options(const Section *gnss, Modem *modem)
{
    return (ReceiverOptions){
        .gpsd = locator_gnss_source(gnss) == GNSS_GPSD ? section_text(gnss, "gpsd") : NULL,
        .modem = modem,
        .rest = section_bool(gnss, "rest"),
        .duty_cycle = section_bool(gnss, "duty-cycle"),
        .warm_up_us = section_int(gnss, "warm-up") * US_PER_S,
        .max_age_us = section_int(gnss, "max-age") * US_PER_S,
    };
}

TrackerOptions locator_tracker_options(const Section *gnss)
{
    return (TrackerOptions){.filter = section_bool(gnss, "filter"),
                            .max_age_us = section_int(gnss, "max-age") * US_PER_S};
}

bool locator_parse_position(const char *text, Fix *fix, GError **error)
{
    static const struct {
        const char *name;
        int min;
        int max;
        const char *unit;
    } parts[] = {{"latitude", -90, 90, "degrees"},
                 {"longitude", -180, 180, "degrees"},
                 {"altitude", -32767, 32767, "metres"},
                 {"accuracy", 0, 1000000, "metres"}};
    double values[] = {NAN, NAN, NAN, NAN};
    g_auto(GStrv) fields = g_strsplit(text, ",", G_N_ELEMENTS(parts) + 1);
    const size_t count = g_strv_length(fields);

    if (count < 2 || count > G_N_ELEMENTS(parts))
        return set_error(error, SLMC_ERROR_INVALID,
                         "a position is LAT,LON[,ALT[,ACCURACY]], such as 45.4215,-75.6972");
    /* "45,4215,-75,6972" is out of range, but "45,4,-75,6" is not. */
    if (count == 4 && !strchr(text, '.') && *g_strstrip(fields[2]))
        return set_error(error, SLMC_ERROR_INVALID,
                         "four whole numbers may be two with decimal commas: write the degrees "
                         "with a point, such as 45.0,-75.5");
    for (size_t i = 0; i < count; i++) {
        const char *field = g_strstrip(fields[i]);

        if (!*field && i >= 2)
            continue;
        if (!text_to_double(field, &values[i]) || values[i] < parts[i].min ||
            values[i] > parts[i].max)
            return set_error(error, SLMC_ERROR_INVALID,
                             "the %s must be a number of %s from %d to %d, not '%.40s'",
                             parts[i].name, parts[i].unit, parts[i].min, parts[i].max, field);
    }
    *fix = fix_at((GeoPoint){values[0], values[1]});
    fix->altitude_m = values[2];
    fix->h_accuracy_m = values[3];
    fix->source = FIX_SOURCE_MANUAL;
    return true;
}

static bool parse_area(const char *key, const char *value, unsigned max, int32_t *area,
                       GError **error)
{
    uint64_t number;

    if (g_ascii_strcasecmp(value, "none") == 0)
        *area = MBMS_UNKNOWN;
    else if (text_to_unsigned(value, max, &number))
        *area = (int32_t)number;
    else
        return set_error(error, SLMC_ERROR_INVALID,
                         "%s is a number from 0 to %u, or none; not '%.40s'", key, max, value);
    return true;
}

static bool parse_session(const char *value, bool *session, GError **error)
{
    static const char *const on[] = {"on", "true", NULL};
    static const char *const off[] = {"off", "false", "none", NULL};
    g_autofree char *word = g_ascii_strdown(value, -1);

    if (!g_strv_contains(on, word) && !g_strv_contains(off, word))
        return set_error(error, SLMC_ERROR_INVALID, "mbs-session is on or off, not '%.40s'", value);
    *session = g_strv_contains(on, word);
    return true;
}

bool locator_parse_mbms(const char *key, const char *value, View *view, GError **error)
{
    if (strcmp(key, "mbms-sa") == 0)
        return parse_area(key, value, UINT16_MAX, &view->mbms_sa, error);
    if (strcmp(key, "mbsfn-area") == 0)
        return parse_area(key, value, UINT8_MAX, &view->mbsfn_area, error);
    if (strcmp(key, "mbs-session") == 0)
        return parse_session(value, &view->mbs_session, error);
    return set_error(error, SLMC_ERROR_INVALID,
                     "'%.40s' cannot be set: the keys are position, mbms-sa, mbsfn-area and "
                     "mbs-session",
                     key);
}
