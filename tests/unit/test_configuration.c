#include "core/error.h"
#include "core/reporter.h"
#include "tests/unit/unit.h"

static Trigger *add(Configuration *configuration, const char *id, TriggerKind kind, Edge edge)
{
    Trigger *trigger = trigger_new(id, kind, edge);

    g_ptr_array_add(configuration->ordinary.triggers, trigger);
    return trigger;
}

static Configuration *periodic(const char *prefix, int count)
{
    Configuration *configuration = configuration_new();

    for (int i = 0; i < count; i++) {
        g_autofree char *id = g_strdup_printf("%s%d", prefix, i);

        add(configuration, id, TRIGGER_PERIODIC, EDGE_ANY)->period_s = 10 + i;
    }
    return configuration;
}

static void assert_text(char *text, const char *expected)
{
    ck_assert_str_eq(text, expected);
    g_free(text);
}

START_TEST(a_copy_is_equal_and_shares_nothing)
{
    Configuration *original = periodic("p", 2);
    const Area circle = {.has_arc = true, .arc = {{1, 2}, 300, 0, 360}};
    const ValidPeriod period = {.id = g_strdup("v"), .days = 3};

    add(original, "a", TRIGGER_AREA, EDGE_ENTER)->area = g_memdup2(&circle, sizeof circle);
    add(original, "z", TRIGGER_ZONE, EDGE_EXIT)->zone.cells = g_array_new(0, 0, sizeof(CellId));
    g_array_append_val(original->ordinary.valid_periods, period);
    original->access_type = g_strdup("3GPP_ACCESS");

    g_autoptr(Configuration) copy = configuration_copy(original);
    ck_assert(configuration_equal(original, copy));
    ((Trigger *)original->ordinary.triggers->pdata[2])->area->arc.radius_m++;
    ck_assert(!configuration_equal(original, copy));
    configuration_free(original);
    assert_text(trigger_describe(copy->ordinary.triggers->pdata[2]),
                "entering a circle of radius 300 m");
}
END_TEST

START_TEST(the_order_of_triggers_is_no_difference)
{
    g_autoptr(Configuration) a = periodic("p", 3);
    g_autoptr(Configuration) b = periodic("p", 3);
    g_autoptr(Configuration) longer = periodic("p", 4);

    g_ptr_array_add(b->ordinary.triggers, g_ptr_array_steal_index(b->ordinary.triggers, 0));
    ck_assert(configuration_equal(a, b));
    ck_assert(!configuration_equal(a, longer));
}
END_TEST

START_TEST(an_update_past_the_limit_leaves_the_old_in_force)
{
    const View view = {.mbms_sa = MBMS_UNKNOWN, .mbsfn_area = MBMS_UNKNOWN};
    g_autoptr(Reporter) reporter = reporter_new(&view, &(ReporterOptions){0});
    g_autoptr(Configuration) full = periodic("p", MAX_TRIGGERS);
    g_autoptr(Configuration) update = periodic("q", 1);
    g_autoptr(GError) error = NULL;

    update->scope = SCOPE_UPDATE;
    ck_assert(reporter_configure(reporter, full, (Instant){0}, NULL));
    ck_assert(!reporter_configure(reporter, update, (Instant){5 * US_PER_S}, &error));
    ck_assert(g_error_matches(error, SLMC_ERROR, SLMC_ERROR_LIMIT));
    ck_assert(configuration_equal(reporter_configuration(reporter), full));
    ck_assert_int_eq(reporter_deadline_us(reporter, (Instant){5 * US_PER_S}), 10 * US_PER_S);
}
END_TEST

START_TEST(an_update_replaces_valid_periods_by_id)
{
    g_autoptr(Configuration) full = configuration_new();
    g_autoptr(Configuration) update = configuration_new();
    const ValidPeriod old[] = {{g_strdup("v"), 1}, {NULL, 2}, {NULL, 4}};
    const ValidPeriod new[] = {{g_strdup("v"), 8}, {NULL, 2}};
    unsigned days = 0;

    g_array_append_vals(full->ordinary.valid_periods, old, 3);
    g_array_append_vals(update->ordinary.valid_periods, new, 2);
    update->scope = SCOPE_UPDATE;

    g_autoptr(Configuration) merged = configuration_merge(full, update, NULL);
    for (guint i = 0; i < merged->ordinary.valid_periods->len; i++)
        days += g_array_index(merged->ordinary.valid_periods, ValidPeriod, i).days;
    ck_assert_uint_eq(days, 2 + 4 + 8);
    ck_assert_int_eq(merged->scope, SCOPE_FULL);
}
END_TEST

START_TEST(what_will_not_work_is_warned_of_once)
{
    g_autoptr(Configuration) incoming = periodic("p", 1);

    add(incoming, "p0", TRIGGER_AREA, EDGE_ANY);
    g_autoptr(Configuration) merged = configuration_merge(NULL, incoming, NULL);
    g_autoptr(Configuration) again = configuration_merge(NULL, merged, NULL);

    ck_assert_uint_eq(again->warnings->len, 2);
    ck_assert_ptr_nonnull(strstr(again->warnings->pdata[0], "several triggers have the id \"p0\""));
    ck_assert_ptr_nonnull(strstr(again->warnings->pdata[1], "name no area"));
}
END_TEST

START_TEST(descriptions_are_plain)
{
    g_autoptr(Trigger) cell = trigger_new("c", TRIGGER_CELL, EDGE_EXIT);
    g_autoptr(Trigger) area = trigger_new("t", TRIGGER_TRACKING_AREA, EDGE_ANY);
    const ValidPeriod nights = {NULL, 0x41, {true, 22 * 3600}, {true, 6 * 3600, true, -12600}};

    cell->cell = (CellId){{1, 1, 2}, RAT_LTE, 0x123};
    assert_text(trigger_describe(cell), "leaving cell LTE 001-01 0x0000123");
    assert_text(trigger_describe(area), "any change of tracking area");
    area->tracking_area.rat = RAT_NR;
    assert_text(trigger_describe(area), "any change of tracking area on NR");
    assert_text(valid_period_describe(&nights), "Mon, Sun from 22:00 until 06:00 UTC-03:30");
}
END_TEST

UNIT_SUITE("configuration", a_copy_is_equal_and_shares_nothing,
           the_order_of_triggers_is_no_difference, an_update_past_the_limit_leaves_the_old_in_force,
           an_update_replaces_valid_periods_by_id, what_will_not_work_is_warned_of_once,
           descriptions_are_plain)
