#include "service/seal/http_session.h"

#include <string.h>

#include "platform/file.h"
#include "platform/url.h"
#include "service/seal/settings.h"

#define MAX_REDIRECTS 5
#define MAX_QUOTED_BYTES 200

struct HttpSession {
    const Service *service;
    HttpClient *client;
    Secret *token;
    unsigned token_serial;
    FileWatch *token_watch;
    Trouble token_trouble;
    void (*token_changed)(void *data);
    void *data;
    GPtrArray *open; /* of Open * */
};

typedef struct {
    HttpSession *session;
    char *method;
    char *url;
    char **headers;
    GBytes *body;
    unsigned token_serial;
    unsigned redirects;
    SessionAnswered answered;
    void *data;
} Open;

static void open_free(void *data)
{
    Open *open = data;

    g_free(open->method);
    g_free(open->url);
    g_strfreev(open->headers);
    g_clear_pointer(&open->body, g_bytes_unref);
    g_free(open);
}

/* Returns whether it is a new one. A file that cannot be read leaves the old token in use. */
static bool read_token(HttpSession *session)
{
    const char *path = section_text(service_section(session->service), "token-file");
    g_autoptr(GError) error = NULL;
    g_autoptr(Secret) token = path ? secret_read(path, &error) : NULL;

    if (error) {
        trouble_set(&session->token_trouble, session->service, "put a token in token-file", "%s",
                    error->message);
        return false;
    }
    trouble_clear(&session->token_trouble);
    if (g_strcmp0(token, session->token) == 0)
        return false;
    secret_free(session->token);
    session->token = g_steal_pointer(&token);
    session->token_serial++;
    return true;
}

static void refresh_token(void *data)
{
    HttpSession *session = data;

    if (!read_token(session))
        return;
    g_message("%s: using a new token", service_name(session->service));
    session->token_changed(session->data);
}

HttpSession *http_session_new(const Service *service, void (*token_changed)(void *data), void *data)
{
    const Section *section = service_section(service);
    const char *token_file = section_text(section, "token-file");
    HttpSession *session = g_new(HttpSession, 1);

    *session = (HttpSession){
        .service = service,
        .client = http_client_new(&(HttpClientOptions){
            .ca_file = section_text(section, "ca-file"),
            .certificate_file = section_text(section, "certificate-file"),
            .private_key_file = section_text(section, "private-key-file"),
            .proxy_url = section_text(section, "http-proxy"),
            .timeout_s = (unsigned)section_int(section, "http-timeout"),
        }),
        .token_watch = token_file ? file_watch_new(token_file, refresh_token, session) : NULL,
        .token_changed = token_changed,
        .data = data,
        .open = g_ptr_array_new_with_free_func(open_free),
    };
    read_token(session);
    return session;
}

void http_session_free(HttpSession *session)
{
    http_client_free(session->client);
    g_ptr_array_unref(session->open);
    file_watch_free(session->token_watch);
    secret_free(session->token);
    trouble_clear(&session->token_trouble);
    g_free(session);
}

void http_session_reset(HttpSession *session, bool resumed)
{
    if (resumed)
        http_client_restart(session->client);
    else
        http_client_reset(session->client);
    refresh_token(session);
}

void http_session_status(const HttpSession *session, json_t *status)
{
    trouble_status(&session->token_trouble, status);
}

static bool is_trusted(const HttpSession *session, const char *url)
{
    return seal_settings_trust(service_section(session->service), url);
}

/* Other redirects would turn a POST into a GET, whose success says nothing of the report. */
static bool is_redirect(const Open *open, unsigned status)
{
    return status == 307 || status == 308 || (!open->body && status >= 301 && status <= 303);
}

static bool mentions(const HttpResponse *response, const char *words)
{
    size_t size;
    const char *bytes = g_bytes_get_data(response->body, &size);

    return size > 0 && memmem(bytes, size, words, strlen(words));
}

/* A web server in front of the location server says 400 to faults that are not the document's.
 * Taken at its word, it would have every report set aside. Returns the remedy, or NULL. */
static const char *front_door_remedy(const HttpResponse *response)
{
    static const struct {
        const char *words;
        const char *remedy;
    } known[] = {
        {"SSL certificate", "the server wants a client certificate: check certificate-file"},
        {"to HTTPS port", "the port speaks TLS: write https in the URL"},
        {"to an HTTPS server", "the port speaks TLS: write https in the URL"},
        {"to an SSL-enabled server", "the port speaks TLS: write https in the URL"},
        {"Header Or Cookie Too Large", "the token is longer than the server allows"},
    };

    for (size_t i = 0; response->status == 400 && i < G_N_ELEMENTS(known); i++) {
        if (mentions(response, known[i].words))
            return known[i].remedy;
    }
    return NULL;
}

static const char *remedy_of(const Open *open, const HttpResponse *response)
{
    const unsigned status = response->status;

    if (response->remedy)
        return response->remedy;
    if (seal_is_denial(status) && !open->session->token)
        return "check whether the server needs token-file or certificate-file";
    if (seal_is_denial(status) && !is_trusted(open->session, open->url))
        return "the token was not sent, as no setting names that origin: see trusted-origins";
    if (seal_is_denial(status))
        return "check token-file";
    if (status / 100 == 3)
        return "correct the URL, or add the new origin to trusted-origins";
    if (status == 400 && open->body)
        return "if the server refuses every document, set dialect; OpenMCX needs rel19";
    if (status == 404 || status == 405 || status == 410)
        return "check the URL and the user's identity";
    return status >= 500 ? "check the server" : NULL;
}

/* The first line of a refusal in plain text, unless the server echoes our token in it. */
static char *quote_of(const Open *open, const HttpResponse *response)
{
    size_t size;
    const char *bytes = g_bytes_get_data(response->body, &size);

    if (size == 0 || seal_is_denial(response->status) || !response->content_type ||
        !g_str_has_prefix(response->content_type, "text/plain") ||
        (open->session->token && mentions(response, open->session->token)))
        return NULL;

    char *line = g_strndup(bytes, MIN(size, MAX_QUOTED_BYTES));

    line[strcspn(line, "\r\n")] = '\0';
    return line;
}

static char *cause_of(const Open *open, const HttpResponse *response, const char *next_url)
{
    g_autofree char *shown = url_shown(open->url);

    if (response->status == 0)
        return g_strdup_printf("%s: %s", shown, response->error);
    if (response->status / 100 == 2)
        return NULL;
    if (response->status / 100 == 3 && next_url) {
        g_autofree char *next_shown = url_shown(next_url);

        return g_strdup_printf("%s answered %u, a redirect to %s that was not followed", shown,
                               response->status, next_shown);
    }

    g_autofree char *quote = quote_of(open, response);

    return g_strdup_printf("%s answered %u%s%s", shown, response->status, quote ? ": " : "",
                           quote ? quote : "");
}

/* Servers label XML as anything or nothing, and put their usual label on a bare "OK". */
static bool holds_document(const HttpResponse *response)
{
    const char *type = response->content_type ? response->content_type : "";

    if (protocol_is_location_type(type))
        return mentions(response, "<");
    return !strstr(type, "json") &&
           (mentions(response, "<location-info") || mentions(response, ":location-info"));
}

static void conclude(Open *open, const HttpResponse *response, const char *next_url)
{
    g_autofree char *why = cause_of(open, response, next_url);
    const char *turned_away = front_door_remedy(response);
    const SealAnswer answer = {
        .status = turned_away ? 403 : response->status,
        .retry_after_s = response->retry_after_s,
        .why = why,
        .remedy = turned_away ? turned_away : remedy_of(open, response),
        .body = holds_document(response) ? response->body : NULL,
    };

    open->answered(&answer, response, open->url, open->data);
    g_ptr_array_remove(open->session->open, open);
}

static void transmit(Open *open);

static void on_response(const HttpResponse *response, void *data)
{
    Open *open = data;
    HttpSession *session = open->session;
    g_autofree char *next_url =
        response->location ? url_resolve(open->url, response->location) : NULL;

    /* The file may have changed in a way that its watch cannot see. */
    if (seal_is_denial(response->status))
        refresh_token(session);
    if (seal_is_denial(response->status) && open->token_serial != session->token_serial) {
        transmit(open);
    } else if (is_redirect(open, response->status) && is_trusted(session, next_url) &&
               open->redirects < MAX_REDIRECTS) {
        open->redirects++;
        g_free(open->url);
        open->url = g_steal_pointer(&next_url);
        transmit(open);
    } else {
        conclude(open, response, next_url);
    }
}

static void transmit(Open *open)
{
    const HttpSession *session = open->session;
    const guint count = g_strv_length(open->headers);
    g_autofree const char **headers = g_new0(const char *, count + 3);
    g_autoptr(Secret) authorization = NULL;

    /* The settings were refused if the token could reach a trusted origin unencrypted. */
    if (session->token && is_trusted(session, open->url))
        authorization = g_strconcat("Authorization: Bearer ", session->token, NULL);
    memcpy(headers, open->headers, count * sizeof *headers);
    headers[count] = "User-Agent: slmc/" SLMC_VERSION;
    headers[count + 1] = authorization;
    open->token_serial = session->token_serial;
    http_client_send(session->client, &(HttpRequest){open->method, open->url, headers, open->body},
                     on_response, open);
}

void http_session_send(HttpSession *session, const HttpRequest *request, SessionAnswered answered,
                       void *data)
{
    Open *open = g_new(Open, 1);

    *open = (Open){.session = session,
                   .method = g_strdup(request->method),
                   .url = g_strdup(request->url),
                   .headers = g_strdupv((char **)request->headers),
                   .body = request->body ? g_bytes_ref(request->body) : NULL,
                   .answered = answered,
                   .data = data};
    g_ptr_array_add(session->open, open);
    transmit(open);
}
