/* Tells the formats apart, and puts every format's rows on one time line. */
#include "tools/trace/trace.h"

#include <inttypes.h>
#include <string.h>

#include "core/error.h"
#include "tools/trace/reader.h"

#define GPS_ERA_US (US_PER_DAY * 7 * 1024)
/* Keeps sums of offsets and intervals far from overflow. */
#define MAX_OFFSET_YEARS 1000

struct Trace {
    char *name;
    Input *input;
    Reader reader;
    GArray *remarks;
    bool started;
    int64_t slip_us; /* undoes a week rollover */
    TraceRow row;
};

static const struct {
    const char *magic;
    const char *advice;
} CONTAINERS[] = {
    {"\x1F\x8B", "is compressed with gzip: pipe it through zcat, and name - as the trace"},
    {"\xFD\x37zXZ", "is compressed with xz: pipe it through xzcat, and name - as the trace"},
    {"PK\x03\x04", "is a zip archive or a workbook: unpack it, or save the sheet as CSV"},
    {"\xD0\xCF\x11\xE0", "is a workbook: save the sheet as CSV"},
};

static void remark_clear(void *remark)
{
    g_free(((TraceRemark *)remark)->reason);
}

static bool open_reader(Trace *trace, GError **error)
{
    size_t size;
    const char *head = input_head(trace->input, &size);

    if (size == 0)
        return set_error(error, SLMC_ERROR_INVALID, "the file is empty");
    for (size_t i = 0; i < G_N_ELEMENTS(CONTAINERS); i++)
        if (g_str_has_prefix(head, CONTAINERS[i].magic))
            return set_error(error, SLMC_ERROR_INVALID, "the file %s", CONTAINERS[i].advice);
    return gpx_open(trace->input, trace->remarks, &trace->reader) ||
           nmea_open(trace->input, trace->remarks, &trace->reader) ||
           csv_open(trace->input, trace->remarks, &trace->reader, error);
}

Trace *trace_open(const char *path, GError **error)
{
    g_autoptr(Trace) trace = g_new0(Trace, 1);

    trace->name = g_strdup(strcmp(path, "-") == 0 ? "standard input" : path);
    trace->remarks = g_array_new(FALSE, FALSE, sizeof(TraceRemark));
    g_array_set_clear_func(trace->remarks, remark_clear);
    trace->input = input_open(path, error);
    if (!trace->input || !open_reader(trace, error)) {
        g_prefix_error(error, "%s: ", trace->name);
        return NULL;
    }
    return g_steal_pointer(&trace);
}

void trace_free(Trace *trace)
{
    if (trace->reader.free)
        trace->reader.free(trace->reader.state);
    g_clear_pointer(&trace->input, input_free);
    g_array_unref(trace->remarks);
    g_free(trace->name);
    g_free(trace);
}

/* A step of 1024 weeks, give or take a day, is the receiver's week counter and not a pause.
 * Receivers slip into the past, so the later date is the true one. */
static int64_t step_without_rollover(Trace *trace, TraceRow *row)
{
    int64_t step_us = row->utc_us + trace->slip_us - trace->row.utc_us;

    if (ABS(ABS(step_us) - GPS_ERA_US) < US_PER_DAY) {
        remark_doubt(trace->remarks, row->line, "the date slips by 1024 weeks; no time passes");
        trace->slip_us = step_us < 0 ? trace->slip_us + GPS_ERA_US : 0;
        step_us += step_us < 0 ? GPS_ERA_US : -GPS_ERA_US;
    }
    row->utc_us += trace->slip_us;
    return step_us;
}

static bool place_in_time(Trace *trace, TraceRow *row, GError **error)
{
    if (trace->started) {
        const int64_t step_us = step_without_rollover(trace, row);

        if (step_us < 0)
            remark_doubt(trace->remarks, row->line, "time goes back; none passes");
        row->offset_us = trace->row.offset_us + MAX(step_us, 0);
    }
    row->fix.utc_us = row->utc_us;
    if (row->offset_us > US_PER_DAY * 365 * MAX_OFFSET_YEARS)
        return set_error(error, SLMC_ERROR_LIMIT,
                         "line %" PRIu64 ": the trace lasts more than %d years; check its times",
                         row->line, MAX_OFFSET_YEARS);
    return true;
}

static GError *no_rows_error(const Trace *trace)
{
    const TraceRemark *most = NULL;

    for (guint i = 0; i < trace->remarks->len; i++) {
        const TraceRemark *remark = &g_array_index(trace->remarks, TraceRemark, i);

        if (remark->skipped && (!most || remark->count > most->count))
            most = remark;
    }
    if (!most)
        return g_error_new(SLMC_ERROR, SLMC_ERROR_INVALID, "this %s file holds no rows",
                           trace->reader.name);
    return g_error_new(SLMC_ERROR, SLMC_ERROR_INVALID,
                       "no usable row: %s (%" PRIu64 " skipped, the first at line %" PRIu64 ")",
                       most->reason, most->count, most->first_line);
}

const TraceRow *trace_next(Trace *trace, GError **error)
{
    GError *failure = NULL;
    TraceRow row = row_empty();

    if (trace->reader.next(trace->reader.state, &row, &failure) &&
        place_in_time(trace, &row, &failure)) {
        trace->started = true;
        trace->row = row;
        return &trace->row;
    }
    if (!failure && !trace->started)
        failure = no_rows_error(trace);
    if (failure)
        g_propagate_prefixed_error(error, failure, "%s: ", trace->name);
    return NULL;
}

const char *trace_format_name(const Trace *trace)
{
    return trace->reader.name;
}

unsigned trace_contents(const Trace *trace)
{
    return trace->reader.contents;
}

double trace_progress(const Trace *trace)
{
    return input_progress(trace->input);
}

const GArray *trace_remarks(const Trace *trace)
{
    return trace->remarks;
}
