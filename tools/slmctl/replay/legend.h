/* Which colour stands for which cell and which symbol for which trigger, and the key to both. */
#pragma once

#include "tools/slmctl/replay/svg.h"
#include "tools/slmctl/replay/tally.h"

typedef struct Legend Legend;

/* `tally` must outlive it. */
Legend *legend_new(const Tally *tally);
void legend_free(Legend *legend);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Legend, legend_free)

/* The class of the stretch of route that starts at this index. */
Label legend_route_class(const Legend *legend, guint index);
unsigned legend_symbol(const Legend *legend, const char *trigger_id);
void legend_draw(const Legend *legend, XmlWriter *svg, Box box);
