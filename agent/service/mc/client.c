#include "service/mc/client.h"

#include "codec/sds.h"
#include "platform/clock.h"
#include "platform/netwatch.h"
#include "service/mc/alert.h"
#include "service/mc/authorisation.h"
#include "service/mc/inbox.h"
#include "service/mc/locate.h"
#include "service/mc/reports.h"
#include "service/mc/settings.h"
#include "service/mc/share.h"

/* How long an emergency waits for a log-on before it is tried without one. */
#define EMERGENCY_PATIENCE_US US_PER_S

typedef struct {
    McSession session;
    Authorisation *authorisation;
    Reports *reports;
    Alert *alert;
    Affiliation *affiliation;
    Searches *searches;
    Shares *shares;
    Timer *patience;
    bool has_logged_on;
    char *refusal; /* the Warning text of the last reply */
} McClient;

static void set_insisting(McClient *client, bool insisting)
{
    McSession *session = &client->session;

    session->insisting = insisting;
    sip_link_set_urgent(session->link, insisting);
    outbox_set_link(service_outbox(session->service), session->logged_on || insisting);
    alert_review(client->alert);
}

static void insist(void *data)
{
    set_insisting(data, true);
}

/* After a change of the log-on or of the emergency state. */
static void review_sending(McClient *client)
{
    const bool stranded = service_emergency(client->session.service) && !client->session.logged_on;

    timer_after(client->patience, stranded ? EMERGENCY_PATIENCE_US : NEVER_US);
    set_insisting(client, stranded && client->session.insisting);
}

static void on_logged_on_changed(void *data)
{
    McClient *client = data;
    McSession *session = &client->session;
    const bool up = session->logged_on;

    mc_emit(session, "link", json_pack("{s:b}", "up", up), "%s", up ? "logged on" : "link down");
    review_sending(client);
    if (up)
        outbox_retry_now(service_outbox(session->service));
    affiliation_restore(client->affiliation);
    if (up && !client->has_logged_on) {
        client->has_logged_on = true;
        service_event(session->service, EVENT_LOG_ON);
    }
}

static bool take_configuration(McClient *client, const Document *document, const char *sender,
                               GError **error)
{
    if (!service_configure(client->session.service, document, sender, error))
        return false;
    reports_set_recipient(client->reports, sender);
    return true;
}

static bool take_document(McClient *client, const Document *document, const char *sender,
                          GError **error)
{
    if (document->protocol == PROTOCOL_SEAL)
        return set_error(error, SLMC_ERROR_INVALID, "this is a SEAL document, not one of %s",
                         client->session.names->title);
    if (document->configuration)
        return take_configuration(client, document, sender, error);
    if (document->request)
        service_request(client->session.service, document->request->id, 0, NULL);
    else if (document->report)
        searches_take_report(client->searches, document);
    else
        return set_error(error, SLMC_ERROR_INVALID, "no Configuration, Request or Report");
    return true;
}

/* TS 24.282 itself puts MCData's documents under MCPTT's media type in places. */
static GBytes *find_location_body(const GPtrArray *parts)
{
    for (guint i = 0; i < parts->len; i++) {
        const Part *part = parts->pdata[i];

        if (protocol_is_location_type(part->type) &&
            !g_str_equal(part->type, protocol_names(PROTOCOL_SEAL)->location_type))
            return part->body;
    }
    return NULL;
}

static bool take_message(McClient *client, const LinkRequest *request, GError **error)
{
    McSession *session = &client->session;
    const DocumentStyle style = mc_style(session);
    GBytes *info_body = parts_find(request->parts, session->names->info_type);
    GBytes *body = find_location_body(request->parts);
    g_autoptr(McInfo) info =
        info_body ? mc_info_read(info_body, style.key, error) : g_new0(McInfo, 1);
    g_autoptr(Document) document = NULL;

    if (!info)
        return false;
    if (parts_find(request->parts, SDS_SIGNALLING_TYPE))
        return inbox_take_short_data(session, info, request->parts, error);
    if (body && !(document = document_read(g_bytes_get_data(body, NULL), g_bytes_get_size(body),
                                           &style, error)))
        return false;
    if (info->alert && (!document || document->report))
        inbox_take_alert(session, info, document ? document->report : NULL);
    else if (document)
        return take_document(client, document, request->sender, error);
    return true;
}

static LinkReply refuse(McClient *client, const LinkRequest *request, const GError *error)
{
    if (g_strcmp0(client->refusal, error->message) != 0)
        g_warning("%s: refused a message from %s: %s", service_name(client->session.service),
                  request->sender, error->message);
    mc_emit(&client->session, "message-refused", NULL, "refused a message from %s: %s",
            request->sender, error->message);
    g_free(client->refusal);
    client->refusal = g_strdup(error->message);
    if (error->code == SLMC_ERROR_DECRYPT)
        return (LinkReply){403, "140 unable to decrypt XML content"};
    return (LinkReply){error->code == SLMC_ERROR_LIMIT ? 413 : 400, client->refusal};
}

/* A proxy that ignores Accept-Contact forks a message to all of a user's services. */
static bool is_for_us(const ProtocolNames *names, const GPtrArray *parts)
{
    if (parts_find(parts, names->info_type))
        return true;
    for (Protocol other = PROTOCOL_MCDATA; other <= PROTOCOL_MCVIDEO; other++) {
        if (parts_find(parts, protocol_names(other)->info_type))
            return false;
    }
    return find_location_body(parts) || parts_find(parts, SDS_SIGNALLING_TYPE);
}

static LinkReply on_request(const LinkRequest *request, void *data)
{
    McClient *client = data;
    const ProtocolNames *names = client->session.names;
    g_autoptr(GError) error = NULL;

    if (!g_str_equal(request->method, "MESSAGE"))
        return (LinkReply){481};
    if (!is_for_us(names, request->parts))
        return (LinkReply){415, .accept = names->location_type};
    return take_message(client, request, &error) ? (LinkReply){200}
                                                 : refuse(client, request, error);
}

static void on_registered(bool registered, void *data)
{
    const McClient *client = data;

    authorisation_set_registered(client->authorisation, registered);
}

static void on_renewed(void *data)
{
    const McClient *client = data;

    authorisation_renewed(client->authorisation);
    affiliation_restore(client->affiliation);
    outbox_retry_now(service_outbox(client->session.service));
}

static GPtrArray *register_body(void *data)
{
    const McClient *client = data;

    return authorisation_register_body(client->authorisation);
}

static void on_forgotten(void *data)
{
    const McClient *client = data;

    authorisation_lost(client->authorisation);
}

/* A file that cannot be read leaves the key that it had. */
static void load_key(McSession *session)
{
    g_autoptr(GError) error = NULL;
    XmlKey *key = mc_encrypts(session) ? mc_settings_key(session->section, &error) : NULL;

    if (error) {
        g_warning("%s: %s", service_name(session->service), error->message);
        return;
    }
    g_clear_pointer(&session->key, xml_key_free);
    session->key = key;
}

static void *client_start(Service *service)
{
    McClient *client = g_new0(McClient, 1);
    McSession *session = &client->session;
    const Protocol protocol = service_protocol(service);
    g_autofree char *tags = mc_contact_params(protocol);
    const SipLinkUser user = {tags, on_registered, on_request, register_body, on_renewed};

    *session = (McSession){.service = service,
                           .section = service_section(service),
                           .protocol = protocol,
                           .names = protocol_names(protocol),
                           .user_id = section_text(service_section(service), "user-id")};
    load_key(session);
    session->link = sip_link_new(session->section, &user, client);
    client->authorisation = authorisation_new(session, on_logged_on_changed, client);
    client->reports = reports_new(session, on_forgotten, client);
    client->alert = alert_new(session);
    client->searches = searches_new(session);
    client->affiliation = affiliation_new(session);
    client->shares = shares_new(session, client->affiliation);
    client->patience = timer_new(insist, client);
    review_sending(client);
    return client;
}

static void client_stop(void *data, StoppedFunc stopped, void *stopped_data)
{
    McClient *client = data;

    authorisation_log_off(client->authorisation);
    sip_link_stop(client->session.link, stopped, stopped_data);
}

static void client_free(void *data)
{
    McClient *client = data;

    timer_free(client->patience);
    sip_link_free(client->session.link);
    shares_free(client->shares);
    affiliation_free(client->affiliation);
    searches_free(client->searches);
    alert_free(client->alert);
    reports_free(client->reports);
    authorisation_free(client->authorisation);
    g_clear_pointer(&client->session.key, xml_key_free);
    g_free(client->refusal);
    g_free(client);
}

static void client_reload(void *data)
{
    McClient *client = data;

    load_key(&client->session);
    sip_link_reload(client->session.link);
    authorisation_reload(client->authorisation);
    alert_review(client->alert);
}

static void client_changed(void *data, unsigned changes)
{
    McClient *client = data;

    sip_link_changed(client->session.link, changes);
    if (changes & CHANGE_NETWORK)
        alert_review(client->alert);
}

static GBytes *client_encode(void *data, const Report *report, GError **error)
{
    const McClient *client = data;

    return mc_write_report(&client->session, report, error);
}

static void client_send(Delivery *delivery, void *data)
{
    const McClient *client = data;

    reports_send(client->reports, delivery);
}

static void client_emergency(void *data, bool on)
{
    McClient *client = data;

    /* A call for help does not sit out a back-off. */
    if (on && !client->session.logged_on)
        sip_link_refresh(client->session.link);
    review_sending(client);
}

static void client_status(const void *data, json_t *status)
{
    const McClient *client = data;

    sip_link_status(client->session.link, status);
    authorisation_status(client->authorisation, status);
    affiliation_status(client->affiliation, status);
    alert_status(client->alert, status);
    json_object_set_new(status, "encrypted", json_boolean(mc_encrypts(&client->session)));
}

static void call_locate(void *data, Call *call)
{
    const McClient *client = data;

    searches_start(client->searches, call);
}

static void call_share(void *data, Call *call)
{
    const McClient *client = data;

    shares_start(client->shares, call);
}

static const ClientMethod methods[] = {{"locate", call_locate}, {"share", call_share}, {NULL}};

const ClientClass mc_client_class = {
    .keys = mc_key_tables,
    .check = mc_settings_check,
    .start = client_start,
    .stop = client_stop,
    .free = client_free,
    .reload = client_reload,
    .changed = client_changed,
    .encode = client_encode,
    .send = client_send,
    .emergency = client_emergency,
    .status = client_status,
    .methods = methods,
};
