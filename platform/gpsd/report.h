/* One line of gpsd's protocol, read by libgps. */
#pragma once

#include "core/location.h"

typedef enum {
    GPSD_REPORT_OTHER,
    GPSD_REPORT_FIX,
    GPSD_REPORT_NO_FIX,      /* a receiver is talking, and has no position */
    GPSD_REPORT_RECEIVER,    /* gpsd has a device */
    GPSD_REPORT_NO_RECEIVER, /* it has none, or has just lost one */
} GpsdReport;

typedef struct GpsdDecoder GpsdDecoder;

GpsdDecoder *gpsd_decoder_new(void);
void gpsd_decoder_free(GpsdDecoder *decoder);
/* Sets `fix` for GPSD_REPORT_FIX. libgps may write to `line`. */
GpsdReport gpsd_decode(GpsdDecoder *decoder, char *line, Fix *fix);
