/* A real ModemManager on a private bus, with a simulated modem behind it. Nothing is a file. */
#pragma once

#include <glib.h>

#include "core/cell.h"

typedef struct ModemRig ModemRig;

/* Runs the loop until the modem is enabled. */
ModemRig *modem_rig_start(const Serving *serving, GError **error);
void modem_rig_free(ModemRig *rig);

/* For DBUS_SYSTEM_BUS_ADDRESS. */
const char *modem_rig_bus(const ModemRig *rig);
void modem_rig_camp(ModemRig *rig, const Serving *serving);
/* Fails if a daemon has stopped. */
bool modem_rig_check(ModemRig *rig, GError **error);
