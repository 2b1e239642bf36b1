#include <math.h>

#include "platform/gpsd/report.h"
#include "tests/unit/unit.h"

#define AT_SECOND(n) "\"time\":\"2026-01-01T00:00:0" #n ".123Z\",\"lat\":1.5,\"lon\":-2.5"

static GpsdReport decode(GpsdDecoder *decoder, const char *members, Fix *fix)
{
    g_autofree char *line = g_strdup_printf("{\"class\":\"TPV\",%s}\r", members);

    return gpsd_decode(decoder, line, fix);
}

START_TEST(nothing_is_carried_over_or_invented)
{
    GpsdDecoder *decoder = gpsd_decoder_new();
    Fix fix;

    ck_assert(decode(decoder,
                     "\"mode\":3,\"altHAE\":9,\"epx\":3,\"epy\":4,\"track\":360," AT_SECOND(1),
                     &fix) == GPSD_REPORT_FIX);
    ck_assert(fix.utc_us == INT64_C(1767225601123000));
    ck_assert(fix.altitude_m == 9 && fix.h_accuracy_m == 5 && fix.bearing_deg == 0);

    ck_assert(decode(decoder, "\"mode\":2,\"lat\":1,\"lon\":2,\"altHAE\":9,\"eph\":0", &fix) ==
              GPSD_REPORT_FIX);
    ck_assert(fix.utc_us == 0 && isnan(fix.altitude_m) && isnan(fix.h_accuracy_m));
    ck_assert(isnan(fix.speed_mps) && isnan(fix.bearing_deg));

    ck_assert(decode(decoder, "\"mode\":3,\"lat\":1", &fix) == GPSD_REPORT_NO_FIX);
    ck_assert(decode(decoder, "\"mode\":3,\"lat\":89.6,\"lon\":181", &fix) == GPSD_REPORT_NO_FIX);
    ck_assert(decode(decoder, "\"mode\":1," AT_SECOND(2), &fix) == GPSD_REPORT_NO_FIX);
    gpsd_decoder_free(decoder);
}
END_TEST

START_TEST(accuracy_from_before_a_loss_is_not_believed)
{
    GpsdDecoder *decoder = gpsd_decoder_new();
    Fix fix;

    decode(decoder, "\"mode\":1", &fix);
    decode(decoder, "\"mode\":2,\"eph\":5," AT_SECOND(1), &fix);
    decode(decoder, "\"mode\":2,\"eph\":5," AT_SECOND(1), &fix);
    ck_assert(fix.h_accuracy_m == 5);

    decode(decoder, "\"mode\":1", &fix);
    for (int i = 0; i < 2; i++) {
        decode(decoder, "\"mode\":2,\"eph\":5," AT_SECOND(3), &fix);
        ck_assert(isnan(fix.h_accuracy_m));
    }
    decode(decoder, "\"mode\":2,\"eph\":5," AT_SECOND(4), &fix);
    ck_assert(fix.h_accuracy_m == 5);
    gpsd_decoder_free(decoder);
}
END_TEST

UNIT_SUITE("gpsd report", nothing_is_carried_over_or_invented,
           accuracy_from_before_a_loss_is_not_believed)
