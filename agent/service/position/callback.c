#include "service/position/callback.h"

#include "core/backoff.h"
#include "core/error.h"
#include "platform/clock.h"
#include "platform/file.h"
#include "platform/http_client.h"
#include "platform/url.h"

#define TIMEOUT_S 10
#define DRAIN_LIMIT_US (2 * US_PER_S)
#define MAX_DRAINING 64 /* closed, with notifications still to send */
#define MAX_PEM_BYTES ((size_t)4 * 1024 * 1024)

struct Callbacks {
    const Section *section;
    HttpClient *client; /* made for the first notification */
    GQueue all;
    uint64_t sent;
    uint64_t dropped;
    char *error;
    char *remedy;
    Timer *drained; /* while a stop waits for the last notifications */
};

typedef struct {
    GBytes *body;
    int64_t expires_us;
} Note;

struct Callback {
    Callbacks *callbacks;
    char *uri;
    void (*unwanted)(void *data); /* NULL once closed */
    void *data;
    GQueue notes;
    Note *in_flight;
    Timer *timer;
    Backoff backoff;
};

const Key callback_keys[] = {
    {"callback-origins", KEY_LIST}, {"callback-token-file", KEY_PATH}, {"ca-file", KEY_PATH},
    {"certificate-file", KEY_PATH}, {"private-key-file", KEY_PATH},    {NULL},
};

static bool check_origin(const Section *section, const char *origin, GError **error)
{
    g_autoptr(GError) cause = NULL;

    if (!url_check(origin, &cause))
        return section_refuse(section, "callback-origins", error, "%s", cause->message);

    const char *path = strpbrk(strstr(origin, "//") + 2, "/?#");

    if (path && !g_str_equal(path, "/"))
        return section_refuse(section, "callback-origins", error,
                              "an origin is a scheme, a host and a port, with no path");
    if (url_is_cleartext(origin) && !section_bool(section, "allow-cleartext"))
        return section_refuse(section, "callback-origins", error,
                              "%s would get positions unencrypted: use https, or set "
                              "allow-cleartext = true",
                              origin);
    return true;
}

static bool check_readable(const Section *section, const char *key, GError **error)
{
    const char *path = section_text(section, key);
    g_autoptr(GError) cause = NULL;
    g_autoptr(GBytes) bytes = path ? file_read(path, MAX_PEM_BYTES, &cause) : NULL;

    return !cause || section_refuse(section, key, error, "%s", cause->message);
}

bool callbacks_check(const Section *section, GError **error)
{
    for (const char *const *origin = section_list(section, "callback-origins"); *origin; origin++) {
        if (!check_origin(section, *origin, error))
            return false;
    }
    for (const Key *key = callback_keys; key->name; key++) {
        if (key->type == KEY_PATH && !check_readable(section, key->name, error))
            return false;
    }
    return true;
}

static bool allowed(const Callbacks *callbacks, const char *uri)
{
    const char *const *origin = section_list(callbacks->section, "callback-origins");

    while (*origin && !url_same_origin(*origin, uri))
        origin++;
    return *origin != NULL;
}

static void note_free(Note *note)
{
    g_bytes_unref(note->body);
    g_free(note);
}

static void drop(Callback *callback, Note *note)
{
    callback->callbacks->dropped++;
    note_free(note);
}

static void drop_queued(Callback *callback)
{
    while (!g_queue_is_empty(&callback->notes))
        drop(callback, g_queue_pop_head(&callback->notes));
}

/* Once it has run, it is not run again. */
static void timer_sooner(Timer *timer)
{
    if (timer_deadline_us(timer) != NEVER_US)
        timer_after(timer, 0);
}

static void callback_free(Callback *callback)
{
    Callbacks *callbacks = callback->callbacks;

    g_queue_remove(&callbacks->all, callback);
    if (callbacks->drained && g_queue_is_empty(&callbacks->all))
        timer_sooner(callbacks->drained);
    drop_queued(callback);
    g_clear_pointer(&callback->in_flight, note_free);
    timer_free(callback->timer);
    g_free(callback->uri);
    g_free(callback);
}

/* A NULL cause clears the trouble. */
static void note_trouble(Callback *callback, const char *cause, const char *remedy)
{
    Callbacks *callbacks = callback->callbacks;
    g_autofree char *origin = url_origin(callback->uri);
    char *error = cause ? g_strdup_printf("%s: %s", origin, cause) : NULL;

    if (error && g_strcmp0(error, callbacks->error) != 0)
        g_warning("position callback %s", error);
    g_free(callbacks->error);
    g_free(callbacks->remedy);
    callbacks->error = error;
    callbacks->remedy = g_strdup(remedy);
}

static void give_up(Callback *callback)
{
    drop_queued(callback);
    if (callback->unwanted)
        callback->unwanted(callback->data);
    else
        callback_free(callback);
}

static void retry_later(Callback *callback, unsigned retry_after_s)
{
    const int64_t wait_us = backoff_next_us(&callback->backoff);

    g_queue_push_head(&callback->notes, g_steal_pointer(&callback->in_flight));
    timer_after(callback->timer, MAX(wait_us, MIN(retry_after_s, CALLBACK_MAX_AGE_S) * US_PER_S));
}

static void on_answered(const HttpResponse *response, void *data)
{
    Callback *callback = data;
    const unsigned status = response->status;
    g_autofree char *refusal = g_strdup_printf("answered %u", status);

    if (status / 100 == 2)
        note_trouble(callback, NULL, NULL);
    else if (status)
        note_trouble(callback, refusal,
                     "look in the receiver's log, and check callback-token-file");
    else
        note_trouble(callback, response->error, response->remedy);

    if (status == 0 || status == 401 || status == 408 || status == 429 || status >= 500) {
        retry_later(callback, response->retry_after_s);
        return;
    }
    if (status / 100 == 2)
        callback->callbacks->sent++;
    else
        callback->callbacks->dropped++;
    g_clear_pointer(&callback->in_flight, note_free);
    callback->backoff.failures = 0;
    timer_after(callback->timer, 0);
    if (status == 404 || status == 410)
        give_up(callback);
}

static HttpClient *client_of(Callbacks *callbacks)
{
    const HttpClientOptions options = {
        .ca_file = section_text(callbacks->section, "ca-file"),
        .certificate_file = section_text(callbacks->section, "certificate-file"),
        .private_key_file = section_text(callbacks->section, "private-key-file"),
        .timeout_s = TIMEOUT_S,
    };

    if (!callbacks->client)
        callbacks->client = http_client_new(&options);
    return callbacks->client;
}

/* The token is read each time, so a new one needs no reload. */
static void post(Callback *callback)
{
    const char *path = section_text(callback->callbacks->section, "callback-token-file");
    g_autoptr(GError) error = NULL;
    g_autoptr(Secret) token = path ? secret_read(path, &error) : NULL;
    g_autoptr(Secret) header = token ? g_strconcat("Authorization: Bearer ", token, NULL) : NULL;
    const char *const headers[] = {"Content-Type: application/json", header, NULL};

    if (error) {
        note_trouble(callback, error->message, "put the token back in callback-token-file");
        retry_later(callback, 0);
        return;
    }
    http_client_send(client_of(callback->callbacks),
                     &(HttpRequest){"POST", callback->uri, headers, callback->in_flight->body},
                     on_answered, callback);
}

static void send_next(void *data)
{
    Callback *callback = data;

    if (callback->in_flight)
        return;
    if (!allowed(callback->callbacks, callback->uri)) {
        give_up(callback);
        return;
    }

    Note *note = NULL;

    while ((note = g_queue_pop_head(&callback->notes)) && note->expires_us <= clock_mono_us())
        drop(callback, note);
    callback->in_flight = note;
    if (note)
        post(callback);
    else if (!callback->unwanted)
        callback_free(callback);
}

Callback *callback_new(Callbacks *callbacks, const char *uri, void (*unwanted)(void *data),
                       void *data, GError **error)
{
    if (!url_check(uri, error))
        return NULL;
    if (!allowed(callbacks, uri)) {
        g_autofree char *origin = url_origin(uri);
        g_set_error(error, SLMC_ERROR, SLMC_ERROR_DENIED, "%s is not among callback-origins",
                    origin);
        return NULL;
    }

    Callback *callback = g_new0(Callback, 1);

    callback->callbacks = callbacks;
    callback->uri = g_strdup(uri);
    callback->unwanted = unwanted;
    callback->data = data;
    callback->timer = timer_new(send_next, callback);
    callback->backoff = (Backoff){.first_us = US_PER_S, .limit_us = 30 * US_PER_S};
    g_queue_push_tail(&callbacks->all, callback);
    return callback;
}

void callback_send(Callback *callback, json_t *notification)
{
    char *text = json_to_line(notification);
    Note *note = g_new(Note, 1);

    json_decref(notification);
    note->body = g_bytes_new_take(text, strlen(text));
    note->expires_us = clock_mono_us() + CALLBACK_MAX_AGE_S * US_PER_S;
    while (callback->notes.length >= CALLBACK_MAX_QUEUED)
        drop(callback, g_queue_pop_head(&callback->notes));
    g_queue_push_tail(&callback->notes, note);
    if (timer_deadline_us(callback->timer) == NEVER_US)
        timer_after(callback->timer, 0);
}

/* A request in flight cannot be withdrawn, so its callback stays until the answer, or time-out. */
static void abandon(Callback *callback)
{
    drop_queued(callback);
    if (callback->in_flight)
        callback->in_flight->expires_us = 0;
    else
        callback_free(callback);
}

static void limit_draining(const Callbacks *callbacks)
{
    Callback *oldest = NULL;
    unsigned count = 0;

    for (const GList *link = callbacks->all.tail; link; link = link->prev) {
        Callback *callback = link->data;

        if (!callback->unwanted && callback->notes.length > 0 && ++count > MAX_DRAINING)
            oldest = callback;
    }
    if (oldest)
        abandon(oldest);
}

void callback_close(Callback *callback, bool drain)
{
    callback->unwanted = NULL;
    if (drain && (callback->in_flight || callback->notes.length > 0))
        limit_draining(callback->callbacks);
    else
        abandon(callback);
}

Callbacks *callbacks_new(const Section *section)
{
    Callbacks *callbacks = g_new0(Callbacks, 1);

    callbacks->section = section;
    return callbacks;
}

void callbacks_drain(Callbacks *callbacks, void (*done)(void *data), void *data)
{
    callbacks->drained = timer_new(done, data);
    timer_after(callbacks->drained, g_queue_is_empty(&callbacks->all) ? 0 : DRAIN_LIMIT_US);
    for (const GList *link = callbacks->all.head; link; link = link->next)
        timer_after(((Callback *)link->data)->timer, 0);
}

void callbacks_free(Callbacks *callbacks)
{
    g_clear_pointer(&callbacks->drained, timer_free);
    g_clear_pointer(&callbacks->client, http_client_free);
    while (!g_queue_is_empty(&callbacks->all))
        callback_free(g_queue_peek_head(&callbacks->all));
    g_free(callbacks->error);
    g_free(callbacks->remedy);
    g_free(callbacks);
}

/* What was in flight is sent again, by a client with the new files. */
void callbacks_reload(Callbacks *callbacks, const Section *section)
{
    callbacks->section = section;
    g_clear_pointer(&callbacks->client, http_client_free);
    for (const GList *link = callbacks->all.head; link; link = link->next) {
        Callback *callback = link->data;

        if (callback->in_flight)
            g_queue_push_head(&callback->notes, g_steal_pointer(&callback->in_flight));
        timer_after(callback->timer, 0);
    }
}

void callbacks_status(const Callbacks *callbacks, json_t *status)
{
    json_int_t queued = 0;

    for (const GList *link = callbacks->all.head; link; link = link->next) {
        const Callback *callback = link->data;
        queued += callback->notes.length + (callback->in_flight != NULL);
    }

    json_t *own = json_pack("{sI sI sI}", "sent", (json_int_t)callbacks->sent, "queued", queued,
                            "dropped", (json_int_t)callbacks->dropped);

    json_set_text(own, "error", callbacks->error);
    json_set_text(own, "remedy", callbacks->remedy);
    json_object_set_new(status, "notifications", own);
}
