/* A fix from the GNSS entries of ModemManager's Location dictionary. */
#pragma once

#include "core/location.h"

/* `raw` is the gps-raw entry. `nmea`, the gps-nmea entry, may be NULL; it adds accuracy and height.
 * The receiver gives no date, so the fix takes the one that puts it nearest to `now_utc_us`. */
bool modem_fix_read(GVariant *raw, const char *nmea, int64_t now_utc_us, Fix *fix);
