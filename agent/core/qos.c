#include "core/qos.h"

#include <math.h>

#include "core/instant.h"

/* A receiver's estimate creeps down a little at every fix: only a real step is news. */
#define IMPROVEMENT 0.9

static bool meets(const Qos *qos, const Accuracy *level, const Fix *fix)
{
    if ((qos->vertical_requested || level->has_vertical) && isnan(fix->altitude_m))
        return false;
    return (!level->has_horizontal || fix->h_accuracy_m <= level->horizontal_m) &&
           (!level->has_vertical || fix->v_accuracy_m <= level->vertical_m);
}

static bool stricter(const Accuracy *a, const Accuracy *b)
{
    const double a_m = a->has_horizontal ? a->horizontal_m : INFINITY;
    const double b_m = b->has_horizontal ? b->horizontal_m : INFINITY;

    if (a_m != b_m)
        return a_m < b_m;
    return a->has_vertical && (!b->has_vertical || a->vertical_m < b->vertical_m);
}

/* The strictest that is met, in whichever order they were listed. */
static const Accuracy *minor_level_met(const Qos *qos, const Fix *fix)
{
    const Accuracy *best = NULL;

    for (size_t i = 0; i < qos->n_minor; i++) {
        if (meets(qos, &qos->minor[i], fix) && (!best || stricter(&qos->minor[i], best)))
            best = &qos->minor[i];
    }
    return best;
}

FixOutcome qos_judge(const Qos *qos, const Fix *fix)
{
    FixOutcome outcome = {0};

    if (!fix)
        return outcome;
    outcome.fulfilled = meets(qos, &qos->accuracy, fix);
    if (qos->qos_class == QOS_CLASS_MULTIPLE)
        outcome.achieved = outcome.fulfilled ? &qos->accuracy : minor_level_met(qos, fix);
    outcome.usable = outcome.fulfilled || outcome.achieved || qos_best_effort(qos);
    return outcome;
}

bool qos_best_effort(const Qos *qos)
{
    return qos->qos_class == QOS_CLASS_UNSET || qos->qos_class == QOS_CLASS_BEST_EFFORT;
}

bool qos_wants_altitude(const Qos *qos)
{
    return qos->vertical_requested || qos->accuracy.has_vertical;
}

static bool tighter(double earlier_m, double now_m)
{
    return isnan(earlier_m) ? !isnan(now_m) : now_m < earlier_m * IMPROVEMENT;
}

bool qos_improves(const Qos *qos, const Fix *earlier, const Fix *fix)
{
    if (tighter(earlier->h_accuracy_m, fix->h_accuracy_m))
        return true;
    if (!qos_wants_altitude(qos) || isnan(fix->altitude_m))
        return false;
    /* A gain in height must not cost accuracy on the ground. */
    return !tighter(fix->h_accuracy_m, earlier->h_accuracy_m) &&
           (isnan(earlier->altitude_m) || tighter(earlier->v_accuracy_m, fix->v_accuracy_m));
}

int64_t qos_wait_us(const Qos *qos)
{
    static const int64_t wait_s[] = {
        [RESPONSE_UNSET] = 10,
        [RESPONSE_NO_DELAY] = 0,
        [RESPONSE_LOW_DELAY] = 2,
        [RESPONSE_DELAY_TOLERANT] = 60,
    };

    return wait_s[qos->response_time] * US_PER_S;
}
