/* Finds the modem to use, through every restart of ModemManager and of the system bus. */
#pragma once

#include <gio/gio.h>

#include "platform/health.h"

typedef struct ModemBus ModemBus;

/* `device` is an IMEI, a port's name or a sysfs path; NULL takes the modem with the best service.
 * `changed` runs, from the loop, after any change to the choice, the health or a property. */
ModemBus *modem_bus_new(const char *device, void (*changed)(void *data), void *data);
/* Sends what is still queued. */
void modem_bus_free(ModemBus *bus);
void modem_bus_retry_now(ModemBus *bus);

/* The chosen modem's MMObject, which has the Modem interface; or NULL. */
GDBusObject *modem_bus_modem(const ModemBus *bus);
/* Why there is none: connecting, no-bus, no-modemmanager or no-modem. */
Health modem_bus_health(const ModemBus *bus);
