#include "service/mc/authorisation.h"

#include "codec/mc_bodies.h"
#include "platform/clock.h"
#include "platform/file.h"
#include "service/sip/timing.h"

#define EVENT "poc-settings"
/* A server that forgets us again straight away is not asked in a tight loop. */
#define LOST_PAUSE_US (10 * US_PER_S)
/* How long reports wait for the answer to a PUBLISH, which some servers never give. */
#define PATIENCE_US (2 * US_PER_S)

/* The first two are in the order of the setting's choices. */
typedef enum { BY_PUBLISH, BY_REGISTER, NOT_AT_ALL } Method;

typedef enum { VERDICT_NONE, VERDICT_ACCEPTED, VERDICT_DENIED } Verdict;

struct Authorisation {
    McSession *session;
    Method method;
    Secret *token;
    FileWatch *watch;
    void (*changed)(void *data);
    void *data;

    bool registered;
    Verdict verdict;
    Timer *patience;
    bool busy;        /* a PUBLISH is open */
    bool needs_token; /* the next one is more than a refresh */
    bool leaving;
    char *etag;
    Timer *timer;
    Backoff backoff;
    int64_t not_before_us;
    int64_t lost_pause_ends_us;
    McTrouble trouble;
};

static void set_logged_on(Authorisation *authorisation, bool logged_on)
{
    if (authorisation->session->logged_on == logged_on)
        return;
    authorisation->session->logged_on = logged_on;
    authorisation->changed(authorisation->data);
}

/* Only a server that has turned the token down is spared our reports. */
static void stop_waiting(void *data)
{
    Authorisation *authorisation = data;

    timer_stop(authorisation->patience);
    set_logged_on(authorisation,
                  authorisation->registered && authorisation->verdict != VERDICT_DENIED);
}

static GPtrArray *token_parts(const Authorisation *authorisation, GError **error)
{
    const McSession *session = authorisation->session;
    const McInfo info = {.access_token = authorisation->token, .client_id = mc_client_id(session)};
    g_autoptr(GPtrArray) parts = parts_new();

    if (!authorisation->token) {
        g_set_error(error, SLMC_ERROR, SLMC_ERROR_UNAVAILABLE, "token-file could not be read");
        return NULL;
    }
    if (!mc_add_info(session, &info, parts, error))
        return NULL;
    if (authorisation->method == BY_PUBLISH)
        mc_add_part(parts, POC_SETTINGS_TYPE, poc_settings_write(info.client_id));
    return g_steal_pointer(&parts);
}

static void publish_after(Authorisation *authorisation, int64_t delay_us)
{
    if (authorisation->registered && !authorisation->leaving)
        timer_at(authorisation->timer,
                 MAX(clock_mono_us() + delay_us, authorisation->not_before_us));
}

static void on_accepted(Authorisation *authorisation, const LinkAnswer *answer)
{
    const bool is_late =
        authorisation->session->logged_on && authorisation->verdict != VERDICT_ACCEPTED;

    authorisation->verdict = VERDICT_ACCEPTED;
    g_free(authorisation->etag);
    authorisation->etag = g_strdup(answer->etag);
    authorisation->backoff.failures = 0;
    mc_trouble_clear(&authorisation->trouble);
    if (authorisation->needs_token)
        publish_after(authorisation, 0);
    else if (answer->expires_s > 0)
        publish_after(authorisation, refresh_delay_us(answer->expires_s));
    stop_waiting(authorisation);
    /* What went ahead of it may have been refused. */
    if (is_late)
        authorisation->changed(authorisation->data);
}

static void on_failed(Authorisation *authorisation, const LinkAnswer *answer)
{
    const bool has_newer_token = authorisation->needs_token;

    authorisation->needs_token = true;
    authorisation->not_before_us = retry_after_deadline_us(answer->retry_after_s);
    if (!authorisation->registered)
        return;
    mc_trouble_set(&authorisation->trouble, authorisation->session, "not authorised", answer);
    if (status_is_unserved(answer->status))
        authorisation->trouble.remedy = "the server takes no token by PUBLISH: set authorisation = "
                                        "register, or leave token-file out";
    publish_after(authorisation,
                  has_newer_token ? 0 : retry_delay_us(&authorisation->backoff, answer->status));
    /* An outage does not undo a verdict. */
    if (status_is_refusal(answer->status))
        authorisation->verdict =
            status_is_denial(answer->status) || answer->warning ? VERDICT_DENIED : VERDICT_NONE;
    stop_waiting(authorisation);
}

static void on_answer(const LinkAnswer *answer, void *data)
{
    Authorisation *authorisation = data;

    authorisation->busy = false;
    if (link_answer_is_success(answer)) {
        on_accepted(authorisation, answer);
    } else if (answer->status == 412 && authorisation->etag) {
        g_clear_pointer(&authorisation->etag, g_free);
        publish_after(authorisation, 0);
    } else {
        on_failed(authorisation, answer);
    }
}

static void publish(void *data)
{
    Authorisation *authorisation = data;
    g_autoptr(GError) error = NULL;

    if (authorisation->busy)
        return;

    g_autoptr(GPtrArray) parts = authorisation->needs_token || !authorisation->etag
                                     ? token_parts(authorisation, &error)
                                     : NULL;

    authorisation->needs_token = false;
    if (error) {
        on_failed(authorisation, &(LinkAnswer){.why = error->message});
        return;
    }
    authorisation->busy = true;
    mc_publish(authorisation->session, EVENT, MC_EXPIRES_NEVER, authorisation->etag, parts,
               on_answer, authorisation);
}

static void present_token(Authorisation *authorisation)
{
    authorisation->needs_token = true;
    authorisation->backoff.failures = 0;
    if (authorisation->method == BY_PUBLISH)
        publish_after(authorisation, 0);
    else if (authorisation->method == BY_REGISTER)
        sip_link_refresh(authorisation->session->link);
}

/* Returns whether it is a new one. A file that is being replaced leaves the old token. */
static bool read_token(Authorisation *authorisation)
{
    const McSession *session = authorisation->session;
    g_autoptr(GError) error = NULL;
    g_autoptr(Secret) token = secret_read(section_text(session->section, "token-file"), &error);

    if (!token)
        g_warning("%s: %s", service_name(session->service), error->message);
    if (!token || g_strcmp0(token, authorisation->token) == 0)
        return false;
    secret_free(authorisation->token);
    authorisation->token = g_steal_pointer(&token);
    return true;
}

static void on_token_file(void *data)
{
    Authorisation *authorisation = data;

    if (!read_token(authorisation))
        return;
    present_token(authorisation);
    outbox_retry_now(service_outbox(authorisation->session->service));
}

Authorisation *authorisation_new(McSession *session, void (*changed)(void *data), void *data)
{
    const char *path = section_text(session->section, "token-file");
    Authorisation *authorisation = g_new(Authorisation, 1);

    *authorisation =
        (Authorisation){.session = session, .method = NOT_AT_ALL, .changed = changed, .data = data};
    authorisation->timer = timer_new(publish, authorisation);
    authorisation->patience = timer_new(stop_waiting, authorisation);
    if (path) {
        authorisation->method = (Method)section_choice(session->section, "authorisation");
        authorisation->watch = file_watch_new(path, on_token_file, authorisation);
        read_token(authorisation);
    }
    return authorisation;
}

void authorisation_free(Authorisation *authorisation)
{
    g_clear_pointer(&authorisation->watch, file_watch_free);
    secret_free(authorisation->token);
    timer_free(authorisation->timer);
    timer_free(authorisation->patience);
    mc_trouble_clear(&authorisation->trouble);
    g_free(authorisation->etag);
    g_free(authorisation);
}

void authorisation_set_registered(Authorisation *authorisation, bool registered)
{
    authorisation->registered = registered;
    timer_stop(authorisation->timer);
    mc_trouble_clear(&authorisation->trouble);
    if (authorisation->verdict == VERDICT_ACCEPTED)
        authorisation->verdict = VERDICT_NONE;
    if (registered && authorisation->method == BY_PUBLISH) {
        present_token(authorisation);
        timer_after(authorisation->patience, PATIENCE_US);
    } else {
        stop_waiting(authorisation);
    }
}

void authorisation_renewed(Authorisation *authorisation)
{
    /* A server that has restarted answers the refresh with 412. */
    if (authorisation->method == BY_PUBLISH)
        publish_after(authorisation, 0);
}

GPtrArray *authorisation_register_body(Authorisation *authorisation)
{
    g_autoptr(GError) error = NULL;
    GPtrArray *parts =
        authorisation->method == BY_REGISTER ? token_parts(authorisation, &error) : NULL;

    if (error)
        g_warning("%s: registering without a token: %s",
                  service_name(authorisation->session->service), error->message);
    return parts;
}

void authorisation_reload(Authorisation *authorisation)
{
    if (authorisation->method == NOT_AT_ALL)
        return;
    read_token(authorisation);
    present_token(authorisation);
}

void authorisation_lost(Authorisation *authorisation)
{
    const int64_t now_us = clock_mono_us();

    if (now_us < authorisation->lost_pause_ends_us)
        return;
    authorisation->lost_pause_ends_us = now_us + LOST_PAUSE_US;
    /* The registration may have gone with it. A PUBLISH follows its renewal. */
    authorisation->needs_token = true;
    sip_link_refresh(authorisation->session->link);
}

void authorisation_log_off(Authorisation *authorisation)
{
    authorisation->leaving = true;
    timer_stop(authorisation->timer);
    if (authorisation->etag && authorisation->session->logged_on)
        mc_publish(authorisation->session, EVENT, "Expires: 0", authorisation->etag, NULL, NULL,
                   NULL);
}

void authorisation_status(const Authorisation *authorisation, json_t *status)
{
    const bool logged_on = authorisation->session->logged_on;
    const bool accepted =
        authorisation->method == BY_REGISTER || authorisation->verdict == VERDICT_ACCEPTED;

    if (authorisation->method == NOT_AT_ALL)
        return;
    json_object_set_new(status, "authorised", json_boolean(logged_on && accepted));
    json_object_set_new(status, "up", json_boolean(logged_on));
    if (authorisation->registered && !logged_on)
        json_set_text(status, "link",
                      authorisation->trouble.error ? "unauthorised" : "authorising");
    mc_trouble_status(&authorisation->trouble, status);
}
