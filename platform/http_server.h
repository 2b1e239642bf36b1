/* An HTTP/1.1 server on the main loop. It has no thread, and no timer while it has no connection.
 */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

/* One more connection displaces the one that has waited longest without a whole request. */
#define HTTP_MAX_CONNECTIONS 64
/* For a whole request to arrive, the TLS handshake included, and for a reply to be taken. */
#define HTTP_DEADLINE_S 10

/* One request. It ends with http_exchange_reply(), or with the `gone` callback. */
typedef struct HttpExchange HttpExchange;
typedef void (*HttpHandler)(HttpExchange *exchange, void *data);

const char *http_exchange_method(const HttpExchange *exchange);
const char *http_exchange_path(const HttpExchange *exchange); /* decoded, without the query */
const char *http_exchange_header(const HttpExchange *exchange, const char *name); /* or NULL */
GBytes *http_exchange_body(const HttpExchange *exchange);                         /* borrowed */
/* Whether the request has "Authorization: Bearer TOKEN". The time taken gives nothing away. */
bool http_exchange_has_token(const HttpExchange *exchange, const char *token);

/* A handler that answers later must set this. It runs when the peer or the server goes away. */
void http_exchange_on_gone(HttpExchange *exchange, void (*gone)(void *data), void *data);
void http_exchange_add_header(HttpExchange *exchange, const char *name, const char *value);
/* `content_type` and `body` may be NULL. The body is borrowed. */
void http_exchange_reply(HttpExchange *exchange, unsigned status, const char *content_type,
                         GBytes *body);
void http_exchange_reply_text(HttpExchange *exchange, unsigned status, const char *format, ...)
    G_GNUC_PRINTF(3, 4);

/* Why a request is turned away unread. Status 0 lets it in. */
typedef struct {
    unsigned status;
    const char *detail; /* a sentence for people */
    const char *header; /* a whole line without its end, or NULL */
} HttpRefusal;

/* Returns a refusal's body, which the caller frees, and sets its static media type. */
typedef char *(*HttpRefusalFormat)(const HttpRefusal *refusal, const char **content_type);

/* PEM, borrowed while the server starts. All NULL is plain HTTP. */
typedef struct {
    GBytes *certificate;
    GBytes *private_key;
    GBytes *client_ca; /* when set, a client needs a certificate that it signed */
} HttpTls;

/* No callback may free the server. */
typedef struct {
    const char *address; /* "127.0.0.1:8080" or "[::1]:8080"; port 0 takes a free one */
    HttpTls tls;
    size_t max_body_bytes;
    unsigned max_requests_per_s; /* of those admitted, in bursts of twice as many; 0: no limit */
    /* Sees the headers before any of the body is read, and must not reply. NULL admits all. */
    HttpRefusal (*admit)(const HttpExchange *exchange, void *data);
    HttpRefusalFormat format_refusal; /* NULL: plain text */
    HttpHandler handle;               /* gets each admitted request once its body is whole */
    void *data;
} HttpServerOptions;

typedef struct HttpServer HttpServer;

/* Each says what is wrong without starting anything. `loopback` may be NULL. */
bool http_address_check(const char *address, bool *loopback, GError **error);
bool http_tls_check(const HttpTls *tls, GError **error);

HttpServer *http_server_new(const HttpServerOptions *options, GError **error);
/* Replies already given are sent if the socket takes them at once; other exchanges are gone. */
void http_server_free(HttpServer *server);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(HttpServer, http_server_free)
uint16_t http_server_port(const HttpServer *server);
