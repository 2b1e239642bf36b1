/* An HTTP server on the main loop. */
#pragma once

#include <glib.h>
#include <stdbool.h>

/* One request. It ends with http_exchange_reply(), or with the `gone` callback. */
typedef struct HttpExchange HttpExchange;
typedef void (*HttpHandler)(HttpExchange *exchange, void *data);

const char *http_exchange_method(const HttpExchange *exchange);
const char *http_exchange_path(const HttpExchange *exchange);
const char *http_exchange_header(const HttpExchange *exchange, const char *name); /* or NULL */
GBytes *http_exchange_body(const HttpExchange *exchange);                         /* borrowed */

/* A handler that answers later must set this. It runs when the peer or the server goes away. */
void http_exchange_on_gone(HttpExchange *exchange, void (*gone)(void *data), void *data);
void http_exchange_add_header(HttpExchange *exchange, const char *name, const char *value);
/* `content_type` and `body` may be NULL. */
void http_exchange_reply(HttpExchange *exchange, unsigned status, const char *content_type,
                         GBytes *body);
void http_exchange_reply_text(HttpExchange *exchange, unsigned status, const char *format, ...)
    G_GNUC_PRINTF(3, 4);
