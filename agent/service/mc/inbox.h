/* What other users send us through the server: short data, its receipts, and their alerts. */
#pragma once

#include "service/mc/session.h"

/* `parts` holds a signalling body. `info` has only NULLs when none came. */
bool inbox_take_short_data(McSession *session, const McInfo *info, const GPtrArray *parts,
                           GError **error);
/* `report` may be NULL. */
void inbox_take_alert(McSession *session, const McInfo *info, const Report *report);
