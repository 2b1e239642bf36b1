/* What a modem's cached properties say at this instant. `object` is an MMObject. */
#pragma once

#include <gio/gio.h>

#include "platform/health.h"
#include "platform/modem/location.h"

typedef enum {
    MODEM_PROTOCOL_OTHER,
    MODEM_PROTOCOL_AT,
    MODEM_PROTOCOL_QMI,
    MODEM_PROTOCOL_MBIM
} ModemProtocol;

/* Its parts are signalled separately, so they may belong to different cells. */
typedef struct {
    bool registered;
    Rat rat;
    bool has_location;
    ModemLocation location;
} ModemReading;

ModemReading modem_properties_reading(GDBusObject *object);
ModemProtocol modem_properties_protocol(GDBusObject *object);
/* The gps-raw entry of Location, or NULL; and the gps-nmea one, or NULL. The caller frees both. */
GVariant *modem_properties_gnss(GDBusObject *object, char **nmea);
/* failed, starting, locked, disabled, searching or registered */
Health modem_properties_health(GDBusObject *object);
bool modem_properties_enabled(GDBusObject *object);
/* Maker, model and port. The caller frees it. */
char *modem_properties_name(GDBusObject *object);
