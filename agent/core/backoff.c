#include "core/backoff.h"

#include <glib.h>
#include <math.h>

#define MAX_DOUBLINGS 30U

int64_t backoff_next_us(Backoff *backoff)
{
    const double grown_us = ldexp((double)backoff->first_us, (int)backoff->failures);

    backoff->failures = MIN(backoff->failures + 1, MAX_DOUBLINGS);
    return (int64_t)(fmin(grown_us, (double)backoff->limit_us) * g_random_double_range(0.5, 1.0));
}
