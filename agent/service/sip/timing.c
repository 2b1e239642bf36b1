#include "service/sip/timing.h"

#include "platform/clock.h"
#include "service/outbox.h"

#define OUTAGE_RETRY_LIMIT_US (30 * US_PER_S)
#define REFUSAL_RETRY_LIMIT_US (300 * US_PER_S)

int64_t refresh_delay_us(int64_t lifetime_s)
{
    /* TS 24.229 5.1.1.4.1: half way through, or 600 s before the end. */
    const double delay_s = MAX((double)lifetime_s / 2, (double)lifetime_s - 600);

    return (int64_t)(MAX(delay_s, 1) * g_random_double_range(0.9, 1) * US_PER_S);
}

int64_t retry_after_deadline_us(unsigned retry_after_s)
{
    return clock_mono_us() + (int64_t)(retry_after_s * g_random_double_range(1, 1.1) * US_PER_S);
}

bool status_is_unserved(unsigned status)
{
    return status == 405 || status == 489 || status == 501;
}

bool status_is_denial(unsigned status)
{
    return delivery_result_of(status) == DELIVERY_HOLD;
}

bool status_is_refusal(unsigned status)
{
    return status_is_unserved(status) ||
           (status != 0 && status != 408 && status != 429 && status != 480 && status / 100 != 5);
}

int64_t retry_delay_us(Backoff *backoff, unsigned status)
{
    backoff->first_us = SIP_FIRST_RETRY_US;
    backoff->limit_us = status_is_refusal(status) ? REFUSAL_RETRY_LIMIT_US : OUTAGE_RETRY_LIMIT_US;
    return backoff_next_us(backoff);
}
