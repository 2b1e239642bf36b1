/* The [modem] and [gnss] sections, and the values of `slmctl set`, as the sources take them. */
#pragma once

#include "service/locator.h"
#include "service/receiver.h"

/* In the order of the choices of [gnss] source. */
typedef enum { GNSS_GPSD, GNSS_MODEMMANAGER, GNSS_NONE } GnssSource;

/* The texts in the options belong to the sections. */
GnssSource locator_gnss_source(const Section *gnss);
ModemOptions locator_modem_options(const Section *modem);
ReceiverOptions locator_receiver_options(const Section *gnss, Modem *modem);
TrackerOptions locator_tracker_options(const Section *gnss);

/* "LAT,LON[,ALT[,ACCURACY]]" in degrees and metres. */
bool locator_parse_position(const char *text, Fix *fix, GError **error);
/* Sets the one of the view's MBMS values that `key` names. Any other key is an error. */
bool locator_parse_mbms(const char *key, const char *value, View *view, GError **error);
