/* The answer to ModemManager's GetCellInfo. */
#pragma once

#include "core/location.h"

typedef struct {
    Serving serving; /* all zero unless the modem gave a whole identity */
    Neighbours neighbours;
} ModemCells;

/* `cells` has the type aa{sv}. Neighbours known only by their physical id are left out: a report
 * can carry nothing but a global one. */
ModemCells modem_cells_read(GVariant *cells);
