/* Feeds the tracker from the modem and the receiver, and lets the receiver rest when it can. */
#pragma once

#include "codec/section.h"
#include "core/configuration.h"
#include "core/tracker.h"
#include "service/events.h"

typedef struct Locator Locator;
typedef void (*LocatorFunc)(void *data);

extern const Key locator_modem_keys[];
extern const Key locator_gnss_keys[];
bool locator_check(const Section *modem, const Section *gnss, GError **error);

Locator *locator_new(const Section *modem, const Section *gnss, Events *events);
void locator_free(Locator *locator);
/* Restarts only the sources whose settings changed. The view and its users stay. */
void locator_reload(Locator *locator, const Section *modem, const Section *gnss);
/* `changes` holds Change bits. */
void locator_changed(Locator *locator, unsigned changes);

/* The same address for the locator's whole life. */
const View *locator_view(const Locator *locator);
/* Whether the settings name a modem, and a receiver or a manual position. */
bool locator_has_modem(const Locator *locator);
bool locator_has_gnss(const Locator *locator);
/* Sets "modem" and "gnss" in `status`, each with "state" and a line of "text", and "error" and
 * "remedy" if unwell. */
void locator_status(const Locator *locator, json_t *status);
/* `slmctl set`: mbms-sa, mbsfn-area, mbs-session, position. "none" clears a value. */
bool locator_set(Locator *locator, const char *key, const char *value, GError **error);

/* `changed` runs after every change to the view, and may free any watch. */
typedef struct LocatorWatch LocatorWatch;
LocatorWatch *locator_watch_new(Locator *locator, LocatorFunc changed, void *data);
void locator_watch_free(LocatorWatch *watch);
/* This watch needs a fix from that time on; NEVER_US, as at first, for not at all. A time in the
 * future lets the receiver rest until shortly before it, if the settings allow a duty cycle. */
void locator_watch_need_fix(LocatorWatch *watch, int64_t from_us);
/* Whether this watch needs neighbouring cells kept up to date. */
void locator_watch_need_neighbours(LocatorWatch *watch, bool needed);

/* Wakes a resting receiver and calls `ready` from the loop at its first fix, or after 2 s.
 * Returns NULL, and never calls, when waiting would gain nothing: go on at once.
 * The wait is gone when `ready` runs. */
typedef struct LocatorWait LocatorWait;
LocatorWait *locator_wait_for_fix(Locator *locator, LocatorFunc ready, void *data);
/* The same, for those of the Content bits that can be waited for: the fix, and the first cell of a
 * modem that is only now being asked. */
LocatorWait *locator_wait_for(Locator *locator, unsigned contents, LocatorFunc ready, void *data);
void locator_wait_cancel(LocatorWait *wait);
