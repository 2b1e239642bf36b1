/* Keeps our location sources switched on in one modem. The switches are shared by every client of
 * ModemManager and the last caller wins, so this adds to them and watches them. */
#pragma once

#include <gio/gio.h>
#include <stdbool.h>

#include "platform/health.h"

typedef struct ModemSetup ModemSetup;

/* `object` is an MMObject. With `enable`, a disabled modem is enabled. `answered` runs after each
 * answer from ModemManager. */
ModemSetup *modem_setup_new(GDBusObject *object, bool enable, void (*answered)(void *data),
                            void *data);
/* Switches off the receiver, if it was we who switched it on. */
void modem_setup_free(ModemSetup *setup);

void modem_setup_want(ModemSetup *setup, bool cell, bool gnss);
/* Call it after every change to the modem's properties. */
void modem_setup_update(ModemSetup *setup);

/* Whether the Location property follows the serving cell. */
bool modem_setup_signals_cell(const ModemSetup *setup);
/* Switches the cell source off and on, which makes ModemManager ask the modem afresh. */
void modem_setup_refresh(ModemSetup *setup);
bool modem_setup_refreshing(const ModemSetup *setup);
/* False once a refresh has been denied. */
bool modem_setup_can_refresh(const ModemSetup *setup);

/* What we are waiting on: starting, denied or refused. `state` is NULL when there is nothing. */
Health modem_setup_health(const ModemSetup *setup);
/* Why this modem cannot give fixes: unsupported or unmanaged. `state` is NULL when it can. */
Health modem_setup_gnss_health(const ModemSetup *setup);
