#include <math.h>

#include "core/gad.h"
#include "tests/unit/unit.h"

START_TEST(coordinates_in_every_hemisphere)
{
    ck_assert_uint_eq(gad_latitude_code(45), 0x400000);
    ck_assert_uint_eq(gad_latitude_code(-45), 0xC00000);
    ck_assert_uint_eq(gad_longitude_code(90), 0x400000);
    ck_assert_uint_eq(gad_longitude_code(-90), 0xC00000);
    ck_assert_uint_eq(gad_latitude_code(-33.8568), 0xB026E2);
    ck_assert_uint_eq(gad_longitude_code(-74.0445), 0xCB589C);
}
END_TEST

START_TEST(the_ends_of_the_ranges_do_not_overflow)
{
    ck_assert_uint_eq(gad_latitude_code(90), 0x7FFFFF);
    ck_assert_uint_eq(gad_latitude_code(-90), 0xFFFFFF);
    ck_assert_uint_eq(gad_latitude_code(-1e-9), 0x800000);
    ck_assert_uint_eq(gad_longitude_code(-1e-9), 0xFFFFFF);
    ck_assert_uint_eq(gad_longitude_code(180), 0x800000);
    ck_assert_uint_eq(gad_longitude_code(-180), 0x800000);
    ck_assert_uint_eq(gad_altitude_code(1e9), 0x7FFF);
    ck_assert_uint_eq(gad_altitude_code(-12.9), 0x800C);
    ck_assert_uint_eq(gad_uncertainty_code(INFINITY), 127);
}
END_TEST

START_TEST(every_code_survives_decoding)
{
    unsigned wrong = 0;

    for (uint32_t code = 0; code <= 0xFFFFFF; code += code % 0x800000 < 0x7FFF00 ? 127 : 1)
        wrong += gad_latitude_code(gad_latitude_deg(code)) != code ||
                 gad_longitude_code(gad_longitude_deg(code)) != code;
    for (unsigned code = 0; code <= 0xFFFF; code++)
        wrong += gad_altitude_code(gad_altitude_m(code)) != code;
    for (uint8_t code = 0; code <= 127; code++)
        wrong += gad_uncertainty_code(gad_uncertainty_m(code)) != code ||
                 gad_altitude_uncertainty_code(gad_altitude_uncertainty_m(code)) != code;
    ck_assert_uint_eq(wrong, 0);
}
END_TEST

START_TEST(accuracy_is_never_overstated)
{
    ck_assert_double_eq_tol(gad_uncertainty_m(20), 57.27, 0.01);
    ck_assert_double_eq_tol(gad_altitude_uncertainty_m(20), 28.74, 0.01);
    ck_assert_uint_eq(gad_uncertainty_code(57.2), 20);
    ck_assert_uint_eq(gad_uncertainty_code(57.3), 21);
    ck_assert_uint_eq(gad_altitude_uncertainty_code(28.8), 21);
    ck_assert_uint_eq(gad_uncertainty_code(0.01), 1);
}
END_TEST

UNIT_SUITE("gad", coordinates_in_every_hemisphere, the_ends_of_the_ranges_do_not_overflow,
           every_code_survives_decoding, accuracy_is_never_overstated)
