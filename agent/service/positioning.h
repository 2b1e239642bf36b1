/* Position on demand: RequestPosInfo (TS 29.518 clause 6.4) served from the device's own sources.
 */
#pragma once

#include "codec/section.h"
#include "service/call.h"
#include "service/locator.h"

typedef struct Positioning Positioning;

/* The [position] section's tables, NULL-terminated. */
extern const Key *const positioning_keys[];
bool positioning_check(const Section *section, GError **error);

Positioning *positioning_new(Section *section, Locator *locator, Events *events);
/* Tells every caller that its request is over, and calls `stopped` from the loop within 2 s. */
void positioning_stop(Positioning *positioning, void (*stopped)(void *data), void *data);
void positioning_free(Positioning *positioning);
/* Outstanding requests go on. */
void positioning_reload(Positioning *positioning, Section *section);
/* Sets "position" in `status`. */
void positioning_status(const Positioning *positioning, json_t *status);
/* The `position` control method. */
void positioning_call(Positioning *positioning, Call *call);
