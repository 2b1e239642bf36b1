/* Trouble that shows in status, and work that is tried again until it succeeds. */
#pragma once

#include "core/backoff.h"
#include "platform/clock.h"
#include "service/service.h"

/* All zero is "none". */
typedef struct {
    char *error;
    char *remedy;
} Trouble;

/* Logs it under the service's name when it is new; with no `service` it is never logged. */
void trouble_set(Trouble *trouble, const Service *service, const char *remedy, const char *format,
                 ...) G_GNUC_PRINTF(4, 5);
void trouble_clear(Trouble *trouble);
/* Sets "error" and "remedy", unless `status` already tells of some. */
void trouble_status(const Trouble *trouble, json_t *status);

typedef struct {
    Timer *timer;
    Backoff backoff;
    int64_t not_before_us; /* the server's Retry-After */
    Trouble trouble;
} Chore;

/* `attempt` runs whenever the timer does, which is stopped at first. */
void chore_init(Chore *chore, TimerFunc attempt, void *data);
void chore_clear(Chore *chore);
void chore_succeeded(Chore *chore);
/* Sets the timer for another attempt. */
void chore_failed(Chore *chore, unsigned retry_after_s);
/* Something changed: if it is waiting after a failure, it tries again within a second. */
void chore_hurry(Chore *chore);
