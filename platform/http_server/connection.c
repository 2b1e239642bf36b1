/* Each connection's deadline and its place in the queue, so that slow peers starve nobody. */
#include <gnutls/gnutls.h>
#include <gnutls/x509.h>

#include "platform/http_server/private.h"

Connection *connection_of(struct MHD_Connection *mhd)
{
    return MHD_get_connection_info(mhd, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
}

int connection_fd(const Connection *connection)
{
    return MHD_get_connection_info(connection->mhd, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
}

static gnutls_session_t tls_session(const Connection *connection)
{
    const union MHD_ConnectionInfo *info =
        MHD_get_connection_info(connection->mhd, MHD_CONNECTION_INFO_GNUTLS_SESSION);

    return info ? info->tls_session : NULL;
}

bool connection_certified(const Connection *connection)
{
    unsigned char purpose[] = GNUTLS_KP_TLS_WWW_CLIENT;
    gnutls_typed_vdata_st check = {.type = GNUTLS_DT_KEY_PURPOSE_OID, .data = purpose};
    gnutls_session_t session = tls_session(connection);
    unsigned faults = 0;

    return session && gnutls_certificate_verify_peers(session, &check, 1, &faults) == 0 &&
           faults == 0;
}

void connection_enter(Connection *connection, Phase phase)
{
    GQueue *queue = &connection->server->connections;

    if (connection->phase == PHASE_CLOSING)
        return;
    connection->phase = phase;
    if (phase == PHASE_HEADERS || phase == PHASE_BODY)
        return; /* the request's one deadline runs on */

    g_queue_unlink(queue, &connection->link);
    if (phase != PHASE_CLOSING)
        g_queue_push_tail_link(queue, &connection->link);
    if (phase == PHASE_IDLE || phase == PHASE_REPLYING)
        timer_after(connection->deadline, HTTP_DEADLINE_S * US_PER_S);
    else
        timer_stop(connection->deadline);
}

static char *format_as_text(const HttpRefusal *refusal, const char **content_type)
{
    *content_type = "text/plain; charset=utf-8";
    return g_strconcat(refusal->detail, "\n", NULL);
}

/* libmicrohttpd cannot answer in the middle of headers or of a body, which is where slow and
 * oversized requests are stopped. So refusals go straight to the socket. */
void connection_refuse(Connection *connection, const HttpRefusal *refusal)
{
    const HttpRefusalFormat format = connection->server->options.format_refusal;
    const char *content_type = NULL;
    g_autofree char *body = (format ? format : format_as_text)(refusal, &content_type);
    g_autofree char *message = g_strdup_printf(
        "HTTP/1.1 %u %s\r\nConnection: close\r\nContent-Type: %s\r\nContent-Length: %zu\r\n"
        "%s%s\r\n%s",
        refusal->status, MHD_get_reason_phrase_for(refusal->status), content_type, strlen(body),
        refusal->header ? refusal->header : "", refusal->header ? "\r\n" : "", body);
    gnutls_session_t session = tls_session(connection);

    g_debug("HTTP request refused with %u: %s", refusal->status, refusal->detail);
    if (!session)
        send(connection_fd(connection), message, strlen(message), MSG_NOSIGNAL | MSG_DONTWAIT);
    else if (gnutls_cipher_get(session) != GNUTLS_CIPHER_NULL)
        gnutls_record_send(session, message, strlen(message));
    connection_enter(connection, PHASE_CLOSING);
}

/* libmicrohttpd sees the socket end, and cleans up. */
static void cut_off(Connection *connection, const HttpRefusal *refusal)
{
    if (connection->phase == PHASE_HEADERS || connection->phase == PHASE_BODY)
        connection_refuse(connection, refusal);
    connection_enter(connection, PHASE_CLOSING);
    shutdown(connection_fd(connection), SHUT_RDWR);
    server_run_soon(connection->server);
}

static void on_deadline(void *data)
{
    static const HttpRefusal slow = {
        MHD_HTTP_REQUEST_TIMEOUT,
        "The whole request must arrive within " G_STRINGIFY(HTTP_DEADLINE_S) " s."};

    cut_off(data, &slow);
}

/* Strangers go before admitted peers, and a request being handled never does. */
static Connection *least_deserving(const HttpServer *server, Connection *newcomer)
{
    Connection *admitted = NULL;

    for (const GList *link = server->connections.head; link != &newcomer->link; link = link->next) {
        Connection *connection = link->data;

        if (connection->phase == PHASE_IDLE || connection->phase == PHASE_HEADERS)
            return connection;
        if (!admitted && connection->phase != PHASE_HANDLING)
            admitted = connection;
    }
    return admitted ? admitted : newcomer;
}

static Connection *connection_new(HttpServer *server, struct MHD_Connection *mhd)
{
    static const HttpRefusal crowded = {
        MHD_HTTP_SERVICE_UNAVAILABLE,
        "More than " G_STRINGIFY(HTTP_MAX_CONNECTIONS) " connections are open.", "Retry-After: 1"};
    Connection *connection = g_new0(Connection, 1);

    connection->server = server;
    connection->mhd = mhd;
    connection->link.data = connection;
    connection->phase = PHASE_HEADERS;
    connection->deadline = timer_new(on_deadline, connection);
    timer_after(connection->deadline, HTTP_DEADLINE_S * US_PER_S);
    g_queue_push_tail_link(&server->connections, &connection->link);
    if (server->connections.length > HTTP_MAX_CONNECTIONS)
        cut_off(least_deserving(server, connection), &crowded);
    return connection;
}

static void connection_free(Connection *connection)
{
    connection_enter(connection, PHASE_CLOSING);
    if (connection->linger)
        linger_start(&connection->server->lingering, connection_fd(connection));
    timer_free(connection->deadline);
    g_free(connection);
}

void connection_notify(void *server, struct MHD_Connection *mhd, void **context,
                       enum MHD_ConnectionNotificationCode code)
{
    if (code == MHD_CONNECTION_NOTIFY_STARTED)
        *context = connection_new(server, mhd);
    else
        connection_free(g_steal_pointer(context));
}

/* A kept connection's next request gets the whole time, however long it was idle. */
void *connection_request_line(void *server, const char *uri, struct MHD_Connection *mhd)
{
    Connection *connection = connection_of(mhd);

    if (connection->phase == PHASE_IDLE)
        timer_after(connection->deadline, HTTP_DEADLINE_S * US_PER_S);
    connection_enter(connection, PHASE_HEADERS);
    return NULL;
}
