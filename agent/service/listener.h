/* The authenticated HTTP listener, as a section's listen keys describe it. Handlers see only POST
 * requests that passed authentication and whose body is whole and within the limit. */
#pragma once

#include "codec/json.h"
#include "codec/section.h"
#include "platform/http_server.h"

#define LISTENER_MAX_REQUESTS_PER_S 100

typedef struct Listener Listener;

typedef struct {
    size_t max_body_bytes;
    HttpRefusalFormat format_refusal; /* NULL: plain text */
} ListenerOptions;

/* listen, listen-token-file and the like, and allow-cleartext. */
extern const Key listener_keys[];
/* Passes when `listen` is unset. */
bool listener_check(const Section *section, GError **error);

/* NULL when `listen` is unset. An address that is not free shows in status and is retried.
 * `section` must outlive the listener. */
Listener *listener_new(const Section *section, HttpHandler handler, void *data);
/* For a listener that takes something other than location documents. */
Listener *listener_new_with(const Section *section, const ListenerOptions *options,
                            HttpHandler handler, void *data);
/* Takes NULL, like listener_reload() and listener_status(). */
void listener_free(Listener *listener);
/* Rereads the token and the certificates. */
void listener_reload(Listener *listener);
/* "https://127.0.0.1:8443" */
const char *listener_origin(const Listener *listener);
/* Sets "listener" in `status`: "address" and "state", with "error" and "remedy" while unwell. */
void listener_status(const Listener *listener, json_t *status);
