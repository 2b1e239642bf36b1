/* How each protocol and dialect spells the elements and words of a location-info document. */
#pragma once

#include "codec/document.h"

#define OPENMCX_NAMESPACE "urn:openmcx:ns:sealLocation:1.0"
/* A signed altitude down to this is in metres; below, it is the bit pattern of TS 23.032. */
#define MAX_PLAIN_DEPTH_M 16384

typedef enum {
    /* Parts of the root. */
    NAME_CONFIGURATION,
    NAME_REQUEST,
    NAME_REPORT,
    NAME_IDENTITY,
    NAME_REQUESTED_IDENTITY,
    NAME_SUBSCRIPTION,
    NAME_NOTIFICATION,
    NAME_HISTORY,
    NAME_REPORT_REQUEST,
    NAME_QUERY,
    NAME_QUERY_RESPONSE,
    NAME_CAPABILITY,
    NAME_QOS,
    NAME_REPORT_URI,
    NAME_HISTORY_URI,

    /* Configurations and requests. */
    NAME_SCOPE,
    NAME_CONTENTS,
    NAME_EMERGENCY_CONTENTS,
    NAME_CRITERIA,
    NAME_EMERGENCY_CRITERIA,
    NAME_INTERVAL,
    NAME_REQUESTED_ACCESS_TYPE,
    NAME_REQUESTED_METHOD,
    NAME_REQUEST_ID,
    NAME_WANT_CELL,
    NAME_WANT_NR_CELL,
    NAME_WANT_NEIGHBOURS,
    NAME_WANT_NR_NEIGHBOURS,
    NAME_WANT_MBSFN_AREA,
    NAME_WANT_COORDINATE,

    /* Criteria. The triggers themselves are in slots.h. */
    NAME_TRIGGER_ID,
    NAME_VALID_PERIOD,
    NAME_DAYS,
    NAME_START,
    NAME_END,
    NAME_AREA,
    NAME_POLYGON,
    NAME_CORNER,
    NAME_ARC,
    NAME_CENTRE,
    NAME_RADIUS,
    NAME_OFFSET_ANGLE,
    NAME_INCLUDED_ANGLE,
    NAME_INNER_BORDER,
    NAME_OUTER_BORDER,

    /* Reports. */
    NAME_REPORT_ID,
    NAME_REPORT_TYPE,
    NAME_LOCATION,
    NAME_LATEST_LOCATION,
    NAME_CELL,
    NAME_NR_CELL,
    NAME_LATEST_CELL,
    NAME_NEIGHBOUR,
    NAME_NR_NEIGHBOUR,
    NAME_MBMS_SA,
    NAME_MBSFN_AREA,
    NAME_COORDINATE,
    NAME_LATEST_COORDINATE,
    NAME_VELOCITY,
    NAME_TIME,
    NAME_INTER_RAT,

    /* SEAL's other procedures. */
    NAME_USERS,
    NAME_FOUND_USERS,
    NAME_SUBSCRIPTION_ID,
    NAME_NOTIFY_INTERVAL,
    NAME_EXPIRY,
    NAME_REPORTS,
    NAME_IMMEDIATE,
    NAME_ACCESS_TYPE,
    NAME_METHOD,
    N_NAMES,
} Name;

/* A reader takes every spelling in every protocol, whatever its letter case and hyphens. */
typedef struct {
    const char *mc;
    const char *seal; /* in SEAL's schema; NULL: as in MC */
    const char *prose;
    const char *rel19; /* NULL: as in the prose */
    const char *also;  /* only read; parted by '|' */
} Spelling;

const Spelling *spelling_of(Name name);
const char *spelling_in(const Spelling *spelling, Protocol protocol, Dialect dialect);
bool spelling_matches(const Spelling *spelling, const char *text);

/* Lists of words, indexed by the enumeration they spell and ending in NULL. "" is its "unset". */
extern const char *const scope_words[];
extern const char *const report_type_words[]; /* by Report.emergency */
extern const char *const inter_rat_words[];
extern const char *const response_time_words[];
extern const char *const qos_class_words[];
extern const char *const day_words[];
/* The values that SEAL's schema enumerates. */
extern const char *const access_type_words[];
extern const char *const method_words[];
