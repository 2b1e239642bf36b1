/* Traces in every format, and the fix filter behind them. */

#include "codec/describe.h"
#include "core/tracker.h"
#include "tests/fuzz/fuzz.h"
#include "tools/trace/trace.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(Trace) trace = trace_open(fuzz_file(data, size), &error);
    g_autoptr(Tracker) tracker = tracker_new(&(TrackerOptions){true, 30 * US_PER_S});
    const TraceRow *row;
    int64_t offset_us = 0;

    assert_explained(trace, error);
    while (trace && (row = trace_next(trace, &error))) {
        g_assert(row->offset_us >= offset_us);
        offset_us = row->offset_us;
        assert_json_line(describe_serving(&row->serving));
        if (row->has_fix) {
            g_assert(geo_point_valid(row->fix.point));
            assert_json_line(describe_fix(&row->fix));
            tracker_add_fix(tracker, &row->fix, (Instant){offset_us, row->utc_us});
        }
    }
    return 0;
}
