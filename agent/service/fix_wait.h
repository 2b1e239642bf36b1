/* Waits for a fix of a stated quality. Position requests and SEAL's location-QoS both use it. */
#pragma once

#include "core/qos.h"
#include "service/locator.h"

typedef struct {
    bool fulfilled;           /* the view's fix is fresh and has the accuracy asked for */
    bool usable;              /* it may be given out: fresh, and good enough for the QoS class */
    const Accuracy *achieved; /* with multiple QoS, the level that was met; or NULL */
} FixOutcome;

typedef struct FixWait FixWait;
typedef void (*FixWaitDone)(const FixOutcome *outcome, void *data);

/* `limit_us` is the longest wait, or 0 to take it from the QoS's response time. `improved`, which
 * may be NULL, runs for each better fix that is not yet good enough. `done` runs once, from the
 * loop, and the wait is gone by then. */
FixWait *fix_wait_new(Locator *locator, const Qos *qos, int64_t limit_us, LocatorFunc improved,
                      FixWaitDone done, void *data);
void fix_wait_cancel(FixWait *wait);
