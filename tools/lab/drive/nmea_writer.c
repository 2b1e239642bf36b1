#include "tools/lab/drive/nmea_writer.h"

#include <math.h>

#include "codec/text.h"
#include "core/instant.h"

#define METRES_PER_HDOP 19.0 /* gpsd's factor, so that it gives the trace's accuracy back */
#define KNOTS_PER_MPS (3600.0 / 1852.0)
#define MICROMINUTES_PER_DEGREE 60000000

G_GNUC_PRINTF(2, 3) static void add_sentence(GString *text, const char *format, ...)
{
    va_list arguments;
    unsigned checksum = 0;

    va_start(arguments, format);
    g_autofree char *body = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    for (const char *c = body; *c; c++)
        checksum ^= (unsigned char)*c;
    g_string_append_printf(text, "$%s*%02X\r\n", body, checksum);
}

static Label angle(double value_deg, int degree_digits, const char hemispheres[2])
{
    const int64_t total = llround(fabs(value_deg) * MICROMINUTES_PER_DEGREE);
    const int minutes = (int)(total % MICROMINUTES_PER_DEGREE);
    Label label;

    g_snprintf(label.text, sizeof label.text, "%0*d%02d.%06d,%c", degree_digits,
               (int)(total / MICROMINUTES_PER_DEGREE), minutes / 1000000, minutes % 1000000,
               hemispheres[value_deg < 0]);
    return label;
}

/* Empty when unknown, or too long for gpsd's limit on a sentence. */
static Label field(double value, int decimals)
{
    return fabs(value) < 100000 ? text_fixed(value, decimals) : (Label){""};
}

/* GGA comes first because gpsd works out the accuracy from the first sentence of an epoch. */
static void add_fix(GString *text, const Fix *fix, const char *time, const char *date)
{
    const Label lat = angle(fix->point.lat_deg, 2, "NS");
    const Label lon = angle(fix->point.lon_deg, 3, "EW");

    /* With no separation of the geoid, the altitude is the height above the ellipsoid. */
    add_sentence(text, "GPGGA,%s,%s,%s,1,09,%s,%s,M,0.0,M,,", time, lat.text, lon.text,
                 field(fix->h_accuracy_m / METRES_PER_HDOP, 3).text,
                 field(fix->altitude_m, 1).text);
    add_sentence(text, "GPRMC,%s,A,%s,%s,%s,%s,%s,,,A", time, lat.text, lon.text,
                 field(fix->speed_mps * KNOTS_PER_MPS, 2).text, field(fix->bearing_deg, 1).text,
                 date);
}

char *nmea_write_epoch(const Fix *fix, int64_t utc_us)
{
    g_autoptr(GDateTime) when = g_date_time_new_from_unix_utc(utc_us / US_PER_S);
    g_autofree char *date = g_date_time_format(when, "%d%m%y");
    g_autofree char *seconds = g_date_time_format(when, "%H%M%S");
    g_autofree char *time = g_strdup_printf("%s.%03d", seconds, (int)(utc_us / US_PER_MS % 1000));
    GString *text = g_string_new(NULL);

    if (fix) {
        add_fix(text, fix, time, date);
    } else {
        add_sentence(text, "GPGGA,%s,,,,,0,00,,,M,,M,,", time);
        add_sentence(text, "GPRMC,%s,V,,,,,,,%s,,,N", time, date);
    }
    return g_string_free(text, FALSE);
}
