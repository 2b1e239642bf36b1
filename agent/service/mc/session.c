#include "service/mc/session.h"

#include "codec/mc_bodies.h"
#include "codec/text.h"
#include "platform/clock.h"
#include "platform/sip/address.h"
#include "service/sip/timing.h"

#define DEMAND ";require;explicit"

/* As the value of a feature tag (TS 24.229 7.2A.8.2). */
static char *escaped_icsi(const ProtocolNames *names)
{
    return g_uri_escape_string(names->icsi, NULL, false);
}

char *mc_contact_params(Protocol protocol)
{
    const ProtocolNames *names = protocol_names(protocol);
    g_autofree char *icsi = escaped_icsi(names);

    if (protocol != PROTOCOL_MCDATA)
        return g_strdup_printf(";+%s;+g.3gpp.icsi-ref=\"%s\"", names->feature_tag, icsi);
    return g_strdup_printf(";+%s;+%s" MC_SDS ";+g.3gpp.icsi-ref=\"%s,%s" MC_SDS "\"",
                           names->feature_tag, names->feature_tag, icsi, icsi);
}

const char *mc_client_id(const McSession *session)
{
    return store_client_id(service_shared(session->service)->store);
}

bool mc_encrypts(const McSession *session)
{
    return section_text(session->section, "xpk-file") != NULL;
}

DocumentStyle mc_style(const McSession *session)
{
    DocumentStyle style = service_style(session->service);

    style.key = session->key;
    return style;
}

static bool check_key(const McSession *session, GError **error)
{
    return session->key || !mc_encrypts(session) ||
           set_error(error, SLMC_ERROR_UNAVAILABLE,
                     "xpk-file could not be read, and nothing is sent unencrypted");
}

GBytes *mc_write_document(const McSession *session, const Document *document, GError **error)
{
    const DocumentStyle style = mc_style(session);

    return check_key(session, error) ? document_write(document, &style, error) : NULL;
}

GBytes *mc_write_report(const McSession *session, const Report *report, GError **error)
{
    const Document document = {.protocol = session->protocol, .report = (Report *)report};

    return mc_write_document(session, &document, error);
}

void mc_add_part(GPtrArray *parts, const char *type, GBytes *body)
{
    parts_add(parts, type, body);
    g_bytes_unref(body);
}

void mc_add_recipient(GPtrArray *parts, const char *user_id)
{
    g_autoptr(GPtrArray) users = g_ptr_array_new();

    g_ptr_array_add(users, (char *)user_id);
    mc_add_part(parts, RESOURCE_LISTS_TYPE, resource_list_write(users));
}

bool mc_add_info(const McSession *session, const McInfo *info, GPtrArray *parts, GError **error)
{
    GBytes *body = check_key(session, error)
                       ? mc_info_write(info, session->protocol, session->key, error)
                       : NULL;

    if (!body)
        return false;
    mc_add_part(parts, session->names->info_type, body);
    return true;
}

void mc_send_message(McSession *session, McMessageKind kind, const char *uri,
                     const GPtrArray *parts, LinkAnswered answered, void *data)
{
    const ProtocolNames *names = session->names;
    const char *suffix = kind == MC_MESSAGE_SHORT_DATA ? MC_SDS : "";
    g_autofree char *icsi = escaped_icsi(names);
    g_autofree char *service = g_strconcat("P-Preferred-Service: ", names->icsi, suffix, NULL);
    g_autofree char *by_tag =
        g_strconcat("Accept-Contact: *;+", names->feature_tag, suffix, DEMAND, NULL);
    g_autofree char *by_icsi =
        g_strconcat("Accept-Contact: *;+g.3gpp.icsi-ref=\"", icsi, suffix, "\"" DEMAND, NULL);
    const char *const headers[] = {service, kind == MC_MESSAGE_REQUEST ? by_icsi : by_tag,
                                   kind == MC_MESSAGE_SHORT_DATA ? by_icsi : NULL, NULL};

    sip_link_send(session->link, "MESSAGE", uri, headers, parts, answered, data);
}

void mc_publish(McSession *session, const char *event, const char *expires, const char *etag,
                const GPtrArray *parts, LinkAnswered answered, void *data)
{
    g_autofree char *service = g_strconcat("P-Preferred-Service: ", session->names->icsi, NULL);
    g_autofree char *event_line = g_strconcat("Event: ", event, NULL);
    g_autofree char *match = etag ? g_strconcat("SIP-If-Match: ", etag, NULL) : NULL;
    const char *const headers[] = {service, event_line, expires, match, NULL};

    sip_link_send(session->link, "PUBLISH", NULL, headers, parts, answered, data);
}

bool mc_check_id(const char *id, GError **error)
{
    if (sip_uri_check(id, error))
        return true;
    g_prefix_error(error, "%.80s is ", id);
    return false;
}

bool mc_check_ready(const McSession *session, GError **error)
{
    const int64_t wait_us = session->not_before_us - clock_mono_us();

    if (!session->logged_on)
        return set_error(error, SLMC_ERROR_UNAVAILABLE,
                         "%s is not logged on to its server: `slmctl status` says why",
                         service_name(session->service));
    return wait_us <= 0 ||
           set_error(error, SLMC_ERROR_UNAVAILABLE, "the server asked us to wait: try again in %s",
                     text_duration(wait_us).text);
}

void mc_fail_call(McSession *session, Call *call, const LinkAnswer *answer)
{
    const bool denied = status_is_denial(answer->status);
    json_t *details = json_pack("{s:i}", "status", (int)answer->status);
    g_autoptr(GString) text = g_string_new(answer->why);

    if (answer->warning)
        json_object_set_new(details, "warning", json_integer(answer->warning));
    json_set_text(details, "remedy", answer->remedy);
    if (answer->remedy)
        g_string_append_printf(text, "; %s", answer->remedy);
    if (answer->retry_after_s) {
        session->not_before_us = clock_mono_us() + answer->retry_after_s * US_PER_S;
        json_object_set_new(details, "retry_after_s", json_integer(answer->retry_after_s));
        g_string_append_printf(text, "; try again in %u s", answer->retry_after_s);
    }
    call_fail(call, denied ? SLMC_ERROR_DENIED : SLMC_ERROR_FAILED, details, "%s", text->str);
}

void mc_trouble_set(McTrouble *trouble, const McSession *session, const char *what,
                    const LinkAnswer *answer)
{
    char *error = g_strdup_printf("%s: %s", what, answer->why);

    if (g_strcmp0(error, trouble->error) != 0)
        g_warning("%s: %s", service_name(session->service), error);
    g_free(trouble->error);
    *trouble = (McTrouble){error, answer->remedy};
}

void mc_trouble_clear(McTrouble *trouble)
{
    g_free(trouble->error);
    *trouble = (McTrouble){0};
}

void mc_trouble_status(const McTrouble *trouble, json_t *status)
{
    json_set_text(status, "error", trouble->error);
    json_set_text(status, "remedy", trouble->remedy);
}
