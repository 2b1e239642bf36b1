/* Stands in for platform/http_server in a build without it. The settings' check refuses `listen`,
 * so there is never a server or an exchange. */
#include "core/error.h"
#include "platform/http_server.h"

const char *http_exchange_method(const HttpExchange *exchange)
{
    g_assert_not_reached();
}

const char *http_exchange_path(const HttpExchange *exchange)
{
    g_assert_not_reached();
}

const char *http_exchange_header(const HttpExchange *exchange, const char *name)
{
    g_assert_not_reached();
}

GBytes *http_exchange_body(const HttpExchange *exchange)
{
    g_assert_not_reached();
}

bool http_exchange_has_token(const HttpExchange *exchange, const char *token)
{
    g_assert_not_reached();
}

void http_exchange_on_gone(HttpExchange *exchange, void (*gone)(void *data), void *data)
{
    g_assert_not_reached();
}

void http_exchange_add_header(HttpExchange *exchange, const char *name, const char *value)
{
    g_assert_not_reached();
}

void http_exchange_reply(HttpExchange *exchange, unsigned status, const char *content_type,
                         GBytes *body)
{
    g_assert_not_reached();
}

void http_exchange_reply_text(HttpExchange *exchange, unsigned status, const char *format, ...)
{
    g_assert_not_reached();
}

// NOLINTNEXTLINE(readability-non-const-parameter): as the header has it
bool http_address_check(const char *address, bool *loopback, GError **error)
{
    return set_error(error, SLMC_ERROR_UNAVAILABLE, "this slmcd was built without the listener");
}

bool http_tls_check(const HttpTls *tls, GError **error)
{
    return set_error(error, SLMC_ERROR_UNAVAILABLE, "this slmcd was built without the listener");
}

HttpServer *http_server_new(const HttpServerOptions *options, GError **error)
{
    g_assert_not_reached();
}

void http_server_free(HttpServer *server)
{
}

uint16_t http_server_port(const HttpServer *server)
{
    g_assert_not_reached();
}
