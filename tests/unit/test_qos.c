#include <math.h>

#include "core/instant.h"
#include "core/qos.h"
#include "tests/unit/unit.h"

static Fix fix_of(double horizontal_m, double altitude_m, double vertical_m)
{
    Fix fix = fix_at((GeoPoint){48, 11});

    fix.h_accuracy_m = horizontal_m;
    fix.altitude_m = altitude_m;
    fix.v_accuracy_m = vertical_m;
    return fix;
}

static FixOutcome judge(const Qos *qos, double horizontal_m, double altitude_m, double vertical_m)
{
    const Fix fix = fix_of(horizontal_m, altitude_m, vertical_m);

    return qos_judge(qos, &fix);
}

static Accuracy within(double horizontal_m)
{
    return (Accuracy){.has_horizontal = true, .horizontal_m = horizontal_m};
}

START_TEST(best_effort_gives_a_miss_and_assured_does_not)
{
    Qos qos = {.accuracy = within(10)};

    ck_assert(judge(&qos, 10, NAN, NAN).fulfilled);
    ck_assert(!judge(&qos, 10.01, NAN, NAN).fulfilled);
    ck_assert(judge(&qos, 10.01, NAN, NAN).usable);
    qos.qos_class = QOS_CLASS_ASSURED;
    ck_assert(judge(&qos, 10, NAN, NAN).usable);
    ck_assert(!judge(&qos, 10.01, NAN, NAN).usable);
    ck_assert(!qos_judge(&(Qos){0}, NULL).usable);
}
END_TEST

START_TEST(an_unstated_accuracy_meets_no_limit)
{
    const Qos height = {.accuracy = {.has_vertical = true, .vertical_m = 1e9}};

    ck_assert(judge(&(Qos){0}, NAN, NAN, NAN).fulfilled);
    ck_assert(!judge(&(Qos){.accuracy = within(INFINITY)}, NAN, 50, 1).fulfilled);
    ck_assert(!judge(&height, 1, 50, NAN).fulfilled);
    ck_assert(!judge(&height, 1, NAN, 1).fulfilled);
    ck_assert(judge(&height, NAN, 50, 1).fulfilled);
    ck_assert(!judge(&(Qos){.vertical_requested = true}, 1, NAN, NAN).fulfilled);
}
END_TEST

START_TEST(multiple_qos_names_the_strictest_level_met)
{
    const Qos qos = {.accuracy = within(5),
                     .qos_class = QOS_CLASS_MULTIPLE,
                     .n_minor = 2,
                     .minor = {within(100), within(20)}};

    ck_assert_ptr_eq(judge(&qos, 4, NAN, NAN).achieved, &qos.accuracy);
    ck_assert_ptr_eq(judge(&qos, 15, NAN, NAN).achieved, &qos.minor[1]);
    ck_assert_ptr_eq(judge(&qos, 60, NAN, NAN).achieved, &qos.minor[0]);
    ck_assert(!judge(&qos, 15, NAN, NAN).fulfilled);
    ck_assert(judge(&qos, 15, NAN, NAN).usable);
    ck_assert(!judge(&qos, 101, NAN, NAN).usable);
}
END_TEST

static bool improves(bool vertical, Fix earlier, Fix fix)
{
    return qos_improves(&(Qos){.vertical_requested = vertical}, &earlier, &fix);
}

START_TEST(only_a_real_step_is_an_improvement)
{
    ck_assert(improves(false, fix_of(100, NAN, NAN), fix_of(80, NAN, NAN)));
    ck_assert(improves(false, fix_of(NAN, NAN, NAN), fix_of(500, NAN, NAN)));
    ck_assert(!improves(false, fix_of(100, NAN, NAN), fix_of(95, NAN, NAN)));
    ck_assert(!improves(false, fix_of(NAN, NAN, NAN), fix_of(NAN, NAN, NAN)));
    ck_assert(!improves(false, fix_of(10, NAN, NAN), fix_of(10, 50, 5)));
    ck_assert(improves(true, fix_of(10, NAN, NAN), fix_of(10, 50, 5)));
    ck_assert(!improves(true, fix_of(10, 50, 30), fix_of(90, 50, 5)));
}
END_TEST

START_TEST(the_response_time_sets_the_wait)
{
    ck_assert_int_eq(qos_wait_us(&(Qos){0}), 10 * US_PER_S);
    ck_assert_int_eq(qos_wait_us(&(Qos){.response_time = RESPONSE_NO_DELAY}), 0);
    ck_assert_int_eq(qos_wait_us(&(Qos){.response_time = RESPONSE_LOW_DELAY}), 2 * US_PER_S);
    ck_assert_int_eq(qos_wait_us(&(Qos){.response_time = RESPONSE_DELAY_TOLERANT}), 60 * US_PER_S);
}
END_TEST

UNIT_SUITE("qos", best_effort_gives_a_miss_and_assured_does_not,
           an_unstated_accuracy_meets_no_limit, multiple_qos_names_the_strictest_level_met,
           only_a_real_step_is_an_improvement, the_response_time_sets_the_wait)
