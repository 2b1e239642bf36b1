#include "tools/trace/reader.h"

#include <math.h>
#include <string.h>

#define HORIZONTAL_RANGE_ERROR_M 19.0
#define VERTICAL_RANGE_ERROR_M 23.0
#define DIFFERENTIAL_SHARE 0.25

static void remark(GArray *remarks, uint64_t line, const char *reason, bool skipped)
{
    for (guint i = 0; i < remarks->len; i++) {
        TraceRemark *known = &g_array_index(remarks, TraceRemark, i);

        if (strcmp(known->reason, reason) == 0) {
            known->count++;
            return;
        }
    }
    const TraceRemark first = {g_strdup(reason), skipped, 1, line};
    g_array_append_val(remarks, first);
}

void remark_skipped(GArray *remarks, uint64_t line, const char *reason)
{
    remark(remarks, line, reason, true);
}

void remark_doubt(GArray *remarks, uint64_t line, const char *reason)
{
    remark(remarks, line, reason, false);
}

TraceRow row_empty(void)
{
    return (TraceRow){
        .fix = fix_at((GeoPoint){NAN, NAN}), .mbms_sa = MBMS_UNKNOWN, .mbsfn_area = MBMS_UNKNOWN};
}

static double dop_m(double dop, bool differential, double range_error_m)
{
    return dop > 0 ? dop * range_error_m * (differential ? DIFFERENTIAL_SHARE : 1) : NAN;
}

double dop_horizontal_m(double dop, bool differential)
{
    return dop_m(dop, differential, HORIZONTAL_RANGE_ERROR_M);
}

double dop_vertical_m(double dop, bool differential)
{
    return dop_m(dop, differential, VERTICAL_RANGE_ERROR_M);
}
