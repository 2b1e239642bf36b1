/* HTTP requests on the main loop. TLS always checks chain and name; redirects are not followed. */
#pragma once

#include <glib.h>
#include <stdbool.h>

/* Each may be NULL. They are copied. */
typedef struct {
    const char *ca_file;
    const char *certificate_file;
    const char *private_key_file;
    const char *proxy_url;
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
    const char *error;  /* with status 0: the cause */
    const char *remedy; /* or NULL */
    unsigned retry_after_s;
    const char *content_type;
    const char *etag;
    const char *location;
    GBytes *body;
} HttpResponse;

typedef struct HttpClient HttpClient;
typedef void (*HttpAnswered)(const HttpResponse *response, void *data);

HttpClient *http_client_new(const HttpClientOptions *options);
/* Requests still open end without their callbacks. */
void http_client_free(HttpClient *client);
/* `answered` runs once, from the loop. */
void http_client_send(HttpClient *client, const HttpRequest *request, HttpAnswered answered,
                      void *data);
