/* A real gpsd on loopback, with a simulated receiver behind it. */
#pragma once

#include "core/location.h"

typedef struct GnssRig GnssRig;

/* `port` 0 takes a free one. `bus` keeps gpsd off the system's. Runs the loop until gpsd is reading
 * the receiver. */
GnssRig *gnss_rig_start(unsigned port, const char *bus, GError **error);
void gnss_rig_free(GnssRig *rig);

/* HOST:PORT */
const char *gnss_rig_address(const GnssRig *rig);
/* Sends a fix, or NULL for none. It is dated now, or `gap_us` after the last if that is later: a
 * drive played fast keeps its true speeds. `passed` runs from the loop once gpsd has passed it on
 * to its clients; until then nothing more may be sent. */
void gnss_rig_send(GnssRig *rig, const Fix *fix, int64_t gap_us, void (*passed)(void *data),
                   void *data);
/* Fails if gpsd has stopped. */
bool gnss_rig_check(GnssRig *rig, GError **error);
