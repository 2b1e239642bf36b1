/* Core types in degrees and plain words, for the control socket and for people.
 * The caller owns every result. What is not known is left out. */
#pragma once

#include "codec/document.h"
#include "codec/json.h"

/* {"rat", "mcc", "mnc", "tac", "cell"}: the codes as strings, tac and cell as integers. */
json_t *describe_serving(const Serving *serving);
/* {"lat", "lon", "altitude_m", "accuracy_m", "vertical_accuracy_m", "speed_mps", "bearing_deg",
 * "time"} */
json_t *describe_fix(const Fix *fix);
/* The members of both, with "neighbours", "mbms_sa", "mbsfn_area" and "inter_rat". */
json_t *describe_location(const Location *location);
/* {"triggers", "request_id", "emergency", "location"} */
json_t *describe_report(const Report *report);
/* {"polygon": [{"lat", "lon"}], "arc": {"lat", "lon", "radius_m", "offset_deg", "included_deg"}} */
json_t *describe_area(const Area *area);
json_t *describe_qos(const Qos *qos);
/* Content bits: ["serving-cell", "neighbours", "mbms-sa", "mbsfn-area", "coordinate"] */
json_t *describe_contents(unsigned contents);
/* {"contents", "interval_s", "triggers": [{"id", "kind", "edge", "text", ...}], "valid_periods"} */
json_t *describe_profile(const Profile *profile);
/* {"scope", "ordinary", "emergency", "access_type", "positioning_method", "warnings"} */
json_t *describe_configuration(const Configuration *configuration);
/* "protocol", "dialect", and a member for each part, named as in Document. */
json_t *describe_document(const Document *document);

/* One printable line: "45.41302, -75.69793 ±13 m, LTE 302-720 0x094CD16". */
char *describe_location_text(const Location *location);
/* Printable lines, each ending in a newline. */
char *describe_document_text(const Document *document);
