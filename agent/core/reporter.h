/* Decides when to report. Call reporter_step() after every change to the view, after every call
 * that changes the reporter, and at reporter_deadline_us(). Returned reports are the caller's. */
#pragma once

#include "core/configuration.h"
#include "core/tracker.h"

typedef struct {
    bool latch_triggers;
    bool ignore_borders; /* areas have no border widths, whatever the configuration says */
} ReporterOptions;

typedef enum {
    TRIGGER_WAITING, /* the value it watches is not known yet */
    TRIGGER_ARMED,
    TRIGGER_HELD,  /* true, waiting for the minimum interval */
    TRIGGER_GATED, /* outside the valid period */
    TRIGGER_INERT, /* can never fire */
} TriggerState;

typedef struct {
    const Trigger *trigger; /* valid until the reporter next changes */
    TriggerState state;
    char *why;       /* "312 of 500 m", "held for 4 s more" */
    uint64_t fired;  /* reports that named it */
    uint64_t lapsed; /* times it was true, and stopped being so before a report could name it */
} TriggerStatus;

typedef struct Reporter Reporter;

/* `view` must outlive the reporter. */
Reporter *reporter_new(const View *view, const ReporterOptions *options);
void reporter_free(Reporter *reporter);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Reporter, reporter_free)

/* Merges and arms. On failure the old configuration stays. Raises no event by itself. */
bool reporter_configure(Reporter *reporter, const Configuration *incoming, Instant now,
                        GError **error);
/* The merged configuration in force, or NULL. */
const Configuration *reporter_configuration(const Reporter *reporter);

/* A log-on that no report has named yet is raised again in the next configuration. */
void reporter_event(Reporter *reporter, Event event, Instant now);
/* Entering the emergency state makes the next step report at once. */
void reporter_set_emergency(Reporter *reporter, bool emergency, Instant now);
bool reporter_emergency(const Reporter *reporter);

/* The report that is due now, or NULL. */
Report *reporter_step(Reporter *reporter, Instant now);
/* Answers at once. `request_id` may be NULL; `contents` 0 means those of the configuration. */
Report *reporter_request(Reporter *reporter, const char *request_id, unsigned contents,
                         Instant now);
/* When time alone may next make a report due, or NEVER_US. */
int64_t reporter_deadline_us(const Reporter *reporter, Instant now);

/* The Content bits that a report would hold now. */
unsigned reporter_contents(const Reporter *reporter);
/* From when fixes are needed: now.mono_us while a trigger watches them or may ask for them at any
 * moment, the next report's time when only periodic triggers will, else NEVER_US. */
int64_t reporter_fix_needed_us(const Reporter *reporter, Instant now);

const char *trigger_state_name(TriggerState state);
/* Of TriggerStatus, one for each trigger in force; unreferencing the array frees the texts. */
GArray *reporter_explain(const Reporter *reporter, Instant now);
/* In all, how long true triggers have waited for the minimum interval. */
int64_t reporter_held_us(const Reporter *reporter);
