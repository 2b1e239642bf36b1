#include "service/seal/inbox.h"
#include "service/seal/transport.h"
#include "service/sip_link.h"

/* Proxies take far less in one message than web servers do. */
#define MAX_BATCH_BYTES ((size_t)8 * 1024)

typedef struct {
    Seal *seal;
    SipLink *sip;
    char *feature_tag;
    char *refusal;       /* the text of the last one, which the link borrows */
    GPtrArray *messages; /* of Message * */
    bool logged_on;
} Link;

typedef struct {
    Link *link;
    SealSent sent;
    void *data;
} Message;

static LinkReply on_request(const LinkRequest *request, void *data)
{
    static const unsigned statuses[] = {
        [RECEIVED_OK] = 200,
        [RECEIVED_INVALID] = 400,
        [RECEIVED_TOO_LARGE] = 413,
        [RECEIVED_UNKNOWN_USER] = 404,
        [RECEIVED_UNKNOWN_SUBSCRIPTION] = 481,
        [RECEIVED_BUSY] = 486,
    };
    Link *link = data;
    GBytes *body = parts_find_location(request->parts);
    g_autoptr(GError) error = NULL;

    /* RFC 6665 lets a NOTIFY carry no state. */
    if (request->parts->len == 0 && g_str_equal(request->method, "NOTIFY"))
        return (LinkReply){statuses[RECEIVED_OK], NULL};
    if (!body)
        return (LinkReply){415, "the body must be a SEAL location-info document",
                           protocol_names(PROTOCOL_SEAL)->location_type};

    const Received received = seal_receive(link->seal, body, &error);

    g_free(link->refusal);
    link->refusal = error ? g_strdup(error->message) : NULL;
    return (LinkReply){statuses[received], link->refusal};
}

static void on_registered(bool registered, void *data)
{
    Link *link = data;

    seal_set_reachable(link->seal, registered);
    if (registered && !link->logged_on) {
        link->logged_on = true;
        service_event(link->seal->service, EVENT_LOG_ON);
    }
}

static void on_renewed(void *data)
{
    const Link *link = data;

    seal_retry_now(link->seal);
}

static void on_answered(const LinkAnswer *answer, void *data)
{
    const Message message = *(Message *)data;

    g_ptr_array_remove(message.link->messages, data);
    message.sent(&(SealAnswer){.status = answer->status,
                               .retry_after_s = answer->retry_after_s,
                               .why = link_answer_is_success(answer) ? NULL : answer->why,
                               .remedy = answer->remedy,
                               .body = parts_find_location(answer->parts)},
                 message.data);
}

/* TS 24.545 clause 6.2.6.1.1.1 */
static void send_document(void *data, SealTarget target, GBytes *body, SealSent sent,
                          void *sent_data)
{
    Link *link = data;
    const ProtocolNames *names = protocol_names(PROTOCOL_SEAL);
    g_autofree char *service = g_strconcat("P-Preferred-Service: ", names->icsi, NULL);
    g_autofree char *contact =
        g_strconcat("Accept-Contact: *", link->feature_tag, ";require;explicit", NULL);
    g_autoptr(GPtrArray) parts = parts_new();
    Message *message = g_new(Message, 1);

    *message = (Message){link, sent, sent_data};
    g_ptr_array_add(link->messages, message);
    parts_add(parts, names->location_type, body);
    sip_link_send(link->sip, "MESSAGE", NULL, (const char *[]){service, contact, NULL}, parts,
                  on_answered, message);
}

static void *start(Seal *seal)
{
    g_autofree char *icsi = g_uri_escape_string(protocol_names(PROTOCOL_SEAL)->icsi, NULL, false);
    const Section *section = service_section(seal->service);
    Link *link = g_new0(Link, 1);

    if (section_text(section, "token-file"))
        g_message("%s: token-file is not used by SEAL over SIP", service_name(seal->service));
    link->seal = seal;
    link->feature_tag = g_strdup_printf(";+g.3gpp.icsi-ref=\"%s\"", icsi);
    link->messages = g_ptr_array_new_with_free_func(g_free);
    link->sip = sip_link_new(section,
                             &(SipLinkUser){.contact_params = link->feature_tag,
                                            .registered = on_registered,
                                            .request = on_request,
                                            .renewed = on_renewed},
                             link);
    return link;
}

static void stop(void *data, StoppedFunc stopped, void *stopped_data)
{
    const Link *link = data;

    sip_link_stop(link->sip, stopped, stopped_data);
}

static void link_free(void *data)
{
    Link *link = data;

    sip_link_free(link->sip);
    g_ptr_array_unref(link->messages);
    g_free(link->feature_tag);
    g_free(link->refusal);
    g_free(link);
}

static void reload(void *data)
{
    const Link *link = data;

    sip_link_reload(link->sip);
}

static void changed(void *data, unsigned changes)
{
    const Link *link = data;

    sip_link_changed(link->sip, changes);
}

static void status(const void *data, json_t *status)
{
    const Link *link = data;

    sip_link_status(link->sip, status);
}

static const char *endpoint(const void *data)
{
    const Link *link = data;
    const Section *section = service_section(link->seal->service);

    return section_text(section,
                        section_text(section, "public-identity") ? "public-identity" : "user-id");
}

const SealTransport seal_sip_transport = {
    .name = "sip",
    .max_batch_bytes = MAX_BATCH_BYTES,
    .answers_apart = true,
    .start = start,
    .stop = stop,
    .free = link_free,
    .reload = reload,
    .changed = changed,
    .status = status,
    .send = send_document,
    .endpoint = endpoint,
};
