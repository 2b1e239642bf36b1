/* What a deferred request waits for: PeriodicEventInfo, AreaEventInfo and MotionEventInfo
 * (TS 29.572 clause 6.1.6.2). */
#pragma once

#include "codec/position/member.h"
#include "core/configuration.h"

typedef enum {
    LDR_UE_AVAILABLE,
    LDR_PERIODIC,
    LDR_ENTERING,
    LDR_LEAVING,
    LDR_INSIDE,
    LDR_MOTION,
} LdrType;

/* A count or a time of 0 sets no limit. */
typedef struct {
    LdrType type;
    uint32_t count; /* of events, after which the request ends */
    uint32_t period_s;
    uint32_t distance_m;
    Zone zone; /* its arrays are NULL unless the type is an area's */
    uint32_t min_interval_s;
    uint32_t max_interval_s;
    uint32_t duration_s;
    bool with_location;
} EventInfo;

/* Reads the member of `request` that `type` calls for, and refuses the others. */
void event_info_read(const Member *request, Member type, EventInfo *info);
void event_info_clear(EventInfo *info);
const char *ldr_type_name(LdrType type);
