#include <string.h>

#include "service/listener.h"
#include "service/seal/exchange.h"
#include "service/seal/http_link.h"
#include "service/seal/inbox.h"
#include "service/seal/settings.h"

struct HttpCallback {
    HttpLink *link;
    const Section *section;
    Listener *listener;
    char *url; /* NULL when the listener is on every address and the settings name none */
    Chore announcement;
};

static void on_request(HttpExchange *exchange, void *data)
{
    static const unsigned statuses[] = {
        [RECEIVED_INVALID] = 400,      [RECEIVED_TOO_LARGE] = 413,
        [RECEIVED_UNKNOWN_USER] = 404, [RECEIVED_UNKNOWN_SUBSCRIPTION] = 404,
        [RECEIVED_BUSY] = 429,
    };
    const HttpCallback *callback = data;
    const char *path = section_text(callback->section, "listen-path");
    const char *type = http_exchange_header(exchange, "Content-Type");
    g_autoptr(GError) error = NULL;

    if (path && !g_str_equal(path, http_exchange_path(exchange))) {
        http_exchange_reply_text(exchange, 404, "nothing is served at this path");
    } else if (!type || !protocol_is_location_type(type)) {
        http_exchange_reply_text(exchange, 415, "Content-Type must be %s",
                                 protocol_names(PROTOCOL_SEAL)->location_type);
    } else {
        const Received received =
            seal_receive(callback->link->seal, http_exchange_body(exchange), &error);

        if (received == RECEIVED_OK)
            http_exchange_reply(exchange, 200, NULL, NULL);
        else
            http_exchange_reply_text(exchange, statuses[received], "%s", error->message);
    }
}

static void on_announced(const SealAnswer *answer, const HttpResponse *response, const char *url,
                         void *data)
{
    HttpCallback *callback = data;

    if (answer->why)
        seal_chore_failed(callback->link->seal, &callback->announcement,
                          "announce the callback URI", answer);
    else
        chore_succeeded(&callback->announcement);
}

static void announce(void *data)
{
    HttpCallback *callback = data;
    const char *url = section_text(callback->section, "announce-url");
    const char *const headers[] = {"Content-Type: application/json", NULL};
    g_autoptr(json_t) object = json_object();

    json_set_text(object, section_text(callback->section, "announce-member"), callback->url);

    char *line = json_to_line(object);
    g_autoptr(GBytes) body = g_bytes_new_take(line, strlen(line));

    http_session_send(callback->link->session, &(HttpRequest){"POST", url, headers, body},
                      on_announced, callback);
}

static char *url_of(const HttpCallback *callback)
{
    const char *given = section_text(callback->section, "callback-url");
    const char *path = section_text(callback->section, "listen-path");

    if (given || seal_settings_listen_anywhere(callback->section))
        return g_strdup(given);

    g_autofree char *escaped =
        g_uri_escape_string(path ? path : "/", G_URI_RESERVED_CHARS_ALLOWED_IN_PATH, false);

    return g_strconcat(listener_origin(callback->listener), escaped, NULL);
}

HttpCallback *http_callback_new(HttpLink *link)
{
    const Section *section = service_section(link->seal->service);

    if (!section_text(section, "listen"))
        return NULL;

    HttpCallback *callback = g_new0(HttpCallback, 1);

    callback->link = link;
    callback->section = section;
    callback->listener = listener_new(section, on_request, callback);
    callback->url = url_of(callback);
    chore_init(&callback->announcement, announce, callback);
    if (section_text(section, "announce-url"))
        timer_after(callback->announcement.timer, 0);
    return callback;
}

void http_callback_free(HttpCallback *callback)
{
    if (!callback)
        return;
    listener_free(callback->listener);
    chore_clear(&callback->announcement);
    g_free(callback->url);
    g_free(callback);
}

void http_callback_reload(HttpCallback *callback)
{
    if (callback)
        listener_reload(callback->listener);
}

void http_callback_retry_now(HttpCallback *callback)
{
    if (callback)
        chore_hurry(&callback->announcement);
}

void http_callback_announce_again(HttpCallback *callback)
{
    if (callback && section_text(callback->section, "announce-url") &&
        !callback->announcement.trouble.error)
        timer_after(callback->announcement.timer, 0);
}

const char *http_callback_url(const HttpCallback *callback)
{
    return callback ? callback->url : NULL;
}

void http_callback_status(const HttpCallback *callback, json_t *status)
{
    if (!callback)
        return;
    listener_status(callback->listener, status);
    trouble_status(&callback->announcement.trouble, status);
}
