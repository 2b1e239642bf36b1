#include "service/listener.h"

#include "codec/document.h"
#include "core/backoff.h"
#include "core/error.h"
#include "platform/clock.h"
#include "platform/file.h"

#define MAX_PEM_BYTES ((size_t)1024 * 1024)

struct Listener {
    const Section *section;
    ListenerOptions options;
    HttpHandler handler;
    void *data;
    char *origin;

    GError *token_error; /* the last one logged */

    HttpTls tls;
    HttpServer *server;
    GError *start_error;
    Timer *retry;
    Backoff backoff;
};

const Key listener_keys[] = {
    {"listen", KEY_TEXT},
    {"listen-token-file", KEY_PATH},
    {"listen-certificate-file", KEY_PATH},
    {"listen-private-key-file", KEY_PATH},
    {"listen-client-ca-file", KEY_PATH},
    {"allow-cleartext", KEY_BOOL, "false"},
    {NULL},
};

static void tls_clear(HttpTls *tls)
{
    g_clear_pointer(&tls->certificate, g_bytes_unref);
    g_clear_pointer(&tls->private_key, g_bytes_unref);
    g_clear_pointer(&tls->client_ca, g_bytes_unref);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(HttpTls, tls_clear)

static bool same_bytes(GBytes *a, GBytes *b)
{
    return a && b ? g_bytes_equal(a, b) : a == b;
}

static bool tls_equal(const HttpTls *a, const HttpTls *b)
{
    return same_bytes(a->certificate, b->certificate) &&
           same_bytes(a->private_key, b->private_key) && same_bytes(a->client_ca, b->client_ca);
}

static bool read_pem(const Section *section, const char *key, GBytes **pem, GError **error)
{
    const char *path = section_text(section, key);
    g_autoptr(GError) cause = NULL;

    if (path && !(*pem = file_read(path, MAX_PEM_BYTES, &cause)))
        return section_refuse(section, key, error, "%s", cause->message);
    return true;
}

static bool read_tls(const Section *section, HttpTls *tls, GError **error)
{
    g_autoptr(GError) cause = NULL;

    if (!read_pem(section, "listen-certificate-file", &tls->certificate, error) ||
        !read_pem(section, "listen-private-key-file", &tls->private_key, error) ||
        !read_pem(section, "listen-client-ca-file", &tls->client_ca, error))
        return false;
    return http_tls_check(tls, &cause) ||
           section_refuse(section, "listen-certificate-file", error, "%s", cause->message);
}

/* NULL with no error when the settings name none. */
static Secret *read_token(const Section *section, GError **error)
{
    const char *path = section_text(section, "listen-token-file");

    return path ? secret_read(path, error) : NULL;
}

static bool check_token(const Section *section, GError **error)
{
    g_autoptr(GError) cause = NULL;
    g_autoptr(Secret) token = read_token(section, &cause);

    if (cause)
        return section_refuse(section, "listen-token-file", error, "%s", cause->message);
    if (!token && !section_text(section, "listen-client-ca-file"))
        return section_refuse(section, "listen", error,
                              "needs listen-token-file or listen-client-ca-file, so that "
                              "strangers are kept out");
    return true;
}

bool listener_check(const Section *section, GError **error)
{
    const char *address = section_text(section, "listen");
    g_autoptr(GError) cause = NULL;
    g_auto(HttpTls) tls = {0};
    bool loopback = false;

    if (!address)
        return true;
    if (!http_address_check(address, &loopback, &cause))
        return section_refuse(section, "listen", error, "%s", cause->message);
    if (g_str_has_suffix(address, ":0"))
        return section_refuse(section, "listen", error, "the port must be from 1 to 65535");
    if (!check_token(section, error) || !read_tls(section, &tls, error))
        return false;
    if (!tls.certificate && !loopback && !section_bool(section, "allow-cleartext"))
        return section_refuse(section, "listen", error,
                              "plain HTTP is for loopback only: set listen-certificate-file and "
                              "listen-private-key-file, or allow-cleartext = true");
    return true;
}

/* Takes `error`, which may be NULL, and logs it if it is news. */
static void note_error(const Listener *listener, GError **kept, GError *error)
{
    if (error && (!*kept || !g_str_equal((*kept)->message, error->message)))
        g_warning("listener %s: %s", listener->origin, error->message);
    g_clear_error(kept);
    *kept = error;
}

/* The file is read for each request, so a token is revoked the moment it is no longer there. */
static HttpRefusal admit(const HttpExchange *exchange, void *data)
{
    Listener *listener = data;
    GError *error = NULL;
    g_autoptr(Secret) token = read_token(listener->section, &error);

    note_error(listener, &listener->token_error, error);
    if (listener->token_error)
        return (HttpRefusal){503, "The listener cannot read its token.", "Retry-After: 10"};
    if (token && !http_exchange_has_token(exchange, token))
        return (HttpRefusal){401, "The bearer token is missing or wrong.",
                             "WWW-Authenticate: Bearer"};
    if (!g_str_equal(http_exchange_method(exchange), "POST"))
        return (HttpRefusal){405, "Only POST is served.", "Allow: POST"};
    return (HttpRefusal){0};
}

static void handle(HttpExchange *exchange, void *data)
{
    const Listener *listener = data;

    listener->handler(exchange, listener->data);
}

static HttpServer *serve(Listener *listener, GError **error)
{
    tls_clear(&listener->tls);
    if (!read_tls(listener->section, &listener->tls, error))
        return NULL;

    const HttpServerOptions options = {
        .address = section_text(listener->section, "listen"),
        .tls = listener->tls,
        .max_body_bytes = listener->options.max_body_bytes,
        .max_requests_per_s = LISTENER_MAX_REQUESTS_PER_S,
        .admit = admit,
        .format_refusal = listener->options.format_refusal,
        .handle = handle,
        .data = listener,
    };

    return http_server_new(&options, error);
}

static void start(void *data)
{
    Listener *listener = data;
    GError *error = NULL;

    g_clear_pointer(&listener->server, http_server_free);
    listener->server = serve(listener, &error);
    note_error(listener, &listener->start_error, error);
    if (!listener->server) {
        timer_after(listener->retry, backoff_next_us(&listener->backoff));
        return;
    }
    g_message("listening on %s", listener->origin);
    listener->backoff.failures = 0;
    timer_stop(listener->retry);
}

Listener *listener_new_with(const Section *section, const ListenerOptions *options,
                            HttpHandler handler, void *data)
{
    const char *address = section_text(section, "listen");
    const bool tls = section_text(section, "listen-certificate-file") != NULL;

    if (!address)
        return NULL;

    Listener *listener = g_new0(Listener, 1);

    listener->section = section;
    listener->options = *options;
    listener->handler = handler;
    listener->data = data;
    listener->origin = g_strconcat(tls ? "https://" : "http://", address, NULL);
    listener->retry = timer_new(start, listener);
    listener->backoff = (Backoff){.first_us = US_PER_S, .limit_us = 60 * US_PER_S};
    start(listener);
    return listener;
}

Listener *listener_new(const Section *section, HttpHandler handler, void *data)
{
    return listener_new_with(section, &(ListenerOptions){DOCUMENT_MAX_BYTES}, handler, data);
}

void listener_free(Listener *listener)
{
    if (!listener)
        return;
    http_server_free(listener->server);
    timer_free(listener->retry);
    tls_clear(&listener->tls);
    g_clear_error(&listener->token_error);
    g_clear_error(&listener->start_error);
    g_free(listener->origin);
    g_free(listener);
}

/* New certificates need a new server, which ends the open requests: so only when they differ. */
void listener_reload(Listener *listener)
{
    g_autoptr(GError) error = NULL;
    g_auto(HttpTls) tls = {0};

    if (!listener)
        return;
    if (!read_tls(listener->section, &tls, &error))
        g_warning("listener %s keeps its certificates: %s", listener->origin, error->message);
    else if (!listener->server || !tls_equal(&tls, &listener->tls))
        start(listener);
}

const char *listener_origin(const Listener *listener)
{
    return listener->origin;
}

static const char *remedy(const Listener *listener)
{
    if (!listener->start_error)
        return "put the token back in listen-token-file";
    if (listener->start_error->code == SLMC_ERROR_DENIED)
        return "choose a port above 1023, and let the agent's user read the listener's files";
    return "stop the program that holds the port, or correct the listen settings";
}

void listener_status(const Listener *listener, json_t *status)
{
    if (!listener)
        return;

    g_autoptr(GError) token_error = NULL;

    secret_free(read_token(listener->section, &token_error));

    const GError *error = listener->start_error ? listener->start_error : token_error;
    json_t *own = json_object();

    json_set_text(own, "address", listener->origin);
    json_set_text(own, "state", !listener->server ? "retrying" : error ? "refusing" : "listening");
    if (error) {
        json_set_text(own, "error", error->message);
        json_set_text(own, "remedy", remedy(listener));
    }
    json_object_set_new(status, "listener", own);
}
