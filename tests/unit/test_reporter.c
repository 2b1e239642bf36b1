/* Seeded random days, checked at every step against a plain restatement of the rules. */
#include "core/reporter.h"
#include "tests/unit/unit.h"

#define HOME ((GeoPoint){-33.9, 151.2})
#define YARD_M 150

enum { ANY_CELL, ENTER_CELL, EXIT_YARD, PERIODIC, DISTANCE, CALL, N_TRIGGERS };

typedef struct {
    GRand *rand;
    Tracker *tracker;
    Reporter *reporter;
    Instant now;
    bool latch;
    uint32_t interval_s, period_s, distance_m;

    uint64_t cell, reset_cell;
    GeoPoint point, reset_point;
    int64_t reset_us;
    unsigned true_now, true_since_reset, ever_named; /* a bit for each trigger */
} Day;

static Trigger *add(Configuration *configuration, TriggerKind kind, Edge edge)
{
    const char id[] = {(char)('0' + configuration->ordinary.triggers->len), '\0'};
    Trigger *trigger = trigger_new(id, kind, edge);

    g_ptr_array_add(configuration->ordinary.triggers, trigger);
    return trigger;
}

static void set(Day *day, int trigger, bool is_true)
{
    day->true_now = (day->true_now & ~(1U << trigger)) | (unsigned)is_true << trigger;
    day->true_since_reset |= day->true_now;
}

static void reset(Day *day)
{
    day->reset_cell = day->cell;
    day->reset_point = day->point;
    day->reset_us = day->now.mono_us;
    day->true_now = day->true_since_reset = 0;
}

static void configure(Day *day)
{
    g_autoptr(Configuration) configuration = configuration_new();
    const Area yard = {.has_arc = true, .arc = {HOME, YARD_M, 0, 360}};

    configuration->ordinary.has_interval = true;
    configuration->ordinary.interval_s = day->interval_s = g_rand_int_range(day->rand, 0, 20);
    day->period_s = g_rand_int_range(day->rand, 1, 40);
    day->distance_m = g_rand_int_range(day->rand, 50, 400);
    add(configuration, TRIGGER_CELL, EDGE_ANY);
    add(configuration, TRIGGER_CELL, EDGE_ENTER)->cell.id = 1;
    add(configuration, TRIGGER_AREA, EDGE_EXIT)->area = g_memdup2(&yard, sizeof yard);
    add(configuration, TRIGGER_PERIODIC, EDGE_ANY)->period_s = day->period_s;
    add(configuration, TRIGGER_DISTANCE, EDGE_ANY)->distance_m = day->distance_m;
    add(configuration, TRIGGER_EVENT, EDGE_ANY)->event = EVENT_GROUP_CALL;
    ck_assert(reporter_configure(day->reporter, configuration, day->now, NULL));
    reset(day);
}

static void hand_over(Day *day, uint64_t cell)
{
    tracker_set_serving(day->tracker, &(Serving){RAT_LTE, {1, 1, 2}, true, true, 1, cell});
    if ((cell == 1) != (day->cell == 1))
        set(day, ENTER_CELL, cell == 1);
    set(day, ANY_CELL, cell != day->reset_cell);
    day->cell = cell;
}

static void move(Day *day)
{
    const double from_home_m = g_rand_double_range(day->rand, 0, 2 * YARD_M);
    const Fix fix =
        fix_at(geodesy_destination(HOME, g_rand_double_range(day->rand, 0, 360), from_home_m));

    tracker_add_fix(day->tracker, &fix, day->now);
    if ((from_home_m > YARD_M) != (geodesy_distance_m(HOME, day->point) > YARD_M))
        set(day, EXIT_YARD, from_home_m > YARD_M);
    set(day, DISTANCE, geodesy_distance_m(day->reset_point, fix.point) >= day->distance_m);
    day->point = fix.point;
}

static unsigned expected_now(Day *day)
{
    set(day, PERIODIC, day->now.mono_us - day->reset_us >= day->period_s * US_PER_S);
    return day->latch ? day->true_since_reset : day->true_now;
}

static void check_report(Day *day, Report *report)
{
    unsigned named = 0;

    for (guint i = 0; i < report->trigger_ids->len; i++)
        named |= 1U << (*(char *)report->trigger_ids->pdata[i] - '0');
    ck_assert_uint_eq(named, expected_now(day));
    day->ever_named |= named;
    report_free(report);
    reset(day);
}

static void step(Day *day)
{
    Report *report = reporter_step(day->reporter, day->now);
    const bool allowed = day->now.mono_us - day->reset_us >= day->interval_s * US_PER_S;

    ck_assert_int_eq(report != NULL, expected_now(day) != 0 && allowed);
    if (report)
        check_report(day, report);
}

/* Wakes only when told to, and checks just before then that nothing was left waiting. */
static void pass_time(Day *day, int64_t until_us)
{
    for (int64_t due_us; (due_us = reporter_deadline_us(day->reporter, day->now)) <= until_us;) {
        day->now.mono_us = due_us - 1;
        ck_assert(expected_now(day) == 0 ||
                  day->now.mono_us - day->reset_us < day->interval_s * US_PER_S);
        day->now.mono_us = due_us;
        step(day);
        ck_assert_int_eq(day->reset_us, due_us);
    }
    day->now.mono_us = until_us;
    ck_assert(expected_now(day) == 0 || until_us - day->reset_us < day->interval_s * US_PER_S);
}

static void something_happens(Day *day)
{
    const int dice = g_rand_int_range(day->rand, 0, 100);

    if (dice < 50) {
        move(day);
    } else if (dice < 75) {
        hand_over(day, g_rand_int_range(day->rand, 1, 4));
    } else if (dice < 85) {
        tracker_set_serving(day->tracker, &(Serving){0});
    } else if (dice < 90) {
        day->now.utc_us = g_rand_int_range(day->rand, 0, G_MAXINT32) * US_PER_S;
    } else if (dice < 95) {
        reporter_event(day->reporter, EVENT_GROUP_CALL, day->now);
        set(day, CALL, true);
    } else if (dice < 98) {
        check_report(day, reporter_request(day->reporter, NULL, 0, day->now));
    } else {
        configure(day);
    }
}

START_TEST(reports_come_exactly_when_a_trigger_is_true_and_the_interval_allows)
{
    for (guint32 seed = 0; seed < 20; seed++) {
        g_autoptr(GRand) rand = g_rand_new_with_seed(seed);
        g_autoptr(Tracker) tracker = tracker_new(&(TrackerOptions){false, NEVER_US});
        g_autoptr(Reporter) reporter =
            reporter_new(tracker_view(tracker), &(ReporterOptions){.latch_triggers = seed % 2});
        Day day = {rand, tracker, reporter, .latch = seed % 2};

        hand_over(&day, 2);
        move(&day);
        configure(&day);
        for (int i = 0; i < 1000; i++) {
            pass_time(&day, day.now.mono_us + g_rand_int_range(rand, 0, 12) * US_PER_S / 2);
            something_happens(&day);
            step(&day);
        }
        ck_assert_uint_eq(day.ever_named, (1U << N_TRIGGERS) - 1);
    }
}
END_TEST

UNIT_SUITE("reporter", reports_come_exactly_when_a_trigger_is_true_and_the_interval_allows)
