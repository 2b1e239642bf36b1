/* Sends notifications to callback URIs: in order, with retries, and only to allowed origins. */
#pragma once

#include "codec/json.h"
#include "codec/section.h"

#define CALLBACK_MAX_QUEUED 100 /* for one request; one more drops the oldest */
#define CALLBACK_MAX_AGE_S 600  /* after which a notification is no longer tried */

typedef struct Callbacks Callbacks;
typedef struct Callback Callback;

/* callback-origins, callback-token-file, ca-file, certificate-file and private-key-file. The
 * section must have allow-cleartext too. */
extern const Key callback_keys[];
bool callbacks_check(const Section *section, GError **error);

/* `section` must live until the next reload. */
Callbacks *callbacks_new(const Section *section);
/* For both, every Callback must have been closed. `done` runs from the loop when all that is queued
 * has been sent, or after 2 s. */
void callbacks_drain(Callbacks *callbacks, void (*done)(void *data), void *data);
void callbacks_free(Callbacks *callbacks);
void callbacks_reload(Callbacks *callbacks, const Section *section);
/* Sets "notifications" in `status`: counts, with "error" and "remedy" after a failure. */
void callbacks_status(const Callbacks *callbacks, json_t *status);

/* NULL when the settings do not allow the URI. `unwanted` runs from the loop when the receiver
 * says that it knows no such request, or its origin stops being allowed; it must close it. */
Callback *callback_new(Callbacks *callbacks, const char *uri, void (*unwanted)(void *data),
                       void *data, GError **error);
/* Takes the notification. */
void callback_send(Callback *callback, json_t *notification);
/* With `drain`, what is queued is still sent. */
void callback_close(Callback *callback, bool drain);
