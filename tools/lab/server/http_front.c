/* The SEAL server's HTTP endpoint. Paths end in /USER/RESOURCE. */
#include <string.h>

#include "platform/http_client.h"
#include "platform/url.h"
#include "tools/lab/server/server.h"

#define MAX_PEM_BYTES ((size_t)1024 * 1024)

struct HttpFront {
    Server *server;
    HttpServer *listener;
    bool loopback;
    HttpClient *client;
    Secret *callback_token;
    GPtrArray *open; /* of Outgoing * */
};

typedef struct {
    HttpFront *front;
    User *user;
} Outgoing;

static void on_answered(const HttpResponse *response, void *data)
{
    Outgoing *outgoing = data;
    const Server *server = outgoing->front->server;

    if (response->status == 0) {
        /* It may have been the configuration. */
        outgoing->user->configured = false;
        print_event(server, "undelivered", outgoing->user, NULL, "%s", response->error);
    } else if (response->status / 100 != 2) {
        print_event(server, "undelivered", outgoing->user,
                    json_pack("{si}", "status", (int)response->status), "its listener answered %u",
                    response->status);
    }
    g_ptr_array_remove(outgoing->front->open, outgoing);
}

void http_front_send(HttpFront *front, User *user, const char *url, GBytes *body)
{
    g_autofree char *type =
        g_strconcat("Content-Type: ", protocol_names(PROTOCOL_SEAL)->location_type, NULL);
    g_autoptr(Secret) token =
        front->callback_token ? g_strconcat("Authorization: Bearer ", front->callback_token, NULL)
                              : NULL;
    const char *const headers[] = {type, token, NULL};
    Outgoing *outgoing = g_new(Outgoing, 1);

    *outgoing = (Outgoing){front, user};
    g_ptr_array_add(front->open, outgoing);
    http_client_send(front->client, &(HttpRequest){"POST", url, headers, body}, on_answered,
                     outgoing);
}

bool http_front_check_callback(const HttpFront *front, const char *url, GError **error)
{
    if (!url_check(url, error))
        return false;

    g_autofree char *without_tls = g_strconcat("http", strchr(url, ':'), NULL);
    if (front->loopback && url_is_cleartext(without_tls))
        return set_error(error, SLMC_ERROR_DENIED,
                         "a server on loopback calls back only to loopback");
    if (front->callback_token && url_is_cleartext(url))
        return set_error(error, SLMC_ERROR_DENIED,
                         "the callback needs https, to protect the token");
    return true;
}

void http_front_reply(const Server *server, HttpExchange *exchange, const User *user, Answer answer)
{
    g_autoptr(GBytes) body = answer.document ? encode_for(server, user, answer.document) : NULL;

    if (answer.status / 100 == 5)
        http_exchange_add_header(exchange, "Retry-After", RETRY_AFTER_S);
    if (answer.why) {
        print_event(server, "refused", user, json_pack("{si}", "status", (int)answer.status),
                    "%s %s: %u, %s", http_exchange_method(exchange), http_exchange_path(exchange),
                    answer.status, answer.why);
        http_exchange_reply_text(exchange, answer.status, "%s", answer.why);
    } else if (answer.status) {
        http_exchange_reply(exchange, answer.status,
                            body ? protocol_names(PROTOCOL_SEAL)->location_type : NULL, body);
    }
    answer_clear(&answer);
}

/* The URL of another resource of the same user. */
static char *sibling_url(const Server *server, const HttpExchange *exchange, const char *resource)
{
    const char *host = http_exchange_header(exchange, "Host");
    g_autofree char *folder = g_path_get_dirname(http_exchange_path(exchange));
    g_autofree char *escaped =
        g_uri_escape_string(folder, G_URI_RESERVED_CHARS_ALLOWED_IN_PATH, false);

    if (!host)
        return g_strdup_printf("%s/%s", escaped, resource);
    return g_strdup_printf("%s://%s%s/%s", server->options.certificate_file ? "https" : "http",
                           host, escaped, resource);
}

static Answer get_configuration(const Server *server, HttpExchange *exchange, User *user)
{
    const char *condition = http_exchange_header(exchange, "If-None-Match");
    g_autoptr(Document) document = document_for(server, user);

    add_configuration(server, user, document);
    document->report_uri = sibling_url(server, exchange, "reports");
    document->history_uri = sibling_url(server, exchange, "history");

    g_autoptr(GBytes) body = encode_for(server, user, document);
    g_autofree char *digest = g_compute_checksum_for_bytes(G_CHECKSUM_SHA256, body);
    g_autofree char *tag = g_strdup_printf("\"%.16s\"", digest);
    http_exchange_add_header(exchange, "ETag", tag);
    if (condition && strstr(condition, tag))
        return (Answer){304};
    return (Answer){200, .document = g_steal_pointer(&document)};
}

/* TS 24.545 6.2.1.2 does not name the member, so the first string counts. */
static Answer take_callback(HttpFront *front, const HttpExchange *exchange, User *user)
{
    GBytes *body = http_exchange_body(exchange);
    g_autoptr(GError) error = NULL;
    g_autoptr(json_t) object =
        json_parse(g_bytes_get_data(body, NULL), g_bytes_get_size(body), &error);
    const char *url = NULL;

    for (void *at = json_object_iter(object); at && !url; at = json_object_iter_next(object, at))
        url = json_string_value(json_object_iter_value(at));
    if (!url || !http_front_check_callback(front, url, &error))
        return refusal(400, "%s", error ? error->message : "the object holds no callback URI");
    g_free(user->callback_url);
    user->callback_url = g_strdup(url);

    g_autofree char *shown = url_shown(url);
    print_event(front->server, "callback", user, json_pack("{ss}", "url", shown), "%s", shown);
    configure_user(front->server, user);
    watches_resume(front->server, user);
    return ANSWER_OK;
}

static Answer take_document(Server *server, HttpExchange *exchange, User **user)
{
    GBytes *body = http_exchange_body(exchange);
    g_autoptr(GError) error = NULL;

    if (!protocol_is_location_type(http_exchange_header(exchange, "Content-Type")))
        return refusal(415, "Content-Type must be %s",
                       protocol_names(PROTOCOL_SEAL)->location_type);

    g_autoptr(Document) document = document_read(
        g_bytes_get_data(body, NULL), g_bytes_get_size(body), &server->options.style, &error);
    if (!document)
        return unreadable(error);

    const char *id = document->identity.user_id;
    if (id && !user_id_matches(id, (*user)->id))
        return refusal(403, "the path is %s's, and the document %s's", (*user)->id, id);
    if (id)
        *user = users_get(&server->users, PROTOCOL_SEAL, id);

    Answer answer = slm_server_take(server, *user, document, exchange);
    /* A client with no listener learns of a change when it next reports. */
    if (document->report && answer.status == 200 && !answer.document && !(*user)->configured) {
        answer.document = document_for(server, *user);
        add_configuration(server, *user, answer.document);
    }
    return answer;
}

static Answer dispatch(HttpFront *front, HttpExchange *exchange, User **user)
{
    Server *server = front->server;
    g_auto(GStrv) segments = g_strsplit(http_exchange_path(exchange), "/", -1);
    const guint count = g_strv_length(segments);
    const char *method = http_exchange_method(exchange);

    /* TS 24.547 A.2.3 answers 403 to a request with no credentials. */
    if (server->token && !http_exchange_header(exchange, "Authorization"))
        return refusal(403, "a bearer token is needed");
    if (server->token && !http_exchange_has_token(exchange, server->token)) {
        http_exchange_add_header(exchange, "WWW-Authenticate", "Bearer error=\"invalid_token\"");
        return refusal(401, "wrong bearer token");
    }
    if (count < 3 || !*segments[count - 2])
        return refusal(404, "paths end in /USER/configuration, /USER/reports or /USER/callback");
    *user = users_get(&server->users, PROTOCOL_SEAL, segments[count - 2]);
    if (!*user)
        return refusal(403, "too many users");
    /* It may have used SIP until now. */
    g_clear_pointer(&(*user)->public_identity, g_free);
    g_clear_pointer(&(*user)->contact, g_free);

    const bool is_configuration = g_str_equal(segments[count - 1], "configuration");
    if (is_configuration && g_str_equal(method, "GET"))
        return get_configuration(server, exchange, *user);
    if (!g_str_equal(method, "POST")) {
        http_exchange_add_header(exchange, "Allow", is_configuration ? "GET, POST" : "POST");
        return refusal(405, "this path does not take %s", method);
    }
    if (g_str_equal(segments[count - 1], "callback"))
        return take_callback(front, exchange, *user);
    return take_document(server, exchange, user);
}

static void on_request(HttpExchange *exchange, void *data)
{
    HttpFront *front = data;
    User *user = NULL;
    const Answer answer = dispatch(front, exchange, &user);

    http_front_reply(front->server, exchange, user, answer);
}

/* A NULL path is no fault. */
static bool read_pem(const char *path, GBytes **pem, GError **error)
{
    *pem = path ? file_read(path, MAX_PEM_BYTES, error) : NULL;
    return !path || *pem;
}

static bool listen_for_http(HttpFront *front, GError **error)
{
    const ServerOptions *options = &front->server->options;
    g_autoptr(GBytes) certificate = NULL;
    g_autoptr(GBytes) private_key = NULL;

    if (!http_address_check(options->http, &front->loopback, error) ||
        !read_pem(options->certificate_file, &certificate, error) ||
        !read_pem(options->private_key_file, &private_key, error))
        return false;
    if (options->callback_token_file) {
        front->callback_token = secret_read(options->callback_token_file, error);
        if (!front->callback_token)
            return false;
    }

    const HttpServerOptions listener = {
        .address = options->http,
        .tls = {certificate, private_key},
        .max_body_bytes = DOCUMENT_MAX_BYTES,
        .handle = on_request,
        .data = front,
    };
    front->listener = http_server_new(&listener, error);
    return front->listener != NULL;
}

HttpFront *http_front_new(Server *server, GError **error)
{
    HttpFront *front = g_new0(HttpFront, 1);

    front->server = server;
    front->client = http_client_new(&(HttpClientOptions){.ca_file = server->options.ca_file});
    front->open = g_ptr_array_new_with_free_func(g_free);
    if (!listen_for_http(front, error))
        g_clear_pointer(&front, http_front_free);
    return front;
}

void http_front_free(HttpFront *front)
{
    g_clear_pointer(&front->listener, http_server_free);
    http_client_free(front->client);
    g_clear_pointer(&front->callback_token, secret_free);
    g_ptr_array_unref(front->open);
    g_free(front);
}

uint16_t http_front_port(const HttpFront *front)
{
    return http_server_port(front->listener);
}
