/* HTTP requests with our credentials. The token goes only to origins that the settings name, and
 * redirects are followed only among those. */
#pragma once

#include "platform/http_client.h"
#include "service/seal/transport.h"

typedef struct HttpSession HttpSession;

/* `url` is the one that answered, after any redirects. */
typedef void (*SessionAnswered)(const SealAnswer *answer, const HttpResponse *response,
                                const char *url, void *data);

/* `token_changed` runs when the token file holds a new token. */
HttpSession *http_session_new(const Service *service, void (*token_changed)(void *data),
                              void *data);
/* Requests still open end without their callbacks. */
void http_session_free(HttpSession *session);
/* Rereads the token, and forgets connections, names and certificates. With `resumed` even
 * requests that were already sent start again. */
void http_session_reset(HttpSession *session, bool resumed);
void http_session_status(const HttpSession *session, json_t *status);

/* `answered` runs once, from the loop. */
void http_session_send(HttpSession *session, const HttpRequest *request, SessionAnswered answered,
                       void *data);
