/* Trouble that shows in status, and work that is tried again until it succeeds. */
#pragma once

#include "core/backoff.h"
#include "platform/clock.h"
#include "service/service.h"

/* All zero is "none". */
typedef struct {
    char *error;
    char *remedy;
} Problem;

/* Logs it under the service's name when it is new; with no `service` it is never logged. */
void problem_set(Problem *problem, const Service *service, const char *remedy, const char *format,
                 ...) G_GNUC_PRINTF(4, 5);
void problem_clear(Problem *problem);
/* Sets "error" and "remedy", unless `status` already tells of an earlier problem. */
void problem_status(const Problem *problem, json_t *status);

typedef struct {
    Timer *timer;
    Backoff backoff;
    int64_t not_before_us; /* the server's Retry-After */
    Problem problem;
} Chore;

/* `attempt` runs whenever the timer does, which is stopped at first. */
void chore_init(Chore *chore, TimerFunc attempt, void *data);
void chore_clear(Chore *chore);
void chore_succeeded(Chore *chore);
/* Sets the timer for another attempt. */
void chore_failed(Chore *chore, unsigned retry_after_s);
/* Something changed: if it is waiting after a failure, it tries again within a second. */
void chore_hurry(Chore *chore);
