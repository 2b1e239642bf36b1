/* Passes on only those readings whose parts belong together.
 *
 * ModemManager signals the technology apart from the cell, and over AT it asks for the PLMN only
 * when the registration state changes. So a new tracking area is held back until the modem has been
 * asked afresh or, where that cannot be done, until the signals have stopped. A handover inside a
 * tracking area is passed on at once. */
#pragma once

#include "platform/modem/properties.h"
#include "platform/modem/setup.h"

typedef struct ModemSettle ModemSettle;
typedef void (*ModemSettled)(const ModemReading *reading, void *data);

/* `object` and `setup` must outlive it. With `refresh` false it never asks afresh. */
ModemSettle *modem_settle_new(GDBusObject *object, ModemSetup *setup, bool refresh,
                              ModemSettled settled, void *data);
void modem_settle_free(ModemSettle *settle);

/* Call it after every change to the modem's properties, and after every answer to `setup`. */
void modem_settle_update(ModemSettle *settle);
/* The modem may have moved without saying so, as during suspend. */
void modem_settle_doubt(ModemSettle *settle);
