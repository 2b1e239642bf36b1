#include <string.h>

#include "core/cell.h"
#include "tests/unit/unit.h"

static Plmn plmn(const char *mcc, const char *mnc)
{
    Plmn parsed;

    ck_assert(plmn_parse(mcc, mnc, &parsed));
    return parsed;
}

START_TEST(a_plmn_keeps_its_digits)
{
    const Plmn two = plmn("310", "01");
    const Plmn three = plmn("310", "001");
    const Plmn zero = plmn("460", "00");

    ck_assert(!plmn_equal(&two, &three));
    ck_assert(!plmn_matches(&three, &two));
    ck_assert(plmn_known(&zero));
    ck_assert(!plmn_known(&(Plmn){0}));
    ck_assert(strcmp(plmn_text(&three).text, "310-001") == 0);
    ck_assert(strcmp(plmn_text(&zero).text, "460-00") == 0);
}
END_TEST

START_TEST(padding_is_not_shown_where_it_is_sure)
{
    const char *const cases[][3] = {
        {"001", "001", "001-01"},  {"460", "000", "460-00"},  {"234", "015", "234-15"},
        {"262", "010", "262-010"}, {"310", "026", "310-026"}, {"405", "840", "405-840"},
    };

    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        Plmn read = plmn(cases[i][0], cases[i][1]);

        read.padded = true;
        ck_assert(strcmp(plmn_text(&read).text, cases[i][2]) == 0);
    }
}
END_TEST

START_TEST(only_digits_make_a_plmn)
{
    const char *const bad[][2] = {{"31", "01"},  {"3100", "01"}, {"310", "1"},   {"310", "0001"},
                                  {"310", "+1"}, {"3a0", "01"},  {"310", "01 "}, {"", ""}};
    Plmn parsed;

    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++)
        ck_assert(!plmn_parse(bad[i][0], bad[i][1], &parsed));
}
END_TEST

START_TEST(six_digits_match_either_padding)
{
    const Plmn leading = {.mcc = 262, .mnc = 7, .mnc_digits = 3, .padded = true};
    const Plmn trailing = {.mcc = 262, .mnc = 70, .mnc_digits = 3, .padded = true};
    const Plmn two = plmn("262", "07");
    const Plmn three = plmn("262", "007");
    const Plmn abroad = plmn("263", "07");

    ck_assert(plmn_matches(&leading, &two));
    ck_assert(plmn_matches(&trailing, &two));
    ck_assert(plmn_matches(&leading, &three));
    ck_assert(!plmn_matches(&trailing, &three));
    ck_assert(!plmn_matches(&leading, &abroad));
}
END_TEST

START_TEST(what_a_pattern_leaves_unknown_matches_anything)
{
    const TrackingArea actual = {plmn("460", "00"), RAT_NR, 0xA1B2C3};

    ck_assert(tracking_area_matches(&(TrackingArea){.tac = 0xA1B2C3}, &actual));
    ck_assert(tracking_area_matches(&(TrackingArea){.rat = RAT_NR, .tac = 0xA1B2C3}, &actual));
    ck_assert(!tracking_area_matches(&(TrackingArea){.rat = RAT_LTE, .tac = 0xA1B2C3}, &actual));
    ck_assert(!tracking_area_matches(&(TrackingArea){.tac = 0xB2C3}, &actual));
}
END_TEST

START_TEST(labels_hold_every_bit)
{
    const Serving nr = {RAT_NR, plmn("460", "00"), true, true, 0xA1B2C3, 0x5C422503D};
    const Serving lte = {RAT_LTE, plmn("302", "720"), true, true, 0x71AC, 0x94CD16};

    ck_assert(strcmp(serving_text(&nr).text, "NR 460-00 TAC 0xA1B2C3 cell 0x5C422503D") == 0);
    ck_assert(strcmp(serving_text(&lte).text, "LTE 302-720 TAC 0x71AC cell 0x094CD16") == 0);
    ck_assert(strcmp(serving_text(&(Serving){0}).text, "no service") == 0);
    ck_assert_int_eq(rat_parse("Umts"), RAT_UMTS);
    ck_assert_int_eq(rat_parse("6g"), RAT_UNKNOWN);
}
END_TEST

UNIT_SUITE("cell", a_plmn_keeps_its_digits, padding_is_not_shown_where_it_is_sure,
           only_digits_make_a_plmn, six_digits_match_either_padding,
           what_a_pattern_leaves_unknown_matches_anything, labels_hold_every_bit)
