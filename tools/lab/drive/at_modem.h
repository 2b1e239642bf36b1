/* As much of a TS 27.007 modem as ModemManager needs in order to follow its serving cell. */
#pragma once

#include <glib.h>

#include "core/cell.h"

typedef struct AtModem AtModem;

/* Listens on the abstract Unix socket `name`. */
AtModem *at_modem_new(const char *name, const Serving *serving, GError **error);
void at_modem_free(AtModem *modem);
/* Announces the change as a modem would. */
void at_modem_camp(AtModem *modem, const Serving *serving);
