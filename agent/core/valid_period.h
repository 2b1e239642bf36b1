/* When triggers may report (TS 24.545 clause 7.5, valid-period). */
#pragma once

#include "core/configuration.h"
#include "core/instant.h"

bool valid_period_equal(const ValidPeriod *a, const ValidPeriod *b);
/* The first time from `from_us` on that lies in one of `periods` (of ValidPeriod; none is
 * "always"). Both are on the monotonic clock, and `now` ties that to the wall clock. */
int64_t valid_periods_open_us(const GArray *periods, int64_t from_us, Instant now);
