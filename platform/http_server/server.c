/* Starts libmicrohttpd and drives it from the main loop, through its one epoll descriptor. */
#include <glib-unix.h>
#include <gnutls/gnutls.h>

#include "core/error.h"
#include "platform/http_server/private.h"

/* Displaced connections still count until libmicrohttpd has closed them. */
#define MHD_CONNECTIONS (2 * HTTP_MAX_CONNECTIONS)
#define TLS_PRIORITIES "NORMAL:-VERS-ALL:+VERS-TLS1.3:+VERS-TLS1.2"

enum { PEM_CERTIFICATE, PEM_PRIVATE_KEY, PEM_CLIENT_CA };

static gnutls_datum_t datum_of(GBytes *bytes)
{
    gsize size = 0;
    const void *data = g_bytes_get_data(bytes, &size);

    return (gnutls_datum_t){(unsigned char *)data, (unsigned)size};
}

static bool load_credentials(gnutls_certificate_credentials_t credentials, const HttpTls *tls,
                             GError **error)
{
    const gnutls_datum_t certificate = datum_of(tls->certificate);
    const gnutls_datum_t key = datum_of(tls->private_key);
    const int result =
        gnutls_certificate_set_x509_key_mem(credentials, &certificate, &key, GNUTLS_X509_FMT_PEM);

    if (result < 0)
        return set_error(error, SLMC_ERROR_INVALID,
                         "the certificate and the private key are not a matching, unencrypted "
                         "pair in PEM form: %s",
                         gnutls_strerror(result));
    if (!tls->client_ca)
        return true;

    const gnutls_datum_t authority = datum_of(tls->client_ca);

    if (gnutls_certificate_set_x509_trust_mem(credentials, &authority, GNUTLS_X509_FMT_PEM) <= 0)
        return set_error(error, SLMC_ERROR_INVALID,
                         "the client CA file holds no certificate in PEM form");
    return true;
}

bool http_tls_check(const HttpTls *tls, GError **error)
{
    gnutls_certificate_credentials_t credentials = NULL;

    if (!tls->certificate && !tls->private_key && !tls->client_ca)
        return true;
    if (!tls->certificate || !tls->private_key)
        return set_error(error, SLMC_ERROR_INVALID, "TLS needs a certificate and its private key");
    if (MHD_is_feature_supported(MHD_FEATURE_TLS) != MHD_YES ||
        gnutls_certificate_allocate_credentials(&credentials) < 0)
        return set_error(error, SLMC_ERROR_FAILED, "this system's libmicrohttpd has no TLS");

    const bool loaded = load_credentials(credentials, tls, error);

    gnutls_certificate_free_credentials(credentials);
    return loaded;
}

static void run(void *data)
{
    HttpServer *server = data;
    MHD_UNSIGNED_LONG_LONG wait_ms = 0;

    timer_stop(server->run_timer);
    MHD_run(server->daemon);
    /* Deadlines are ours, so the library only ever asks for another turn at once. */
    if (MHD_get_timeout(server->daemon, &wait_ms) == MHD_YES)
        server_run_soon(server);
}

static gboolean on_ready(int fd, GIOCondition condition, void *data)
{
    run(data);
    return G_SOURCE_CONTINUE;
}

void server_run_soon(HttpServer *server)
{
    timer_after(server->run_timer, 0);
}

static char *pem_text(GBytes *bytes)
{
    return bytes ? g_strndup(g_bytes_get_data(bytes, NULL), g_bytes_get_size(bytes)) : NULL;
}

/* The daemon takes the socket, even when it fails to start. */
static struct MHD_Daemon *start_daemon(HttpServer *server, int fd)
{
    const bool tls = server->pem[PEM_CERTIFICATE] != NULL;
    char priorities[] = TLS_PRIORITIES;
    struct MHD_OptionItem tls_options[] = {
        {tls ? MHD_OPTION_HTTPS_MEM_CERT : MHD_OPTION_END, 0, server->pem[PEM_CERTIFICATE]},
        {MHD_OPTION_HTTPS_MEM_KEY, 0, server->pem[PEM_PRIVATE_KEY]},
        {MHD_OPTION_HTTPS_PRIORITIES, 0, priorities},
        {server->certificate_required ? MHD_OPTION_HTTPS_MEM_TRUST : MHD_OPTION_END, 0,
         server->pem[PEM_CLIENT_CA]},
        {MHD_OPTION_END},
    };

    /* clang-format off */
    return MHD_start_daemon(
        MHD_USE_EPOLL | MHD_ALLOW_SUSPEND_RESUME | (tls ? MHD_USE_TLS : MHD_NO_FLAG), 0, NULL, NULL,
        exchange_advance, server,
        MHD_OPTION_LISTEN_SOCKET, fd,
        MHD_OPTION_CONNECTION_LIMIT, (unsigned)MHD_CONNECTIONS,
        MHD_OPTION_NOTIFY_CONNECTION, connection_notify, server,
        MHD_OPTION_URI_LOG_CALLBACK, connection_request_line, server,
        MHD_OPTION_NOTIFY_COMPLETED, exchange_completed, server,
        MHD_OPTION_ARRAY, tls_options,
        MHD_OPTION_END);
    /* clang-format on */
}

HttpServer *http_server_new(const HttpServerOptions *options, GError **error)
{
    uint16_t port = 0;

    if (!http_tls_check(&options->tls, error))
        return NULL;

    const int fd = socket_listen(options->address, &port, error);

    if (fd < 0)
        return NULL;

    g_autoptr(HttpServer) server = g_new0(HttpServer, 1);

    server->options = *options;
    server->options.address = NULL;
    server->options.tls = (HttpTls){0};
    server->pem[PEM_CERTIFICATE] = pem_text(options->tls.certificate);
    server->pem[PEM_PRIVATE_KEY] = pem_text(options->tls.private_key);
    server->pem[PEM_CLIENT_CA] = pem_text(options->tls.client_ca);
    server->certificate_required = options->tls.client_ca != NULL;
    server->port = port;
    server->run_timer = timer_new(run, server);
    server->daemon = start_daemon(server, fd);
    if (!server->daemon) {
        g_set_error(error, SLMC_ERROR, SLMC_ERROR_FAILED, "libmicrohttpd did not start on %s",
                    options->address);
        return NULL;
    }
    server->watch =
        g_unix_fd_add(MHD_get_daemon_info(server->daemon, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd,
                      G_IO_IN, on_ready, server);
    return g_steal_pointer(&server);
}

static int compare_phase(const void *connection, const void *phase)
{
    return ((const Connection *)connection)->phase != *(const Phase *)phase;
}

static void stop_daemon(HttpServer *server)
{
    const Phase handling = PHASE_HANDLING;
    const GList *link = NULL;

    server->stopping = true;
    while ((link = g_queue_find_custom(&server->connections, &handling, compare_phase)))
        exchange_abandon(((Connection *)link->data)->exchange);
    /* One turn takes the replies of resumed connections, and the next writes them. */
    MHD_run(server->daemon);
    MHD_run(server->daemon);
    g_source_remove(server->watch);
    MHD_stop_daemon(server->daemon);
    linger_stop_all(&server->lingering);
}

void http_server_free(HttpServer *server)
{
    if (!server)
        return;
    if (server->daemon)
        stop_daemon(server);
    timer_free(server->run_timer);
    for (size_t i = 0; i < G_N_ELEMENTS(server->pem); i++) {
        if (server->pem[i])
            explicit_bzero(server->pem[i], strlen(server->pem[i]));
        g_free(server->pem[i]);
    }
    g_free(server);
}

uint16_t http_server_port(const HttpServer *server)
{
    return server->port;
}
