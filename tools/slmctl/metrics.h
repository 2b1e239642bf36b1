/* The daemon's status in Prometheus's text format. */
#pragma once

#include "codec/json.h"

/* `status` is NULL when the daemon did not answer. */
void metrics_print(const json_t *status);
