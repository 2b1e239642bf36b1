/* Seeded journeys and rests under a model of a receiver's noise: an error that wanders over a
 * minute or so, and a smaller one that is new at every fix. */
#include "core/reporter.h"
#include "tests/unit/unit.h"

#define SEEDS 3

typedef struct {
    double speed_mps; /* 0 is rest */
    int duration_s;
    int every_s;
    double wander_m; /* standard deviations along each axis */
    double jitter_m;
    double accuracy_m; /* as claimed, or NAN */
    bool gives_speed;
    bool stops;             /* for half a minute in every two */
    double speed_noise_mps; /* beyond an ordinary receiver's */
} Journey;

static double gaussian(GRand *rand)
{
    const double radius = sqrt(-2 * log(1 - g_rand_double(rand)));

    return radius * cos(2 * M_PI * g_rand_double(rand));
}

static Reporter *distance_reporter(const Tracker *tracker, uint32_t distance_m)
{
    Reporter *reporter = reporter_new(tracker_view(tracker), &(ReporterOptions){0});
    g_autoptr(Configuration) configuration = configuration_new();
    Trigger *trigger = trigger_new("d", TRIGGER_DISTANCE, EDGE_ANY);

    trigger->distance_m = distance_m;
    g_ptr_array_add(configuration->ordinary.triggers, trigger);
    reporter_configure(reporter, configuration, (Instant){0}, NULL);
    return reporter;
}

static int count_reports(const Journey *journey, guint32 seed, uint32_t distance_m, bool filter)
{
    g_autoptr(GRand) rand = g_rand_new_with_seed(seed);
    g_autoptr(Tracker) tracker = tracker_new(&(TrackerOptions){filter, 30 * US_PER_S});
    g_autoptr(Reporter) reporter = distance_reporter(tracker, distance_m);
    const double kept = exp(-journey->every_s / 60.0);
    double error_m[2] = {0};
    double along_m = 0;
    int count = 0;

    for (int time_s = 0; time_s < journey->duration_s; time_s += journey->every_s) {
        const double speed_mps = journey->stops && time_s % 120 >= 90 ? 0 : journey->speed_mps;
        const Instant now = {time_s * US_PER_S, (1800000000 + time_s) * US_PER_S};
        double at_m[2] = {along_m, 0};

        for (int axis = 0; axis < 2; axis++) {
            error_m[axis] =
                kept * error_m[axis] + sqrt(1 - kept * kept) * journey->wander_m * gaussian(rand);
            at_m[axis] += error_m[axis] + journey->jitter_m * gaussian(rand);
        }
        Fix fix = fix_at((GeoPoint){60 + at_m[0] / 111400, 10 + at_m[1] / 55800});
        fix.utc_us = now.utc_us;
        fix.h_accuracy_m = journey->accuracy_m;
        fix.speed_mps = journey->gives_speed
                            ? fabs(speed_mps + (0.12 + journey->speed_noise_mps) * gaussian(rand))
                            : NAN;
        tracker_add_fix(tracker, &fix, now);

        g_autoptr(Report) report = reporter_step(reporter, now);
        count += report != NULL;
        along_m += speed_mps * journey->every_s;
    }
    return count;
}

START_TEST(an_hour_at_rest_gives_no_report_at_any_threshold)
{
    const Journey rests[] = {
        {0, 3600, 1, 2, 1, 5, true},    {0, 3600, 1, 2, 1, 5, false},
        {0, 3600, 1, 3, 1, NAN, false}, {0, 3600, 1, 6, 2, 19, true},
        {0, 3600, 1, 6, 2, 19, false},  {0, 3600, 1, 0, 5, NAN, false},
        {0, 3600, 1, 15, 8, 50, false}, {0, 3600, 60, 3, 2, 10, true},
    };

    for (size_t i = 0; i < G_N_ELEMENTS(rests); i++)
        for (guint32 seed = 0; seed < SEEDS; seed++)
            ck_assert_msg(count_reports(&rests[i], seed, 1, true) == 0, "rest %zu, seed %u", i,
                          seed);
}
END_TEST

START_TEST(a_receiver_that_claims_too_much_is_found_out)
{
    const Journey rests[] = {
        {0, 3600, 1, 0, 8, 5, false},
        {0, 3600, 1, 0, 10, NAN, false},
        {0, 7200, 10, 0, 5, 5, true, .speed_noise_mps = 0.4},
        {0, 3600, 1, 4, 0.3, 10, true, .speed_noise_mps = 0.7},
    };

    for (size_t i = 0; i < G_N_ELEMENTS(rests); i++) {
        int raw = 0;
        int kept = 0;

        for (guint32 seed = 0; seed < SEEDS; seed++) {
            raw += count_reports(&rests[i], seed, 1, false);
            kept += count_reports(&rests[i], seed, 1, true);
        }
        ck_assert_msg(kept <= raw / 20, "rest %zu: %d of %d", i, kept, raw);
    }
}
END_TEST

static void assert_reports_kept(const Journey *journey, uint32_t distance_m)
{
    for (guint32 seed = 0; seed < SEEDS; seed++) {
        const int raw = count_reports(journey, seed, distance_m, false);
        const int kept = count_reports(journey, seed, distance_m, true);

        ck_assert_msg(raw >= 10 && kept >= 0.9 * raw,
                      "%g m/s every %d s, accuracy %g, speed %d, stops %d, %u m: %d of %d",
                      journey->speed_mps, journey->every_s, journey->accuracy_m,
                      journey->gives_speed, journey->stops, distance_m, kept, raw);
    }
}

START_TEST(walks_and_drives_keep_nine_reports_in_ten)
{
    const double speeds_mps[] = {0.5, 0.8, 1.4, 14};
    const double accuracies_m[] = {NAN, 5, 19};

    for (size_t s = 0; s < G_N_ELEMENTS(speeds_mps); s++) {
        for (int kind = 0; kind < 24; kind++) {
            const Journey journey = {
                .speed_mps = speeds_mps[s],
                .duration_s = 1500,
                .every_s = kind & 1 ? 5 : 1,
                .wander_m = 2,
                .jitter_m = 1,
                .accuracy_m = accuracies_m[kind / 8],
                .gives_speed = kind & 2,
                .stops = kind & 4,
            };

            /* Each start costs a few metres, and a crawl gets little further before it stops. */
            assert_reports_kept(&journey, journey.stops && journey.speed_mps < 0.8 ? 20 : 10);
            assert_reports_kept(&journey, 50);
        }
    }
}
END_TEST

UNIT_SUITE("fix filter", an_hour_at_rest_gives_no_report_at_any_threshold,
           a_receiver_that_claims_too_much_is_found_out, walks_and_drives_keep_nine_reports_in_ten)
