/* SEAL over HTTP: what http_transport.c shares with the parts that it is made of. */
#pragma once

#include "service/seal/http_session.h"

typedef enum {
    HTTP_UNTRIED,
    HTTP_CONNECTED,
    HTTP_UNREACHABLE,
    HTTP_DENIED,
    HTTP_FAILING,
} HttpState;

typedef struct {
    Seal *seal;
    HttpSession *session;
    struct HttpFetch *fetch;       /* or NULL */
    struct HttpCallback *callback; /* or NULL */
    Timer *starting;
    GPtrArray *posts;
    StoppedFunc stopped; /* set while a stop waits for them */
    void *stopped_data;
    char *report_url; /* as the server gave them, or NULL */
    char *history_url;
    Trouble unusable_url;
    HttpState state; /* by the last answer to a report or a fetch */
    Trouble trouble;
} HttpLink;

void http_link_note_fetch(HttpLink *link, const SealAnswer *answer);
/* Takes the addresses that the server gave in a document from `base_url`. Each may be NULL. */
void http_link_learn(HttpLink *link, const char *base_url, const char *report_uri,
                     const char *history_uri);

/* Fetching the configuration (TS 24.545 clause 6.2.2.2.1). NULL without configuration-url; the
 * functions take NULL. */
typedef struct HttpFetch HttpFetch;
HttpFetch *http_fetch_new(HttpLink *link);
void http_fetch_free(HttpFetch *fetch);
void http_fetch_retry_now(HttpFetch *fetch);
/* Asks for the whole configuration again, within `delay_us`. */
void http_fetch_again(HttpFetch *fetch, int64_t delay_us);
void http_fetch_status(const HttpFetch *fetch, json_t *status);

/* The listener, and the announcement of its URI (clause 6.2.1.2). NULL without listen; the
 * functions take NULL. */
typedef struct HttpCallback HttpCallback;
HttpCallback *http_callback_new(HttpLink *link);
void http_callback_free(HttpCallback *callback);
void http_callback_reload(HttpCallback *callback);
void http_callback_retry_now(HttpCallback *callback);
/* The server was away, and may have forgotten us. */
void http_callback_announce_again(HttpCallback *callback);
const char *http_callback_url(const HttpCallback *callback);
void http_callback_status(const HttpCallback *callback, json_t *status);
