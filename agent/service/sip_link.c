#include "service/sip_link.h"

#include "codec/warning.h"
#include "platform/clock.h"
#include "platform/netwatch.h"
#include "service/sip/answer.h"
#include "service/sip/gate.h"
#include "service/sip/registration.h"
#include "service/sip/settings.h"

#define STOP_GRACE_US (800 * US_PER_MS)
#define ALLOW "Allow: MESSAGE, NOTIFY, OPTIONS"

typedef struct {
    SipLink *link;
    char *method;
    char *uri;
    GPtrArray *headers;
    char *content_type;
    GBytes *body;
    LinkAnswered answered;
    void *data;
} Outgoing;

struct SipLink {
    const Section *section;
    SipLinkUser user;
    void *data;
    Gate gate;
    SipPath *path;
    Registration *registration;

    /* Each of Outgoing *. */
    GQueue held; /* until the request that caused them has its reply */
    GQueue sent;
    GQueue unsendable;
    bool replying;
    Timer *failure_timer;

    Timer *stop_timer;
    void (*stopped)(void *data); /* set while open requests have their moment */
    void *stopped_data;
};

static void outgoing_free(void *data)
{
    Outgoing *outgoing = data;

    g_free(outgoing->method);
    g_free(outgoing->uri);
    g_ptr_array_unref(outgoing->headers);
    g_free(outgoing->content_type);
    g_bytes_unref(outgoing->body);
    g_free(outgoing);
}

static void outgoing_end(Outgoing *outgoing, const SipMessage *response, const SipFailure *failure)
{
    SipLink *link = outgoing->link;
    g_auto(LinkAnswer) answer = link_answer_new(response, failure);

    g_debug("%s: %s to %s: %s", section_name(link->section), outgoing->method, outgoing->uri,
            answer.why);
    if (outgoing->answered)
        outgoing->answered(&answer, outgoing->data);
    outgoing_free(outgoing);
    if (link->stopped && link->sent.length == 0)
        timer_after(link->stop_timer, 0);
}

static void on_answer(const SipMessage *response, const SipFailure *failure, void *data)
{
    Outgoing *outgoing = data;
    SipLink *link = outgoing->link;

    g_queue_remove(&link->sent, outgoing);
    registration_observe(link->registration, response);
    outgoing_end(outgoing, response, failure);
}

static void on_failure_timer(void *data)
{
    static const SipFailure failure = {"not registered with the SIP proxy",
                                       "`slmctl status` says why"};
    SipLink *link = data;

    /* Counted first, since a callback may add more. */
    for (guint count = link->unsendable.length; count > 0; count--)
        outgoing_end(g_queue_pop_head(&link->unsendable), NULL, &failure);
}

static void give_up(SipLink *link, Outgoing *outgoing)
{
    g_queue_push_tail(&link->unsendable, outgoing);
    timer_after(link->failure_timer, 0);
}

static void dispatch(SipLink *link, Outgoing *outgoing)
{
    if (!registration_may_send(link->registration)) {
        give_up(link, outgoing);
        return;
    }
    g_ptr_array_add(outgoing->headers, g_strdup(registration_route(link->registration)));
    g_ptr_array_add(outgoing->headers, NULL);

    const SipRequest request = {outgoing->method,
                                outgoing->uri,
                                sip_settings_identity(link->section),
                                outgoing->uri,
                                (const char *const *)outgoing->headers->pdata,
                                outgoing->content_type,
                                outgoing->body};

    g_queue_push_tail(&link->sent, outgoing);
    sip_agent_send(sip_path_agent(link->path), sip_path_proxy(link->path), &request, on_answer,
                   outgoing);
}

void sip_link_send(SipLink *link, const char *method, const char *uri, const char *const *headers,
                   const GPtrArray *parts, LinkAnswered answered, void *data)
{
    Outgoing *outgoing = g_new(Outgoing, 1);

    *outgoing = (Outgoing){.link = link,
                           .method = g_strdup(method),
                           .uri = g_strdup(uri ? uri : section_text(link->section, "server")),
                           .headers = g_ptr_array_new_with_free_func(g_free),
                           .answered = answered,
                           .data = data};
    for (; headers && *headers; headers++)
        g_ptr_array_add(outgoing->headers, g_strdup(*headers));
    if (parts && parts->len > 0)
        outgoing->body = parts_join(parts, &outgoing->content_type);
    if (link->replying)
        g_queue_push_tail(&link->held, outgoing);
    else
        dispatch(link, outgoing);
}

static void reply(SipLink *link, const SipMessage *request, unsigned status, const char *header)
{
    const char *const headers[] = {header, NULL};

    sip_agent_reply(sip_path_agent(link->path), request, &(SipReply){status, headers});
}

static void reply_with_warning(SipLink *link, const SipMessage *request, LinkReply answer)
{
    g_autofree char *warning = answer.warning ? warning_header("slmc", answer.warning) : NULL;
    g_autofree char *accept = answer.accept ? g_strconcat("Accept: ", answer.accept, NULL) : NULL;
    const char *const headers[] = {warning ? warning : "", accept, NULL};

    sip_agent_reply(sip_path_agent(link->path), request, &(SipReply){answer.status, headers});
}

static void hand_over(SipLink *link, const SipMessage *request, const char *sender)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(GPtrArray) parts =
        parts_split(sip_message_header(request, "Content-Type"), sip_message_body(request), &error);

    if (!parts) {
        reply_with_warning(link, request, (LinkReply){400, error->message});
        return;
    }

    const LinkRequest handed = {sip_message_method(request), sender, parts};

    link->replying = true;
    registration_observe_request(link->registration);
    reply_with_warning(link, request, link->user.request(&handed, link->data));
    link->replying = false;
    while (link->held.length > 0)
        dispatch(link, g_queue_pop_head(&link->held));
}

static void on_request(const SipMessage *request, void *data)
{
    SipLink *link = data;
    const char *method = sip_message_method(request);
    const char *sender = sip_message_sender(request);
    const char *encoding = sip_message_header(request, "Content-Encoding");

    if (!gate_admits_port(&link->gate, sip_message_source(request), sip_path_proxies(link->path),
                          registration_answered_by(link->registration)))
        return;
    /* Proxies probe with OPTIONS under a name of their own, and it tells nothing. */
    if (g_str_equal(method, "OPTIONS"))
        reply(link, request, 200, ALLOW);
    else if (!gate_admits_sender(&link->gate, sender))
        reply(link, request, 403, NULL);
    else if (!gate_admits_another(&link->gate))
        reply(link, request, 503, "Retry-After: 1");
    else if (!g_str_equal(method, "MESSAGE") && !g_str_equal(method, "NOTIFY"))
        reply(link, request, 405, ALLOW);
    else if (encoding && g_ascii_strcasecmp(encoding, "identity") != 0)
        reply(link, request, 415, "Accept-Encoding: identity");
    else
        hand_over(link, request, sender);
}

static bool on_admit(const SipAddress *source, void *data)
{
    SipLink *link = data;

    return gate_admits_host(&link->gate, source, sip_path_proxies(link->path));
}

static void on_closed(const SipAddress *peer, void *data)
{
    SipLink *link = data;

    registration_observe_closing(link->registration, peer);
}

static void on_registered(bool registered, void *data)
{
    const SipLink *link = data;

    link->user.registered(registered, link->data);
}

static void on_renewed(void *data)
{
    const SipLink *link = data;

    if (link->user.renewed)
        link->user.renewed(link->data);
}

static void on_abandoned(void *data)
{
    SipLink *link = data;

    while (link->sent.length > 0)
        give_up(link, g_queue_pop_head(&link->sent));
}

static GPtrArray *register_body(void *data)
{
    const SipLink *link = data;

    return link->user.register_body ? link->user.register_body(link->data) : NULL;
}

static void on_stop_timer(void *data)
{
    SipLink *link = data;
    void (*stopped)(void *data) = link->stopped;

    link->stopped = NULL;
    registration_stop(link->registration, stopped, link->stopped_data);
}

SipLink *sip_link_new(const Section *section, const SipLinkUser *user, void *data)
{
    static const SipHandlers handlers = {on_request, on_admit, on_closed};
    static const RegistrationUser registration_user = {on_registered, on_renewed, on_abandoned,
                                                       register_body};
    SipLink *link = g_new(SipLink, 1);

    *link = (SipLink){.section = section,
                      .user = *user,
                      .data = data,
                      .gate = {section},
                      .path = sip_path_new(section, &handlers, link),
                      .failure_timer = timer_new(on_failure_timer, link),
                      .stop_timer = timer_new(on_stop_timer, link)};
    link->registration =
        registration_new(section, link->path, user->contact_params, &registration_user, link);
    return link;
}

void sip_link_stop(SipLink *link, void (*stopped)(void *data), void *data)
{
    link->stopped = stopped;
    link->stopped_data = data;
    timer_after(link->stop_timer, link->sent.length > 0 ? STOP_GRACE_US : 0);
}

void sip_link_free(SipLink *link)
{
    if (!link)
        return;
    registration_free(link->registration);
    sip_path_free(link->path);
    g_queue_clear_full(&link->sent, outgoing_free);
    g_queue_clear_full(&link->unsendable, outgoing_free);
    timer_free(link->failure_timer);
    timer_free(link->stop_timer);
    g_free(link);
}

void sip_link_reload(SipLink *link)
{
    const bool reopen = sip_path_reload(link->path);

    if (reopen || !registration_is_up(link->registration))
        registration_renew(link->registration, reopen);
}

void sip_link_refresh(SipLink *link)
{
    registration_renew(link->registration, false);
}

void sip_link_set_urgent(SipLink *link, bool urgent)
{
    registration_set_urgent(link->registration, urgent);
}

void sip_link_changed(SipLink *link, unsigned changes)
{
    /* Asleep we sent no keep-alives, and a NAT will have forgotten us. */
    const bool reopen =
        (changes & CHANGE_RESUMED) || ((changes & CHANGE_NETWORK) && sip_path_moved(link->path));

    /* Even a clock that is set may help, by making a certificate valid. */
    if (reopen || !registration_is_up(link->registration))
        registration_renew(link->registration, reopen);
}

void sip_link_status(const SipLink *link, json_t *status)
{
    registration_status(link->registration, status);
    json_object_set_new(status, "strangers", json_integer((json_int_t)link->gate.strangers));
}
