/* ProvidePosInfo and NotifiedPosInfo (TS 29.518 clauses 6.4.6.2.3 and 6.4.6.2.4). */
#pragma once

#include "codec/position/request.h"

/* What is known of the device's place. */
typedef struct {
    const Fix *fix; /* or NULL */
    int64_t age_us;
    const CellId *cell; /* or NULL */
} Estimate;

/* A ProvidePosInfo. It has no "locationEstimate" when no shape of the caller's fits the fix. */
json_t *pos_answer_write(const PosRequest *request, const Estimate *estimate);
bool pos_answer_has_estimate(const json_t *answer);

/* Values of "locationEvent" besides the names of the LDR types. */
#define POS_EVENT_INTERMEDIATE "5GC_MT_LR"
#define POS_EVENT_MAX_INTERVAL "MAXIMUM_INTERVAL_EXPIRATION_EVENT"
#define POS_EVENT_ENDED "CANCELLATION_OF_DEFERRED_LOCATION"

/* A NotifiedPosInfo holding the members of `answer`, which is taken and may be NULL. */
json_t *pos_notification_write(const PosRequest *request, const char *event, json_t *answer,
                               bool last);
/* The last NotifiedPosInfo of a deferred request that the device ends before its time. */
json_t *pos_termination_write(const PosRequest *request);
