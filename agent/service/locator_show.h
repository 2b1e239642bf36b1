/* What the locator tells people: in status, in the monitor and in the log. */
#pragma once

#include "core/tracker.h"
#include "platform/health.h"
#include "service/events.h"

/* The last thing said of one source, so that it is not said again. Start from zero. */
typedef struct {
    const char *state;
    char *error;
} HealthLog;

/* `source` is "modem" or "gnss". */
void health_log_note(HealthLog *log, const char *source, Health health, Events *events);
void health_log_clear(HealthLog *log);

/* `name` and `left_out` may be NULL. */
json_t *locator_show_modem(Health health, const char *name, const View *view);
json_t *locator_show_gnss(Health health, const char *left_out, const View *view, Instant now);

void locator_show_cell(Events *events, const View *view);
void locator_show_fix(Events *events, const Fix *fix, const char *left_out);
void locator_show_mbms(Events *events, const View *view);
