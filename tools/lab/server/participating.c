/* The participating function: reports, alerts, and requests for others (TS 24.282 17.2.3.2). */

#include "codec/mc_bodies.h"
#include "codec/sds.h"
#include "codec/warning.h"
#include "tools/lab/server/server.h"

#define WARNING_MAY_NOT_CONFIGURE 246

typedef struct {
    User *requester;
    char *request_id;
} Errand;

McInfo *info_part(const User *user, const GPtrArray *parts, GError **error)
{
    const char *type = protocol_names(user->protocol)->info_type;
    GBytes *body = type ? parts_find(parts, type) : NULL;

    return body ? mc_info_read(body, user->account->key, error) : NULL;
}

Answer unreadable(const GError *error)
{
    if (error->code == SLMC_ERROR_DECRYPT)
        return refusal(403, "%d %s", WARNING_CANNOT_DECRYPT, error->message);
    return refusal(error->code == SLMC_ERROR_LIMIT ? 413 : 400, "%s", error->message);
}

void send_with_info(Server *server, User *user, McInfo info, const GPtrArray *parts)
{
    g_autoptr(GPtrArray) all = parts_new();

    info.request_uri = user->id;

    g_autoptr(GBytes) body = mc_info_write(&info, user->protocol, NULL, NULL);
    parts_add(all, protocol_names(user->protocol)->info_type, body);
    for (guint i = 0; i < parts->len; i++) {
        const Part *part = parts->pdata[i];

        parts_add(all, part->type, part->body);
    }
    sip_front_send(server->sip, user, "MESSAGE", all);
}

/* A report is written anew for each recipient, and so under that user's key. */
static Document *report_for(const Server *server, const User *recipient, const User *subject,
                            const Report *report)
{
    Document *document = document_for(server, recipient);

    document->reporting_uri = g_strdup(subject->id);
    document->report = report_new();
    document->report->emergency = report->emergency;
    document->report->location = report->location;
    return document;
}

/* Step 7 b) ii) */
static void pass_on(Server *server, const User *target, const Report *report, void *data)
{
    g_autofree Errand *errand = data;
    g_autofree char *request_id = errand->request_id;

    if (!report)
        return;

    g_autoptr(Document) document = report_for(server, errand->requester, target, report);
    document->report->request_id = g_steal_pointer(&request_id);
    send_document(server, errand->requester, document);
}

static Answer locate(Server *server, User *user, const Request *request, const GPtrArray *parts)
{
    GBytes *list = parts_find(parts, RESOURCE_LISTS_TYPE);
    g_autoptr(GPtrArray) targets = list ? resource_list_read(list, NULL) : NULL;

    if (!asks_have_room(server, targets ? targets->len : 0))
        return refusal(500, "too many requests are open");
    if (!user_is_bound(user))
        return refusal(404, "%d not logged on", WARNING_USER_UNKNOWN);
    if (!targets || targets->len == 0)
        return refusal(403, "%d no list of users to locate", WARNING_NO_TARGETS);
    if (!user->account->may_locate)
        return refusal(403, "%d this user may not locate others", WARNING_MAY_NOT_LOCATE);
    print_event(server, "locate", user, json_pack("{so}", "targets", json_from_texts(targets)),
                "asks for %u user%s", targets->len, targets->len == 1 ? "" : "s");
    for (guint i = 0; i < targets->len; i++) {
        User *target = users_find(&server->users, user->protocol, targets->pdata[i]);

        /* A target that does not share its location gets no word of it to the requester. */
        if (user_is_reachable(target) && target->account->may_be_located) {
            Errand *errand = g_new(Errand, 1);

            *errand = (Errand){user, g_strdup(request->id)};
            ask_for_report(server, target, 0, pass_on, errand);
        }
    }
    return ANSWER_OK;
}

/* Clause 16.2. `report` may be NULL. */
static void relay_alert(Server *server, const User *user, const McInfo *info, const Report *report)
{
    const McInfo onward = {
        .calling_user_id = user->id, .calling_group_id = info->request_uri, .alert = info->alert};
    const bool on = g_str_equal(info->alert, "true") || g_str_equal(info->alert, "1");
    g_autoptr(GPtrArray) members = users_fellows(&server->users, user, info->request_uri);
    json_t *details = json_pack("{sb}", "on", on);

    json_set_text(details, "group", info->request_uri);
    print_event(server, "alert", user, details, "%s for %s", on ? "EMERGENCY" : "cancelled",
                info->request_uri ? info->request_uri : "no group");
    for (guint i = 0; i < members->len; i++) {
        User *member = members->pdata[i];
        g_autoptr(Document) document = report ? report_for(server, member, user, report) : NULL;
        g_autoptr(GBytes) body = document ? encode_for(server, member, document) : NULL;
        g_autoptr(GPtrArray) parts = parts_new();

        if (body)
            parts_add(parts, protocol_names(user->protocol)->location_type, body);
        send_with_info(server, member, onward, parts);
    }
}

static Document *read_location(const Server *server, const User *user, GBytes *body,
                               bool *encrypted, GError **error)
{
    DocumentStyle style = server->options.style;
    size_t size;
    const void *bytes = g_bytes_get_data(body, &size);
    Document *document = document_read(bytes, size, &style, NULL);

    *encrypted = !document;
    style.key = user->account->key;
    return document ? document : document_read(bytes, size, &style, error);
}

Answer participating_message(Server *server, User *user, const GPtrArray *parts)
{
    GBytes *body = parts_find_location(parts);
    bool encrypted = false;
    g_autoptr(GError) error = NULL;
    g_autoptr(McInfo) info = info_part(user, parts, &error);
    g_autoptr(Document) document =
        body && !error ? read_location(server, user, body, &encrypted, &error) : NULL;
    const bool alerts = info && info->alert;

    if (error)
        return unreadable(error);
    if (document && document->request)
        return locate(server, user, document->request, parts);
    if (!registrar_adopt(server, user))
        return refusal(404, "%d not logged on", WARNING_USER_UNKNOWN);
    if (document && document->configuration)
        return refusal(403, "%d no user may configure others", WARNING_MAY_NOT_CONFIGURE);
    if (alerts)
        relay_alert(server, user, info, document ? document->report : NULL);
    if (document && document->report)
        take_report(server, user, document->report, json_pack("{sb}", "encrypted", encrypted));
    configure_user(server, user);
    if (parts_find(parts, SDS_SIGNALLING_TYPE))
        return short_data_relay(server, user, info, parts);
    if (!alerts && !(document && document->report))
        return refusal(403, "%d no report, request, alert or short data", WARNING_BODIES_MISSING);
    return ANSWER_OK;
}
