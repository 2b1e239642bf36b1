#include "platform/gpsd/report.h"

#include <gps.h>
#include <math.h>
#include <string.h>

#include "core/instant.h"

#define LAST_SECOND_OF_9999 INT64_C(253402300799)

struct GpsdDecoder {
    struct gps_data_t data;
    double accuracy_m; /* of the last fix */
    bool lost;         /* since that fix */
    int64_t doubted_utc_us;
};

GpsdDecoder *gpsd_decoder_new(void)
{
    return g_new0(GpsdDecoder, 1);
}

void gpsd_decoder_free(GpsdDecoder *decoder)
{
    g_free(decoder);
}

/* Some receivers write zero for an error that they have not estimated. */
static double estimate(double error_m)
{
    return isfinite(error_m) && error_m > 0 ? error_m : NAN;
}

static double within(double value, double min, double max)
{
    return value >= min && value <= max ? value : NAN;
}

/* `status` is no guide: it is 0, once named "no fix", on a good fix from a plain NMEA receiver. */
static bool convert(const struct gps_fix_t *from, Fix *fix)
{
    if (from->mode < MODE_2D || !(fabs(from->latitude) <= 90) || !(fabs(from->longitude) <= 180))
        return false;

    *fix = fix_at((GeoPoint){from->latitude, from->longitude});
    fix->h_accuracy_m = estimate(from->eph);
    if (isnan(fix->h_accuracy_m))
        fix->h_accuracy_m = estimate(hypot(from->epx, from->epy));
    if (from->mode >= MODE_3D && isfinite(from->altHAE)) {
        fix->altitude_m = from->altHAE;
        fix->v_accuracy_m = estimate(from->epv);
    }
    fix->speed_mps = within(from->speed, 0, G_MAXFLOAT);
    fix->bearing_deg = fmod(within(from->track, 0, 360), 360);

    const int64_t seconds = from->time.tv_sec;
    /* gpsd writes milliseconds, which libgps passes through a double. */
    if (seconds > 0 && seconds <= LAST_SECOND_OF_9999)
        fix->utc_us = seconds * US_PER_S + llround((double)from->time.tv_nsec / 1e6) * US_PER_MS;
    return true;
}

/* Where a receiver sends RMC before GGA, gpsd's estimate is the one of the epoch before. After a
 * loss of the fix that is far too kind, and none is better. */
static void drop_inherited_accuracy(GpsdDecoder *decoder, Fix *fix)
{
    const bool doubted = decoder->lost || (fix->utc_us && fix->utc_us == decoder->doubted_utc_us);

    decoder->lost = false;
    if (doubted && fix->h_accuracy_m == decoder->accuracy_m) {
        decoder->doubted_utc_us = fix->utc_us;
        fix->h_accuracy_m = fix->v_accuracy_m = NAN;
    } else {
        decoder->doubted_utc_us = 0;
        decoder->accuracy_m = fix->h_accuracy_m;
    }
}

GpsdReport gpsd_decode(GpsdDecoder *decoder, char *line, Fix *fix)
{
    struct gps_data_t *data = &decoder->data;

    if (strstr(line, "\"class\":\"TPV\"")) {
        /* libgps keeps the members that it read before a fault, and does not report the fault. */
        if (!g_str_has_suffix(g_strchomp(line), "}"))
            return GPSD_REPORT_OTHER;
        gps_clear_fix(&data->fix);
        gps_unpack(line, data);
        if (!convert(&data->fix, fix)) {
            decoder->lost = true;
            return GPSD_REPORT_NO_FIX;
        }
        drop_inherited_accuracy(decoder, fix);
        return GPSD_REPORT_FIX;
    }
    if (strstr(line, "\"class\":\"DEVICES\""))
        return strstr(line, "\"path\"") ? GPSD_REPORT_RECEIVER : GPSD_REPORT_NO_RECEIVER;
    if (strstr(line, "\"class\":\"DEVICE\""))
        return strstr(line, "\"activated\":0") ? GPSD_REPORT_NO_RECEIVER : GPSD_REPORT_RECEIVER;
    return GPSD_REPORT_OTHER;
}
