/* The emergency alert and its cancellation (TS 24.282 16.2.1). What the server has been told is
 * stored, and the alert is sent until that matches the emergency state. */
#pragma once

#include "service/mc/session.h"

typedef struct Alert Alert;

Alert *alert_new(McSession *session);
void alert_free(Alert *alert);
/* The emergency state, the link or the credentials changed. */
void alert_review(Alert *alert);
/* Sets "alert" in `status`, unless there is none. */
void alert_status(const Alert *alert, json_t *status);
