/* A deferred request: its event as a configuration for a Reporter, and a position for each report.
 */
#pragma once

#include "codec/position/request.h"
#include "service/locator.h"

typedef struct Deferred Deferred;
/* Takes a NotifiedPosInfo. It runs from the loop, and must free the Deferred exactly when `last`.
 */
typedef void (*DeferredReport)(json_t *notification, bool last, void *data);

/* `request` must outlive it. It starts to watch at `start_us`. */
Deferred *deferred_new(Locator *locator, const PosRequest *request, int64_t start_us,
                       DeferredReport report, void *data);
void deferred_free(Deferred *deferred);
