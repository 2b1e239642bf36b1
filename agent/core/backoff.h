/* Jittered exponential back-off, so that a fleet that lost one server does not return in step. */
#pragma once

#include <stdint.h>

typedef struct {
    int64_t first_us;
    int64_t limit_us;
    unsigned failures; /* set to 0 on success */
} Backoff;

/* Counts a failure. The wait is between half and all of first_us * 2^failures, within the limit. */
int64_t backoff_next_us(Backoff *backoff);
