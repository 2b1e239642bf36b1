/* Chooses which of the reports that missed their first chance goes next, and keeps one that the
 * server always fails on from blocking the rest. */
#pragma once

#include "platform/spool.h"

#define BACKLOG_MAX_POSTPONED 100

typedef struct Backlog Backlog;
/* Is to refuse a report that cannot be kept in the queue. */
typedef void (*BacklogGiveUp)(Spooled *report, const char *why, void *data);

typedef struct {
    size_t max_bytes;                         /* 0: one report at a time */
    bool (*admits)(GBytes *body, void *data); /* NULL admits all */
    void *data;
} Batching;

Backlog *backlog_new(Spool *spool, BacklogGiveUp give_up, void *data);
void backlog_free(Backlog *backlog);

/* These three return an array of Spooled *, marked as taken, or NULL. The spool must be readable.
 */

/* When the first in line has just failed yet again: another one, to try at once. */
GPtrArray *backlog_take_scout(Backlog *backlog);
/* An emergency or the latest report. */
GPtrArray *backlog_take_urgent(Backlog *backlog);
/* The oldest, with those after it as long as all are admitted and fit. */
GPtrArray *backlog_take_oldest(Backlog *backlog, const Batching *batching, int64_t now_us);
/* When a postponed report is next due, or NEVER_US. */
int64_t backlog_deadline_us(const Backlog *backlog);
unsigned backlog_postponed(const Backlog *backlog);
/* Makes the postponed reports due. */
void backlog_hurry(Backlog *backlog);

/* The server accepted or refused something. `reports` is what was taken, or NULL for a live one. */
void backlog_answered(Backlog *backlog, const GPtrArray *reports);
/* What was taken did not get through. Returns whether the link is to blame, and needs a rest.
 * `told_to_wait` says that the server itself claims so. */
bool backlog_failed(Backlog *backlog, const GPtrArray *reports, bool told_to_wait, int64_t now_us);
/* The server refused this batch: its reports are to go singly. */
void backlog_split(Backlog *backlog, const GPtrArray *reports);
