#include "codec/document/names.h"

static const Spelling spellings[N_NAMES] = {
    [NAME_CONFIGURATION] = {"Configuration", NULL, "configuration"},
    [NAME_REQUEST] = {"Request", NULL, "request"},
    [NAME_REPORT] = {"Report", NULL, "report"},
    [NAME_IDENTITY] = {"Identity", NULL, "identity"},
    [NAME_REQUESTED_IDENTITY] = {"RequestedID", NULL, "requested-identity"},
    [NAME_SUBSCRIPTION] = {"Subscription", NULL, "subscription"},
    [NAME_NOTIFICATION] = {"Notification", NULL, "notification"},
    [NAME_HISTORY] = {"history-loc-result-report", NULL, "history-loc-result-report"},
    [NAME_REPORT_REQUEST] = {"ReportRequest", NULL, "report-request"},
    [NAME_QUERY] = {"LocationBasedQuery", NULL, "location-based-query"},
    [NAME_QUERY_RESPONSE] = {"LocationBasedReponse", NULL, "location-based-response",
                             .also = "location-based-query-response"},
    [NAME_CAPABILITY] = {"LocationCapability", NULL, "location-capability"},
    [NAME_QOS] = {"LocationQoS", NULL, "location-QoS"},
    [NAME_REPORT_URI] = {"report-uri", NULL, "report-uri"},
    [NAME_HISTORY_URI] = {"history-uri", NULL, "history-uri"},

    [NAME_SCOPE] = {"ConfigScope", NULL, "configuration-scope"},
    [NAME_CONTENTS] = {"NonEmergencyLocationInformation", "LocationInformation",
                       "location-information"},
    [NAME_EMERGENCY_CONTENTS] = {"EmergencyLocationInformation", NULL,
                                 "emergency-location-information"},
    [NAME_CRITERIA] = {"TriggeringCriteria", NULL, "triggering-criteria"},
    [NAME_EMERGENCY_CRITERIA] = {"EmergencyTriggeringCriteria", NULL,
                                 "emergency-triggering-criteria"},
    [NAME_INTERVAL] = {"minimumIntervalLength", "MinimumIntervalLength", "minimum-interval-length"},
    [NAME_REQUESTED_ACCESS_TYPE] = {"RequestedLocAccessType", NULL, "requested-loc-access-type"},
    [NAME_REQUESTED_METHOD] = {"RequestedPosMethod", NULL, "requested-pos-method"},
    [NAME_REQUEST_ID] = {"RequestId", NULL, "request-id"},
    [NAME_WANT_CELL] = {"ServingEcgi", "CurrentServingNcgi", "serving-NCGI", "current-serving-NCGI",
                        "CurrentServingEcgi"},
    [NAME_WANT_NR_CELL] = {"ServingNcgi", NULL, "serving-NCGI"},
    [NAME_WANT_NEIGHBOURS] = {"NeighbouringEcgi", "NeighbouringNcgi", "neighbouring-NCGI"},
    [NAME_WANT_NR_NEIGHBOURS] = {"NeighbouringNcgi", NULL, "neighbouring-NCGI"},
    [NAME_WANT_MBSFN_AREA] = {"MbsfnArea", NULL, "mbsfn-area-id"},
    [NAME_WANT_COORDINATE] = {"GeographicalCoordinate", "CurrentGeographicalCoordinate",
                              "current-geographical-coordinate",
                              .also = "GeographicalCordinate|CurrentCoordinate"},

    [NAME_TRIGGER_ID] = {"TriggerId", NULL, "trigger-id"},
    [NAME_VALID_PERIOD] = {"ValidPeriod", NULL, "valid-period"},
    [NAME_DAYS] = {"DaysOfWeek", NULL, "days-of-week", .also = "day-of-week"},
    [NAME_START] = {"TimeOfDayStart", NULL, "time-of-day-start"},
    [NAME_END] = {"TimeOfDayEnd", NULL, "time-of-day-end"},
    [NAME_AREA] = {"GeographicalArea", NULL, "geographical-area"},
    [NAME_POLYGON] = {"PolygonArea", NULL, "polygon-area"},
    [NAME_CORNER] = {"Corner", NULL, "corner"},
    [NAME_ARC] = {"EllipsoidArcArea", NULL, "ellipsoid-arc-area"},
    [NAME_CENTRE] = {"Center", NULL, "center", .also = "centre"},
    [NAME_RADIUS] = {"Radius", NULL, "radius"},
    [NAME_OFFSET_ANGLE] = {"OffsetAngle", NULL, "offset-angle"},
    [NAME_INCLUDED_ANGLE] = {"IncludedAngle", NULL, "included-angle"},
    [NAME_INNER_BORDER] = {"InnerBorderWidth", NULL, "inner-border-width"},
    [NAME_OUTER_BORDER] = {"OuterBorderWidth", NULL, "outer-border-width"},

    [NAME_REPORT_ID] = {"ReportID", "ReportId", "report-id"},
    [NAME_REPORT_TYPE] = {"ReportType", NULL, "report-type"},
    [NAME_LOCATION] = {"CurrentLocation", NULL, "current-location"},
    [NAME_LATEST_LOCATION] = {"LatestLocation", NULL, "latest-location"},
    [NAME_CELL] = {"CurrentServingEcgi", "CurrentServingNcgi", "current-serving-NCGI",
                   .also = "serving-NCGI"},
    [NAME_NR_CELL] = {"CurrentServingNcgi", NULL, "current-serving-NCGI"},
    [NAME_LATEST_CELL] = {"LatestServingNcgi", NULL, "latest-serving-NCGI"},
    [NAME_NEIGHBOUR] = {"NeighbouringEcgi", "NeighbouringNcgi", "neighbouring-NCGI"},
    [NAME_NR_NEIGHBOUR] = {"CL_NeighbouringNcgi", NULL, "neighbouring-NCGI"},
    [NAME_MBMS_SA] = {"MbmsSaId", NULL, "mbms-service-area-id"},
    [NAME_MBSFN_AREA] = {"MbsfnArea", NULL, "mbsfn-area", .also = "mbsfn-area-id"},
    [NAME_COORDINATE] = {"CurrentCoordinate", NULL, "current-coordinate",
                         "current-geographical-coordinate",
                         "GeographicalCoordinate|GeographicalCordinate"},
    [NAME_LATEST_COORDINATE] = {"LatestCoordinate", NULL, "latest-coordinate"},
    [NAME_VELOCITY] = {"CL_BearingAndSpeed", NULL, "velocity-info"},
    [NAME_TIME] = {"locTimestamp", "timestamp", "timestamp"},
    [NAME_INTER_RAT] = {"InterRatType", NULL, "inter-rat-type"},

    [NAME_USERS] = {"IDsList", NULL, "identities-list", .also = "IDList"},
    [NAME_FOUND_USERS] = {"IDList", NULL, "identities-list"},
    [NAME_SUBSCRIPTION_ID] = {"SubscriptionID", NULL, "subscription-identifier"},
    [NAME_NOTIFY_INTERVAL] = {"TimeIntervalLength", NULL, "time-interval-length"},
    [NAME_EXPIRY] = {"ExpiryTime", NULL, "expiry-time"},
    [NAME_REPORTS] = {"Reports", NULL, "reports", .also = "loc-info-report"},
    [NAME_IMMEDIATE] = {"ImmediateReportIndicator", NULL, "immediate-report-indicator"},
    [NAME_ACCESS_TYPE] = {"locationaccessType", NULL, "access-type"},
    [NAME_METHOD] = {"positioningMethod", NULL, "positioning-method"},
};

const char *const scope_words[] = {"Full", "Update", NULL};
const char *const report_type_words[] = {"NonEmergency", "Emergency", NULL};
const char *const inter_rat_words[] = {
    "",
    "5G-MBS-to-LTE-MBMS",
    "5G-MBS-to-LTE-unicast",
    "LTE-MBMS-to-5G-MBS",
    "LTE-MBMS-to-5G-unicast",
    NULL,
};
const char *const response_time_words[] = {"", "NO_DELAY", "LOW_DELAY", "DELAY_TOLERANT", NULL};
const char *const qos_class_words[] = {"", "BEST_EFFORT", "ASSURED", "MULTIPLE_QOS", NULL};
const char *const day_words[] = {
    "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday", NULL,
};
const char *const access_type_words[] = {"3GPP_ACCESS", "NON_3GPP_ACCESS", NULL};
const char *const method_words[] = {
    "CELLID",
    "ECID",
    "OTDOA",
    "BAROMETRIC_PRESSURE",
    "WLAN",
    "BLUETOOTH",
    "MBS",
    "MOTION_SENSOR",
    "DL_TDOA",
    "DL_AOD",
    "MULTI-RTT",
    "NR_ECID",
    "UL_TDOA",
    "UL_AOD",
    "NETWORK_SPECIFIC",
    NULL,
};

const Spelling *spelling_of(Name name)
{
    return &spellings[name];
}

const char *spelling_in(const Spelling *spelling, Protocol protocol, Dialect dialect)
{
    if (protocol != PROTOCOL_SEAL)
        return spelling->mc;
    if (dialect == DIALECT_SCHEMA)
        return spelling->seal ? spelling->seal : spelling->mc;
    return dialect == DIALECT_REL19 && spelling->rel19 ? spelling->rel19 : spelling->prose;
}

bool spelling_matches(const Spelling *spelling, const char *text)
{
    const char *const all[] = {spelling->mc, spelling->seal, spelling->prose, spelling->rel19,
                               spelling->also};

    for (size_t i = 0; i < G_N_ELEMENTS(all); i++) {
        if (all[i] && xml_name_matches(text, all[i]))
            return true;
    }
    return false;
}
