/* One epoch of a receiver's output, in NMEA 0183. */
#pragma once

#include "core/location.h"

/* `fix` is NULL when there is none; its own time is not used. The caller frees the text. */
char *nmea_write_epoch(const Fix *fix, int64_t utc_us);
