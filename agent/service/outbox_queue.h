/* A spool as the control socket shows it. */
#pragma once

#include "codec/json.h"
#include "platform/spool.h"

/* {"made", "sent", "queued", "refused", "dropped", "in_memory"} */
json_t *outbox_describe_counts(const Spool *spool);
