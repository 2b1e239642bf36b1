#include "platform/modem/fix.h"

#include <math.h>
#include <string.h>

#include "core/instant.h"

#define DAY_US (86400 * US_PER_S)
#define METRES_PER_HDOP 19.0 /* as gpsd reckons, so that the filter treats both sources alike */

enum { GGA_TIME = 1, GGA_QUALITY = 6, GGA_HDOP = 8, GGA_ALTITUDE, GGA_SEPARATION = 11, GGA_FIELDS };

static double number(const char *text)
{
    char *end;
    const double value = g_ascii_strtod(text, &end);

    return end != text && !*end && isfinite(value) ? value : NAN;
}

/* From hhmmss.ss; 0 for anything else. */
static int64_t nearest_time_us(const char *text, int64_t now_utc_us)
{
    const double value = number(text);

    if (!(value >= 0 && value < 240000))
        return 0;

    const double seconds =
        floor(value / 10000) * 3600 + fmod(floor(value / 100), 100) * 60 + fmod(value, 100);
    const int64_t time_us = llround(seconds * 1000) * US_PER_MS;
    return time_us + (now_utc_us - time_us + DAY_US / 2) / DAY_US * DAY_US;
}

/* Returns false when the sentence for this time says that there is no fix. */
static bool add_gga(const char *nmea, const char *time, Fix *fix)
{
    g_auto(GStrv) lines = g_strsplit_set(nmea, "\r\n", 0);

    for (char **line = lines; *line; line++) {
        g_auto(GStrv) fields = g_strsplit(*line, ",", GGA_FIELDS + 1);

        if (g_strv_length(fields) < GGA_FIELDS || !g_str_has_suffix(fields[0], "GGA") ||
            strcmp(fields[GGA_TIME], time) != 0)
            continue;
        if (number(fields[GGA_HDOP]) > 0)
            fix->h_accuracy_m = number(fields[GGA_HDOP]) * METRES_PER_HDOP;
        /* The altitude alone is above sea level, up to 100 m from the ellipsoid. */
        fix->altitude_m = number(fields[GGA_ALTITUDE]) + number(fields[GGA_SEPARATION]);
        return number(fields[GGA_QUALITY]) > 0;
    }
    return true;
}

bool modem_fix_read(GVariant *raw, const char *nmea, int64_t now_utc_us, Fix *fix)
{
    const char *time = "";
    GeoPoint point;

    if (!g_variant_is_of_type(raw, G_VARIANT_TYPE_VARDICT) ||
        !g_variant_lookup(raw, "latitude", "d", &point.lat_deg) ||
        !g_variant_lookup(raw, "longitude", "d", &point.lon_deg) || !(fabs(point.lat_deg) <= 90) ||
        !(fabs(point.lon_deg) <= 180))
        return false;

    g_variant_lookup(raw, "utc-time", "&s", &time);
    *fix = fix_at(point);
    fix->utc_us = nearest_time_us(time, now_utc_us);
    return !nmea || add_gga(nmea, time, fix);
}
