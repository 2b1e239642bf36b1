#include "core/fix_date.h"

#include <stdbool.h>

#include "core/instant.h"

#define DAY_US (86400 * US_PER_S)
#define ROLLOVER_US (DAY_US * 7 * 1024)
#define YEAR_2020_US (1577836800 * US_PER_S) /* a clock before this has not been set */

static bool near(int64_t a_us, int64_t b_us)
{
    return a_us - b_us < DAY_US && b_us - a_us < DAY_US;
}

/* The whole rollovers that take the date to within a day of `other_us`, or 0. */
static int64_t slip_us(int64_t date_us, int64_t other_us)
{
    const int64_t half_us = (other_us > date_us ? 1 : -1) * ROLLOVER_US / 2;
    const int64_t whole_us = (other_us - date_us + half_us) / ROLLOVER_US * ROLLOVER_US;

    return near(date_us + whole_us, other_us) ? whole_us : 0;
}

int64_t fix_date_mend_us(int64_t date_us, int64_t expected_us, int64_t clock_us)
{
    const bool clock_set = clock_us >= YEAR_2020_US;

    if (clock_set && near(date_us, clock_us))
        return date_us;
    if (clock_set && slip_us(date_us, clock_us) != 0)
        return date_us + slip_us(date_us, clock_us);
    if (expected_us != 0 && slip_us(date_us, expected_us) > 0)
        return date_us + slip_us(date_us, expected_us);
    /* An old recording is replayed on its own clock; a live receiver cannot be that far back. */
    if (!clock_set && !near(date_us, clock_us) && expected_us == 0 && date_us < YEAR_2020_US &&
        date_us + ROLLOVER_US >= YEAR_2020_US)
        return date_us + ROLLOVER_US;
    return date_us;
}
