/* One request: admitting it, collecting its body, and its reply, which may come later. */
#include <glib-unix.h>
#include <gnutls/crypto.h>
#include <poll.h>

#include "platform/http_server/private.h"

#define SHA256_BYTES 32
#define BURST_US (2 * US_PER_S)

struct HttpExchange {
    Connection *connection;
    const char *method; /* libmicrohttpd's, like the path */
    const char *path;
    GByteArray *upload; /* until it is whole, and becomes the body */
    GBytes *body;
    GPtrArray *headers; /* of the reply: name, value, name, ... */
    unsigned status;
    struct MHD_Response *response;
    guint hangup_watch; /* while the connection is suspended */
    void (*gone)(void *data);
    void *gone_data;
};

const char *http_exchange_method(const HttpExchange *exchange)
{
    return exchange->method;
}

const char *http_exchange_path(const HttpExchange *exchange)
{
    return exchange->path;
}

const char *http_exchange_header(const HttpExchange *exchange, const char *name)
{
    return MHD_lookup_connection_value(exchange->connection->mhd, MHD_HEADER_KIND, name);
}

GBytes *http_exchange_body(const HttpExchange *exchange)
{
    return exchange->body;
}

/* Digests are compared, so that not even the length shows in the time taken. */
static bool same_secret(const char *a, const char *b)
{
    unsigned char a_digest[SHA256_BYTES];
    unsigned char b_digest[SHA256_BYTES];

    return gnutls_hash_fast(GNUTLS_DIG_SHA256, a, strlen(a), a_digest) == 0 &&
           gnutls_hash_fast(GNUTLS_DIG_SHA256, b, strlen(b), b_digest) == 0 &&
           gnutls_memcmp(a_digest, b_digest, SHA256_BYTES) == 0;
}

bool http_exchange_has_token(const HttpExchange *exchange, const char *token)
{
    static const char scheme[] = "Bearer ";
    const char *header = http_exchange_header(exchange, MHD_HTTP_HEADER_AUTHORIZATION);

    if (!header || g_ascii_strncasecmp(header, scheme, strlen(scheme)) != 0)
        return false;

    g_autofree char *given = g_strstrip(g_strdup(header + strlen(scheme)));

    return *given && same_secret(given, token);
}

void http_exchange_on_gone(HttpExchange *exchange, void (*gone)(void *data), void *data)
{
    exchange->gone = gone;
    exchange->gone_data = data;
}

void http_exchange_add_header(HttpExchange *exchange, const char *name, const char *value)
{
    g_ptr_array_add(exchange->headers, g_strdup(name));
    g_ptr_array_add(exchange->headers, g_strdup(value));
}

static void resume(HttpExchange *exchange)
{
    if (!exchange->hangup_watch)
        return;
    g_clear_handle_id(&exchange->hangup_watch, g_source_remove);
    MHD_resume_connection(exchange->connection->mhd);
    server_run_soon(exchange->connection->server);
}

void http_exchange_reply(HttpExchange *exchange, unsigned status, const char *content_type,
                         GBytes *body)
{
    gsize size = 0;
    const void *bytes = body ? g_bytes_get_data(body, &size) : NULL;

    g_assert(exchange->connection->phase == PHASE_HANDLING);
    if (content_type)
        http_exchange_add_header(exchange, MHD_HTTP_HEADER_CONTENT_TYPE, content_type);
    exchange->status = status;
    exchange->response =
        MHD_create_response_from_buffer(size, (void *)bytes, MHD_RESPMEM_MUST_COPY);
    /* libmicrohttpd leaves out a header that holds a line end. */
    for (guint i = 0; exchange->response && i < exchange->headers->len; i += 2)
        MHD_add_response_header(exchange->response, exchange->headers->pdata[i],
                                exchange->headers->pdata[i + 1]);
    connection_enter(exchange->connection, PHASE_REPLYING);
    resume(exchange);
}

void http_exchange_reply_text(HttpExchange *exchange, unsigned status, const char *format, ...)
{
    GString *text = g_string_new(NULL);
    va_list arguments;

    va_start(arguments, format);
    g_string_vprintf(text, format, arguments);
    va_end(arguments);

    g_autoptr(GBytes) body = g_string_free_to_bytes(g_string_append_c(text, '\n'));

    http_exchange_add_header(exchange, "X-Content-Type-Options", "nosniff");
    http_exchange_reply(exchange, status, "text/plain; charset=utf-8", body);
}

void exchange_abandon(HttpExchange *exchange)
{
    connection_enter(exchange->connection, PHASE_CLOSING);
    resume(exchange);
    exchange->gone(exchange->gone_data);
}

static gboolean on_hangup(int fd, GIOCondition condition, void *data)
{
    exchange_abandon(data);
    return G_SOURCE_REMOVE;
}

static enum MHD_Result refuse(Connection *connection, const HttpRefusal *refusal)
{
    connection_refuse(connection, refusal);
    connection->linger = true;
    return MHD_NO;
}

static enum MHD_Result refuse_size(Connection *connection)
{
    g_autofree char *detail = g_strdup_printf("The body is larger than the limit of %zu bytes.",
                                              connection->server->options.max_body_bytes);

    return refuse(connection, &(HttpRefusal){MHD_HTTP_CONTENT_TOO_LARGE, detail});
}

static enum MHD_Result refuse_rate(Connection *connection)
{
    g_autofree char *detail = g_strdup_printf("The limit is %u requests a second.",
                                              connection->server->options.max_requests_per_s);

    return refuse(connection, &(HttpRefusal){MHD_HTTP_TOO_MANY_REQUESTS, detail, "Retry-After: 1"});
}

static bool within_rate(HttpServer *server)
{
    const int64_t now_us = clock_mono_us();

    if (server->options.max_requests_per_s == 0)
        return true;
    if (server->rate_due_us - now_us >= BURST_US)
        return false;
    server->rate_due_us =
        MAX(server->rate_due_us, now_us) + US_PER_S / server->options.max_requests_per_s;
    return true;
}

/* The rate comes last, so that strangers cannot use it up. */
static enum MHD_Result admit(HttpExchange *exchange)
{
    static const HttpRefusal uncertified = {
        MHD_HTTP_FORBIDDEN, "A valid client certificate from the configured authority is needed."};
    Connection *connection = exchange->connection;
    const HttpServerOptions *options = &connection->server->options;
    const char *length = http_exchange_header(exchange, MHD_HTTP_HEADER_CONTENT_LENGTH);

    if (connection->server->certificate_required && !connection_certified(connection))
        return refuse(connection, &uncertified);

    const HttpRefusal refusal =
        options->admit ? options->admit(exchange, options->data) : (HttpRefusal){0};

    if (refusal.status)
        return refuse(connection, &refusal);
    if (length && g_ascii_strtoull(length, NULL, 10) > options->max_body_bytes)
        return refuse_size(connection);
    if (!within_rate(connection->server))
        return refuse_rate(connection);
    connection_enter(connection, PHASE_BODY);
    return MHD_YES;
}

static enum MHD_Result collect(HttpExchange *exchange, const char *upload, size_t *size)
{
    if (*size > exchange->connection->server->options.max_body_bytes - exchange->upload->len)
        return refuse_size(exchange->connection);
    g_byte_array_append(exchange->upload, (const guint8 *)upload, (guint)*size);
    *size = 0;
    return MHD_YES;
}

static enum MHD_Result send_reply(const HttpExchange *exchange)
{
    return MHD_queue_response(exchange->connection->mhd, exchange->status, exchange->response);
}

static enum MHD_Result handle(HttpExchange *exchange)
{
    Connection *connection = exchange->connection;
    const HttpServerOptions *options = &connection->server->options;

    exchange->body = g_byte_array_free_to_bytes(g_steal_pointer(&exchange->upload));
    connection_enter(connection, PHASE_HANDLING);
    options->handle(exchange, options->data);
    if (connection->phase == PHASE_REPLYING)
        return send_reply(exchange);

    /* libmicrohttpd does not watch a suspended connection, so it would not see the peer leave. */
    g_assert(exchange->gone);
    MHD_suspend_connection(connection->mhd);
    exchange->hangup_watch =
        g_unix_fd_add(connection_fd(connection), (GIOCondition)POLLRDHUP, on_hangup, exchange);
    return MHD_YES;
}

static HttpExchange *exchange_new(Connection *connection, const char *method, const char *path)
{
    HttpExchange *exchange = g_new0(HttpExchange, 1);

    exchange->connection = connection;
    exchange->method = method;
    exchange->path = path;
    exchange->upload = g_byte_array_new();
    exchange->headers = g_ptr_array_new_with_free_func(g_free);
    return exchange;
}

enum MHD_Result exchange_advance(void *server, struct MHD_Connection *mhd, const char *path,
                                 const char *method, const char *version, const char *upload,
                                 size_t *upload_size, void **context)
{
    Connection *connection = connection_of(mhd);

    if (connection->phase == PHASE_REPLYING)
        return send_reply(connection->exchange);
    if (connection->phase == PHASE_CLOSING || connection->server->stopping)
        return MHD_NO;
    if (!connection->exchange) {
        connection->exchange = exchange_new(connection, method, path);
        return admit(connection->exchange);
    }
    if (*upload_size > 0)
        return collect(connection->exchange, upload, upload_size);
    return handle(connection->exchange);
}

void exchange_completed(void *server, struct MHD_Connection *mhd, void **context,
                        enum MHD_RequestTerminationCode code)
{
    Connection *connection = connection_of(mhd);
    g_autofree HttpExchange *exchange = g_steal_pointer(&connection->exchange);

    connection_enter(connection, PHASE_IDLE);
    if (!exchange)
        return;
    g_clear_pointer(&exchange->upload, g_byte_array_unref);
    g_clear_pointer(&exchange->body, g_bytes_unref);
    g_clear_pointer(&exchange->response, MHD_destroy_response);
    g_ptr_array_unref(exchange->headers);
}
