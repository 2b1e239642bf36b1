/* The command line of `slmc-lab drive`. */
#pragma once

#include "tools/lab/drive/player.h"

typedef struct {
    const char *trace;
    char **command; /* or NULL; it and `trace` point into argv */
    Pacing pacing;
    double within_s; /* or 0 */
    int gpsd_port;
    gboolean wait;
    gboolean step;
    gboolean hold;
    gboolean json;
} DriveOptions;

bool drive_options_parse(int argc, char **argv, DriveOptions *options, GError **error);
/* Turns --within into a pace, by reading the trace through. */
bool drive_options_fit(DriveOptions *options, GError **error);
