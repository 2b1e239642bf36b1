/* The orders that `slmc-lab drive` takes on standard input. */
#pragma once

#include "tools/lab/drive/player.h"

/* An empty line is `blank`. */
bool order_parse(const char *line, OrderKind blank, Order *order, GError **error);
