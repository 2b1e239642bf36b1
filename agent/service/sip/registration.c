#include "service/sip/registration.h"

#include "codec/text.h"
#include "platform/clock.h"
#include "service/sip/answer.h"
#include "service/sip/settings.h"
#include "service/sip/timing.h"

#define PROMPT_JITTER_US (300 * US_PER_MS)
/* A registration that is lost sooner than this does not end the back-off. */
#define PROVEN_AFTER_US (10 * US_PER_S)
/* An attempt this old is probably stuck on a network that has since changed. */
#define STALLED_AFTER_US (3 * US_PER_S)

struct Registration {
    const Section *section;
    SipPath *path;
    char *contact_params;
    RegistrationUser user;
    void *data;

    Timer *timer; /* the next REGISTER */
    Timer *keepalive;
    Backoff backoff;
    int64_t not_before_us; /* Retry-After */
    bool reopen;           /* the next attempt starts from new sockets */
    bool busy;             /* an attempt is under way */
    bool again;            /* and is already out of date */
    bool rebinding;        /* it only follows the last one up with the address behind a NAT */
    int64_t attempt_us;
    uint32_t expires_s;

    bool up;     /* other requests may go */
    bool waived; /* though we are not registered, since the peer does without */
    bool urgent;
    int64_t accepted_us;
    SipAddress reached_at; /* our address as the proxy sees it */
    bool behind_nat;
    SipAddress answered_by; /* a large REGISTER takes TCP, whatever the setting */
    char *sent_contact;
    char *bound_contact; /* the last that the registrar accepted */
    char *route;

    bool refused;
    bool denied;
    char *problem;
    const char *remedy;

    void (*stopped)(void *data);
    void *stopped_data;
};

static void schedule_within(Registration *registration, int64_t delay_us)
{
    const int64_t at_us =
        MAX(clock_mono_us() + delay_us, registration->urgent ? 0 : registration->not_before_us);

    timer_at(registration->timer, MIN(at_us, timer_deadline_us(registration->timer)));
}

static bool is_bound(const Registration *registration)
{
    return registration->up && !registration->waived;
}

static void set_up(Registration *registration, bool up)
{
    if (registration->up == up)
        return;
    registration->up = up;
    if (!up)
        timer_stop(registration->keepalive);
    registration->user.registered(up, registration->data);
}

static void restart_keepalive(Registration *registration)
{
    const SipAddress *local = sip_agent_address(sip_path_agent(registration->path));

    timer_after(registration->keepalive,
                sip_settings_keepalive_us(registration->section, local->transport,
                                          registration->behind_nat));
}

static void on_keepalive(void *data)
{
    Registration *registration = data;

    sip_agent_ping(sip_path_agent(registration->path), sip_path_proxy(registration->path));
    restart_keepalive(registration);
}

/* Returns whether the response shows that a NAT has given us another address. */
static bool learn_address(Registration *registration, const SipMessage *response)
{
    const SipAddress *local = sip_agent_address(sip_path_agent(registration->path));
    SipAddress seen;

    if (!sip_message_seen_from(response, &seen))
        return false;
    registration->behind_nat = !g_str_equal(seen.host, local->host);
    if (seen.transport != local->transport || sip_address_equal(&seen, &registration->reached_at))
        return false;
    registration->reached_at = seen;
    return true;
}

static void learn_route(Registration *registration, const SipMessage *response)
{
    g_autoptr(GString) route = g_string_new(NULL);
    const SipAddress *proxy = sip_path_proxy(registration->path);
    const char *hop;
    unsigned count = 0;

    g_string_printf(route, "Route: <sip:%s;transport=%s;lr>", sip_address_text(proxy).text,
                    sip_transport_name(proxy->transport));
    for (; (hop = sip_message_nth_header(response, "Service-Route", count)); count++)
        g_string_append_printf(route, ", %s", hop);
    g_free(registration->route);
    registration->route = count > 0 ? g_strdup(route->str) : NULL;
}

static char *contact_uri(const Registration *registration, const SipUri *identity)
{
    const SipTransport transport = registration->reached_at.transport;
    g_autofree char *user = g_uri_escape_string(identity->user, "+", false);

    return g_strdup_printf("sip:%s@%s%s%s", user, sip_address_text(&registration->reached_at).text,
                           transport == SIP_UDP ? "" : ";transport=",
                           transport == SIP_UDP ? "" : sip_transport_name(transport));
}

static bool is_moving(const Registration *registration)
{
    return registration->bound_contact &&
           !g_str_equal(registration->bound_contact, registration->sent_contact);
}

static void send_register(Registration *registration, uint32_t expires_s, SipAnswered answered)
{
    const char *identity = sip_settings_identity(registration->section);
    g_autoptr(SipUri) uri = sip_uri_parse(identity, NULL);
    g_autofree char *scheme = g_uri_parse_scheme(identity);
    g_autofree char *registrar = g_strdup_printf("%s:%s", scheme, uri->host);
    g_autoptr(GPtrArray) parts = expires_s ? registration->user.body(registration->data) : NULL;
    g_autofree char *content_type = NULL;
    g_autoptr(GBytes) body = parts && parts->len ? parts_join(parts, &content_type) : NULL;

    g_free(registration->sent_contact);
    registration->sent_contact = contact_uri(registration, uri);

    g_autofree char *contact = g_strdup_printf("Contact: <%s>%s", registration->sent_contact,
                                               registration->contact_params);
    g_autofree char *expires = g_strdup_printf("Expires: %" G_GUINT32_FORMAT, expires_s);
    g_autofree char *withdrawal =
        is_moving(registration)
            ? g_strdup_printf("Contact: <%s>;expires=0", registration->bound_contact)
            : NULL;
    const char *const headers[] = {contact, expires, "Supported: path", withdrawal, NULL};

    sip_agent_send(
        sip_path_agent(registration->path), sip_path_proxy(registration->path),
        &(SipRequest){"REGISTER", registrar, identity, identity, headers, content_type, body},
        answered, registration);
}

static void set_problem(Registration *registration, const LinkAnswer *answer)
{
    if (g_strcmp0(registration->problem, answer->why) != 0)
        g_warning("%s: not registered: %s", section_name(registration->section), answer->why);
    g_free(registration->problem);
    registration->problem = g_strdup(answer->why);
    registration->remedy = answer->remedy;
}

static void fail(Registration *registration, const LinkAnswer *answer)
{
    const unsigned status = answer->status;

    registration->refused = status_is_refusal(status);
    registration->denied = status_is_denial(status);
    registration->waived =
        status_is_unserved(status) || (registration->waived && !registration->denied);
    registration->reopen |= !registration->refused && !registration->waived;
    /* Some registrars take only one Contact, and so no withdrawal beside it. */
    if (registration->refused && is_moving(registration))
        g_clear_pointer(&registration->bound_contact, g_free);
    registration->rebinding = false;
    registration->not_before_us = retry_after_deadline_us(answer->retry_after_s);
    set_problem(registration, answer);
    timer_stop(registration->timer);
    if ((registration->reopen && sip_path_advance(registration->path)) || registration->again)
        schedule_within(registration, 0);
    else
        schedule_within(registration, retry_delay_us(&registration->backoff, status));
    set_up(registration, registration->waived);
}

static void succeed(Registration *registration, const SipMessage *response, int64_t granted_s)
{
    const bool moved = learn_address(registration, response);

    if (!is_bound(registration))
        g_message("%s: registered as %s", section_name(registration->section),
                  registration->sent_contact);
    g_free(registration->bound_contact);
    registration->bound_contact = g_strdup(registration->sent_contact);
    g_clear_pointer(&registration->problem, g_free);
    registration->refused = registration->denied = false;
    registration->accepted_us = clock_mono_us();
    registration->waived = false;
    /* Only once in a row, lest a NAT that maps every request anew keeps us registering. */
    registration->rebinding = moved && !registration->rebinding;
    if (!registration->up)
        registration->backoff.failures = 0;
    learn_route(registration, response);
    schedule_within(registration, registration->rebinding || registration->again
                                      ? 0
                                      : refresh_delay_us(granted_s));
    restart_keepalive(registration);
    if (registration->up)
        registration->user.renewed(registration->data);
    else
        set_up(registration, true);
}

static bool takes_longer_lifetime(Registration *registration, const SipMessage *response)
{
    const char *minimum = sip_message_header(response, "Min-Expires");
    uint64_t seconds;

    if (!minimum || !text_to_unsigned(minimum, UINT32_MAX, &seconds) ||
        seconds <= registration->expires_s)
        return false;
    registration->expires_s = (uint32_t)seconds;
    return true;
}

static void on_answer(const SipMessage *response, const SipFailure *failure, void *data)
{
    Registration *registration = data;
    g_auto(LinkAnswer) answer = link_answer_new(response, failure);

    registration->busy = false;
    if (registration->stopped)
        return;
    if (response)
        registration->answered_by = *sip_message_source(response);
    if (link_answer_is_success(&answer)) {
        const int64_t granted_s = sip_message_expires_s(response, registration->sent_contact);

        if (granted_s != 0)
            succeed(registration, response, granted_s < 0 ? registration->expires_s : granted_s);
        else
            fail(registration, &(LinkAnswer){.why = "the registrar granted a lifetime of 0 s"});
    } else if (answer.status == 423 && takes_longer_lifetime(registration, response)) {
        schedule_within(registration, 0);
    } else {
        fail(registration, &answer);
    }
}

static void on_opened(const SipFailure *failure, void *data)
{
    Registration *registration = data;

    if (failure) {
        on_answer(NULL, failure, registration);
        return;
    }
    registration->behind_nat = false;
    registration->reached_at = *sip_agent_address(sip_path_agent(registration->path));
    send_register(registration, registration->expires_s, on_answer);
}

static bool is_stalled(const Registration *registration)
{
    return registration->busy && !registration->up &&
           clock_mono_us() - registration->attempt_us > STALLED_AFTER_US;
}

static void begin_attempt(Registration *registration)
{
    registration->again = false;
    registration->busy = true;
    registration->attempt_us = clock_mono_us();
}

static void on_timer(void *data)
{
    Registration *registration = data;

    if (registration->stopped) {
        registration->stopped(registration->stopped_data);
    } else if (registration->reopen || is_stalled(registration)) {
        registration->reopen = registration->rebinding = registration->waived = false;
        begin_attempt(registration);
        set_up(registration, false);
        sip_path_open(registration->path, on_opened, registration);
        registration->user.abandoned(registration->data);
    } else if (registration->busy) {
        registration->again = true;
    } else {
        begin_attempt(registration);
        send_register(registration, registration->expires_s, on_answer);
    }
}

Registration *registration_new(const Section *section, SipPath *path, const char *contact_params,
                               const RegistrationUser *user, void *data)
{
    Registration *registration = g_new(Registration, 1);

    *registration = (Registration){.section = section,
                                   .path = path,
                                   .contact_params = g_strdup(contact_params ? contact_params : ""),
                                   .user = *user,
                                   .data = data,
                                   .timer = timer_new(on_timer, registration),
                                   .keepalive = timer_new(on_keepalive, registration),
                                   .expires_s = (uint32_t)section_int(section, "register-expires")};
    registration_renew(registration, true);
    return registration;
}

void registration_free(Registration *registration)
{
    timer_free(registration->timer);
    timer_free(registration->keepalive);
    g_free(registration->contact_params);
    g_free(registration->sent_contact);
    g_free(registration->bound_contact);
    g_free(registration->route);
    g_free(registration->problem);
    g_free(registration);
}

static void on_deregistered(const SipMessage *response, const SipFailure *failure, void *data)
{
    const Registration *registration = data;

    timer_after(registration->timer, 0);
}

void registration_stop(Registration *registration, void (*stopped)(void *data), void *data)
{
    registration->stopped = stopped;
    registration->stopped_data = data;
    if (is_bound(registration)) {
        timer_stop(registration->timer);
        send_register(registration, 0, on_deregistered);
    } else {
        sip_path_close(registration->path);
        timer_after(registration->timer, 0);
    }
    set_up(registration, false);
}

bool registration_is_up(const Registration *registration)
{
    return registration->up;
}

bool registration_may_send(const Registration *registration)
{
    return registration->up ||
           (registration->urgent && !registration->stopped && sip_path_agent(registration->path));
}

const SipAddress *registration_answered_by(const Registration *registration)
{
    return &registration->answered_by;
}

const char *registration_route(const Registration *registration)
{
    return registration->route;
}

static const char *state_name(const Registration *registration)
{
    if (registration->up)
        return registration->waived ? "unregistered" : "registered";
    if (!registration->problem)
        return "connecting";
    return registration->refused ? "refused" : "down";
}

void registration_status(const Registration *registration, json_t *status)
{
    json_set_text(status, "link", state_name(registration));
    json_object_set_new(status, "up", json_boolean(registration->up));
    json_set_text(status, "contact", is_bound(registration) ? registration->bound_contact : NULL);
    json_set_text(status, "error", registration->problem);
    json_set_text(status, "remedy", registration->problem ? registration->remedy : NULL);
}

void registration_renew(Registration *registration, bool reopen)
{
    if (registration->stopped)
        return;
    registration->reopen |= reopen;
    registration->backoff.failures = 0;
    schedule_within(registration, g_random_int_range(0, PROMPT_JITTER_US));
}

void registration_set_urgent(Registration *registration, bool urgent)
{
    registration->urgent = urgent;
    if (urgent && registration->not_before_us > clock_mono_us())
        registration_renew(registration, false);
}

void registration_observe_request(Registration *registration)
{
    if (registration->up || registration->denied || registration->stopped)
        return;
    registration->waived = true;
    set_up(registration, true);
}

/* `status` is that of the response that raised the doubt, or 0. */
static void renew_with_backoff(Registration *registration, unsigned status)
{
    const int64_t now_us = clock_mono_us();

    if (!registration->up || registration->busy ||
        timer_deadline_us(registration->timer) < now_us + SIP_FIRST_RETRY_US)
        return;
    if (status == 0 && now_us - registration->accepted_us > PROVEN_AFTER_US)
        registration->backoff.failures = 0;
    schedule_within(registration, retry_delay_us(&registration->backoff, status));
}

void registration_observe_closing(Registration *registration, const SipAddress *peer)
{
    if (sip_address_equal(peer, &registration->answered_by))
        renew_with_backoff(registration, 0);
}

void registration_observe(Registration *registration, const SipMessage *response)
{
    if (!registration->up)
        return;
    if (!response) {
        /* No REGISTER's failure would tell us to try other sockets. */
        registration->reopen |= registration->waived;
        renew_with_backoff(registration, 0);
        return;
    }

    const unsigned status = sip_message_status(response);

    /* Not a PUBLISH: one follows each renewal, and would undo the back-off every time. */
    if (status / 100 == 2 && g_str_equal(sip_message_method(response), "MESSAGE"))
        registration->backoff.failures = 0;
    if (learn_address(registration, response))
        renew_with_backoff(registration, 0);
    /* An IMS proxy answers 403 to one whose registration it has lost. */
    else if (status == 403 && !sip_message_header(response, "Warning"))
        renew_with_backoff(registration, status);
    if (sip_address_equal(sip_message_source(response), &registration->answered_by))
        restart_keepalive(registration);
}
