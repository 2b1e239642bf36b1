/* Time as the core is handed it. */
#pragma once

#include <stdint.h>

#define US_PER_MS INT64_C(1000)
#define US_PER_S INT64_C(1000000)
#define NEVER_US INT64_MAX /* as a deadline: none */

typedef struct {
    int64_t mono_us;      /* counts suspend and never steps: every interval and deadline */
    int64_t utc_us;       /* the wall clock, since 1970; may step either way */
    int32_t utc_offset_s; /* local time minus UTC */
} Instant;
