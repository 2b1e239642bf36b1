/* What `slmc-lab drive` prints, for people or as JSON. */
#pragma once

#include "tools/lab/drive/options.h"

typedef struct {
    const DriveOptions *options;
    uint64_t played;
    uint64_t changes;
    Serving serving;
} Output;

void output_ready(const Output *output, const char *bus, const char *gpsd);
/* `number` is 0 for a place that was ordered. */
void output_place(Output *output, const TraceRow *place, uint64_t number);
void output_end(const Output *output, const Trace *trace);
void output_error(const GError *error);
