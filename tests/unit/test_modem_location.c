#include <math.h>

#include "core/instant.h"
#include "platform/modem/cells.h"
#include "platform/modem/fix.h"
#include "platform/modem/location.h"
#include "tests/unit/unit.h"

static Serving serving_of(const char *text, Rat rat)
{
    ModemLocation location;

    ck_assert_msg(modem_location_parse(text, &location), "%s", text);
    return modem_location_serving(&location, rat);
}

START_TEST(wide_identities_survive_whole)
{
    const Serving serving = serving_of("460,00,0,5C422503D,A1B2C3", RAT_NR);

    ck_assert(serving.cell == UINT64_C(0x5C422503D));
    ck_assert_uint_eq(serving.tac, 0xA1B2C3);
    ck_assert_str_eq(plmn_text(&serving.plmn).text, "460-00");
}
END_TEST

START_TEST(an_mnc_keeps_its_digits)
{
    const Serving two = serving_of("310,01,0,1,1", RAT_LTE);
    const Serving three = serving_of("310,001,0,1,1", RAT_LTE);

    ck_assert(!plmn_equal(&two.plmn, &three.plmn));
}
END_TEST

START_TEST(only_what_is_known_is_kept)
{
    static const struct {
        const char *text;
        Rat said, rat;
        bool has_tac, has_cell;
    } cases[] = {
        {"001,01,0,FFFFFFFF,FFFE", RAT_LTE, RAT_LTE, false, false},
        {"001,01,0,FFFFFFF,1", RAT_LTE, RAT_LTE, true, false},
        {"001,01,0,FFFFFFFFF,FFFFFE", RAT_NR, RAT_NR, false, false},
        {"001,01,0,1,FFFE", RAT_NR, RAT_NR, true, true},
        {"001,01,0,0,0", RAT_LTE, RAT_LTE, false, false},
        {"001,01,0,1000000000,1000000", RAT_LTE, RAT_LTE, false, false},
        {"001,01,0,987654321,1", RAT_LTE, RAT_NR, true, true},
        {"001,01,0,1,10000", RAT_UNKNOWN, RAT_NR, true, true},
        {"001,01,0,1,1", RAT_UNKNOWN, RAT_UNKNOWN, false, false},
        {"001,01,AB,12345,1234", RAT_UMTS, RAT_UMTS, false, false},
        {"001,01,AB,12345,0", RAT_LTE, RAT_LTE, false, false},
    };

    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        const Serving serving = serving_of(cases[i].text, cases[i].said);

        ck_assert_msg(serving.rat == cases[i].rat && serving.has_tac == cases[i].has_tac &&
                          serving.has_cell == cases[i].has_cell && plmn_known(&serving.plmn),
                      "%s gave %s", cases[i].text, serving_text(&serving).text);
    }
}
END_TEST

START_TEST(nonsense_is_refused)
{
    static const char *const texts[] = {"",
                                        "001,01,0,1",
                                        "1,1,0,1,1",
                                        "001,0001,0,1,1",
                                        ",,0,1,1",
                                        "001,01,0,-1,1",
                                        "001,01,0,G,1",
                                        "001,01,0,1,100000000",
                                        "001,01,0, 1,1",
                                        "001,01,0,10000000000000000,1"};
    ModemLocation location;

    for (size_t i = 0; i < G_N_ELEMENTS(texts); i++)
        ck_assert_msg(!modem_location_parse(texts[i], &location), "%s", texts[i]);
    ck_assert(!modem_location_from_parts("00", "1", "1", &location));
}
END_TEST

START_TEST(cell_info_gives_the_anchor_and_global_neighbours)
{
    g_autoptr(GVariant) entries = g_variant_parse(
        G_VARIANT_TYPE("aa{sv}"),
        "[{'cell-type': <@u 5>, 'serving': <true>, 'operator-id': <'00101'>, 'tac': <'12'>,"
        "  'ci': <'34'>},"
        " {'cell-type': <@u 6>, 'serving': <true>, 'operator-id': <'00101'>, 'tac': <'56'>,"
        "  'ci': <'987654321'>},"
        " {'cell-type': <@u 5>, 'physical-ci': <'7'>},"
        " {'cell-type': <@u 3>, 'operator-id': <'00101'>, 'ci': <'8'>},"
        " {'cell-type': <'5'>, 'operator-id': <1>, 'ci': <true>},"
        " {'cell-type': <@u 6>, 'operator-id': <'310026'>, 'ci': <'987654322'>}]",
        NULL, NULL, NULL);
    const ModemCells cells = modem_cells_read(entries);

    ck_assert(cells.serving.rat == RAT_LTE && cells.serving.cell == 0x34);
    ck_assert_uint_eq(cells.neighbours.count, 1);
    ck_assert_str_eq(cell_text(&cells.neighbours.cells[0]).text, "NR 310-026 0x987654322");
}
END_TEST

START_TEST(a_fix_takes_the_nearest_date_and_only_its_own_gga)
{
    const int64_t midnight_us = INT64_C(20000) * 86400 * US_PER_S;
    g_autoptr(GVariant) raw =
        g_variant_parse(NULL, "{'utc-time': <'235959.50'>, 'latitude': <1.5>, 'longitude': <-2.5>}",
                        NULL, NULL, NULL);
    Fix fix;

    ck_assert(modem_fix_read(raw, "$GPGGA,235958.50,,,,,1,08,0.5,10,M,22,M,,*00",
                             midnight_us + US_PER_S, &fix));
    ck_assert(fix.utc_us == midnight_us - US_PER_S / 2);
    ck_assert(isnan(fix.altitude_m) && isnan(fix.h_accuracy_m));
    ck_assert(modem_fix_read(raw, "$GPGGA,235959.50,,,,,1,08,1,10,M,,M,,*00", midnight_us, &fix));
    ck_assert(isnan(fix.altitude_m) && fix.h_accuracy_m == 19);
    ck_assert(!modem_fix_read(raw, "$GPGGA,235959.50,,,,,0,00,,,M,,M,,*00", midnight_us, &fix));
}
END_TEST

UNIT_SUITE("modem location", wide_identities_survive_whole, an_mnc_keeps_its_digits,
           only_what_is_known_is_kept, nonsense_is_refused,
           cell_info_gives_the_anchor_and_global_neighbours,
           a_fix_takes_the_nearest_date_and_only_its_own_gga)
