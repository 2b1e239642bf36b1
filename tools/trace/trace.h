/* Recorded drives, read row by row in flat memory. The format is told from the content. */
#pragma once

#include <glib.h>

#include "core/instant.h"
#include "core/location.h"

#define TRACE_MAX_LINE_BYTES 65536

/* What a trace can tell at all. A row leaves the rest unknown. */
typedef enum {
    TRACE_HAS_FIX = 1 << 0,
    TRACE_HAS_SERVING = 1 << 1,
    TRACE_HAS_MBMS = 1 << 2,
    TRACE_HAS_EVENT = 1 << 3,
} TraceContent;

/* One observation. */
typedef struct {
    uint64_t line;
    int64_t offset_us; /* since the first row; time that goes back counts as none passing */
    int64_t utc_us;    /* as recorded; near 1970 when the trace only counts seconds */
    Serving serving;
    bool has_fix;
    Fix fix;
    int32_t mbms_sa; /* or MBMS_UNKNOWN, like mbsfn_area */
    int32_t mbsfn_area;
    const char *event; /* or NULL; valid until the next row is read */
} TraceRow;

/* Rows that were skipped, or read with a doubt, for one reason. */
typedef struct {
    char *reason;
    bool skipped;
    uint64_t count;
    uint64_t first_line;
} TraceRemark;

typedef struct Trace Trace;

/* "-" is standard input. Every error message of a trace starts with the file's name. */
Trace *trace_open(const char *path, GError **error);
void trace_free(Trace *trace);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Trace, trace_free)

/* The next row, which the trace owns, or NULL: at the end, or with `error` set. A trace that ends
 * without one usable row is an error. */
const TraceRow *trace_next(Trace *trace, GError **error);

/* "NMEA 0183", "GPX", "OpenCellID CSV", "G-NetTrack" or "native CSV" */
const char *trace_format_name(const Trace *trace);
unsigned trace_contents(const Trace *trace); /* TraceContent bits */
/* The share of the file read so far, 0 to 1; negative for a pipe. */
double trace_progress(const Trace *trace);
/* Of TraceRemark, so far, in order of first appearance. The trace owns it. */
const GArray *trace_remarks(const Trace *trace);
