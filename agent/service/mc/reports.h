/* Sending location reports (TS 24.282 17.3.4.2). */
#pragma once

#include "service/mc/session.h"

typedef struct Reports Reports;

/* `forgotten` runs when the server says that it does not know us. */
Reports *reports_new(McSession *session, void (*forgotten)(void *data), void *data);
/* Only after the link is freed. */
void reports_free(Reports *reports);
/* Reports go to whoever sent the configuration, from now on and after a restart. */
void reports_set_recipient(Reports *reports, const char *uri);
void reports_send(Reports *reports, Delivery *delivery);
