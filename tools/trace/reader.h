/* What the reader of one format is, and what the readers share. */
#pragma once

#include "tools/trace/input.h"
#include "tools/trace/trace.h"

#define US_PER_DAY (86400 * US_PER_S)

typedef struct {
    const char *name;
    unsigned contents; /* TraceContent bits */
    void *state;
    /* Fills in an empty row, all but its offset. Returns false at the end, or after setting
     * `error`, which is never NULL. */
    bool (*next)(void *state, TraceRow *row, GError **error);
    GDestroyNotify free;
} Reader;

/* Each returns false when the input's head is not of its format, leaving the input unread.
 * `input` and `remarks` outlive the reader. */
bool gpx_open(Input *input, GArray *remarks, Reader *reader);
bool nmea_open(Input *input, GArray *remarks, Reader *reader);
/* Tried last, since it reads on to find the header. A header that is wrong sets `error`. */
bool csv_open(Input *input, GArray *remarks, Reader *reader, GError **error);

/* A reason never quotes the input, so that there are only so many. */
void remark_skipped(GArray *remarks, uint64_t line, const char *reason);
void remark_doubt(GArray *remarks, uint64_t line, const char *reason);

TraceRow row_empty(void);

/* From dilution of precision, by gpsd's nominal range errors. NAN unless `dop` is above 0. */
double dop_horizontal_m(double dop, bool differential);
double dop_vertical_m(double dop, bool differential);
