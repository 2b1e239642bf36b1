/* When to send a SIP request again. All is jittered, so that a fleet does not act in step. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "core/backoff.h"
#include "core/instant.h"

#define SIP_FIRST_RETRY_US US_PER_S

/* When to refresh something that lasts this long: early enough to try several times. */
int64_t refresh_delay_us(int64_t lifetime_s);
/* The time that a Retry-After of this many seconds, or of 0, points to. */
int64_t retry_after_deadline_us(unsigned retry_after_s);
/* Whether it says that the peer does not play this procedure at all. */
bool status_is_unserved(unsigned status);
/* Whether it turns our credentials down. */
bool status_is_denial(unsigned status);
/* Whether this status, or 0 for none, says "no" rather than "not now". */
bool status_is_refusal(unsigned status);
/* Counts a failure with this status. A refusal is tried again less often than an outage. */
int64_t retry_delay_us(Backoff *backoff, unsigned status);
