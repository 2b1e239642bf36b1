#include "core/location.h"

#include <math.h>

Fix fix_at(GeoPoint point)
{
    return (Fix){
        .point = point,
        .altitude_m = NAN,
        .h_accuracy_m = NAN,
        .v_accuracy_m = NAN,
        .speed_mps = NAN,
        .bearing_deg = NAN,
    };
}

Location location_empty(void)
{
    return (Location){
        .mbms_sa = MBMS_UNKNOWN,
        .mbsfn_area = MBMS_UNKNOWN,
        .fix = fix_at((GeoPoint){0}),
    };
}

Report *report_new(void)
{
    Report *report = g_new(Report, 1);

    *report = (Report){
        .trigger_ids = g_ptr_array_new_with_free_func(g_free),
        .location = location_empty(),
    };
    return report;
}

void report_free(Report *report)
{
    if (!report)
        return;
    g_ptr_array_unref(report->trigger_ids);
    g_free(report->request_id);
    g_free(report);
}
