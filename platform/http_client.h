/* HTTP requests on the main loop. TLS always checks chain and name; redirects are not followed;
 * proxy variables in the environment are ignored. libcurl starts with the first request. */
#pragma once

#include <glib.h>
#include <stdbool.h>

#define HTTP_MAX_RESPONSE_BYTES ((size_t)4 * 1024 * 1024)
#define HTTP_MAX_RETRY_AFTER_S 86400

/* Each may be NULL or 0. They are copied. */
typedef struct {
    const char *ca_file; /* replaces the system's authorities */
    const char *certificate_file;
    const char *private_key_file;
    const char *proxy_url;
    unsigned timeout_s; /* for a whole request; 0 is 30 s */
} HttpClientOptions;

typedef struct {
    const char *method;
    const char *url;
    const char *const *headers; /* whole lines without their ends, NULL-terminated; or NULL */
    GBytes *body;               /* or NULL */
} HttpRequest;

/* Borrowed for the callback. A header that is absent is NULL. */
typedef struct {
    unsigned status;    /* 0: no answer */
    const char *error;  /* the cause, with status 0; else set only when the body was too large */
    const char *remedy; /* or NULL */
    unsigned retry_after_s;
    const char *content_type;
    const char *etag;
    const char *last_modified;
    const char *location;
    const char *content_location;
    GBytes *body; /* never NULL */
} HttpResponse;

typedef struct HttpClient HttpClient;
typedef void (*HttpAnswered)(const HttpResponse *response, void *data);

HttpClient *http_client_new(const HttpClientOptions *options);
/* Requests still open end without their callbacks. */
void http_client_free(HttpClient *client);
/* `answered` runs once, from the loop, and may free the client. */
void http_client_send(HttpClient *client, const HttpRequest *request, HttpAnswered answered,
                      void *data);
/* Forgets connections, looked-up names and certificates, after a change of network or of files.
 * A request that is not sent yet, or whose local address is gone, starts again. */
void http_client_reset(HttpClient *client);
/* The same, but every open request starts again: no connection outlives a suspend. */
void http_client_restart(HttpClient *client);
