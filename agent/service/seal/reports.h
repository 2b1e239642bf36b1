/* Our own reports (TS 24.545 clause 6.2.2.2.2), and the backlog as history. */
#pragma once

#include "service/seal/seal.h"

/* The ClientClass functions `encode` and `send`. */
GBytes *seal_report_encode(void *client, const Report *report, GError **error);
bool seal_report_fits_history(GBytes *body, void *client);
void seal_report_send(Delivery *delivery, void *client);
