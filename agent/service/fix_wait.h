/* Waits for a fix of a stated quality. Position requests and SEAL's location-QoS both use it. */
#pragma once

#include "core/qos.h"
#include "service/locator.h"

typedef struct FixWait FixWait;
/* The outcome is that of the view's fix; one that has expired counts as none. */
typedef void (*FixWaitDone)(const FixOutcome *outcome, void *data);

/* `qos` is copied. `limit_us` is the longest wait, or 0 to take it from the QoS's response time.
 * `improved` may be NULL and must not cancel the wait. While nothing is good enough, it runs for
 * what is on hand at the start, for a first cell, and for each better fix. `done` runs once, from
 * the loop, and the wait is gone by then. */
FixWait *fix_wait_new(Locator *locator, const Qos *qos, int64_t limit_us, LocatorFunc improved,
                      FixWaitDone done, void *data);
void fix_wait_cancel(FixWait *wait);
