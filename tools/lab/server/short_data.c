/* Relays standalone short data and its notifications (TS 24.282 clauses 9.2.2 and 12.2). */
#include "codec/mc_bodies.h"
#include "codec/sds.h"
#include "codec/warning.h"
#include "tools/lab/server/server.h"

#define WARNING_NOBODY_AFFILIATED 198
#define WARNING_NO_RECIPIENT 204

static SdsMessage *read_part(GBytes *body, GError **error)
{
    return sds_read(g_bytes_get_data(body, NULL), g_bytes_get_size(body), error);
}

static Answer to_group(Server *server, const User *sender, McInfo info, const GPtrArray *binary)
{
    g_autoptr(GPtrArray) members = users_fellows(&server->users, sender, info.calling_group_id);

    if (!user_in_group(sender, info.calling_group_id))
        return refusal(403, "%d not affiliated to that group", WARNING_NOT_AFFILIATED);
    if (members->len == 0)
        return refusal(403, "%d nobody else is in that group", WARNING_NOBODY_AFFILIATED);
    for (guint i = 0; i < members->len; i++)
        send_with_info(server, members->pdata[i], info, binary);
    return ANSWER_OK;
}

static Answer to_user(Server *server, const User *sender, McInfo info, const GPtrArray *binary,
                      const char *id)
{
    User *recipient = users_find(&server->users, sender->protocol, id);

    if (!id)
        return refusal(403, "%d the resource list must name one user", WARNING_NO_RECIPIENT);
    if (!user_is_reachable(recipient))
        return refusal(404, "%s is not logged on", id);
    send_with_info(server, recipient, info, binary);
    return ANSWER_OK;
}

static void print_relayed(const Server *server, const User *sender, const char *to,
                          const SdsMessage *signalling, GBytes *payload)
{
    /* What is protected end to end is passed on unread. */
    g_autoptr(SdsMessage) data = payload ? read_part(payload, NULL) : NULL;
    json_t *details = json_pack("{so so*}", "signalling", describe_sds(signalling), "data",
                                data ? describe_sds(data) : NULL);
    Location location;
    g_autofree char *place =
        data && sds_location(data, &location) ? describe_location_text(&location) : NULL;
    const char *what = place ? place : "a message";

    if (signalling->type == SDS_NOTIFICATION)
        what = sds_disposition_name(signalling->disposition);
    json_set_text(details, "to", to);
    print_event(server, "short-data", sender, details, "to %s: %s", to, what);
}

Answer short_data_relay(Server *server, const User *user, const McInfo *info,
                        const GPtrArray *parts)
{
    GBytes *header = parts_find(parts, SDS_SIGNALLING_TYPE);
    GBytes *payload = parts_find(parts, SDS_PAYLOAD_TYPE);
    GBytes *list = parts_find(parts, RESOURCE_LISTS_TYPE);
    g_autoptr(GError) error = NULL;
    g_autoptr(SdsMessage) signalling = read_part(header, &error);

    if (!signalling)
        return unreadable(error);
    if (signalling->type != SDS_NOTIFICATION && !payload)
        return refusal(403, "%d no data payload", WARNING_BODIES_MISSING);

    g_autoptr(GPtrArray) binary = parts_new();
    parts_add(binary, SDS_SIGNALLING_TYPE, header);
    if (payload)
        parts_add(binary, SDS_PAYLOAD_TYPE, payload);

    g_autoptr(GPtrArray) listed = list ? resource_list_read(list, NULL) : NULL;
    const char *recipient = listed && listed->len == 1 ? listed->pdata[0] : NULL;
    const char *type = info ? info->request_type : NULL;
    const bool for_group = type && g_str_equal(type, "group-sds");
    const McInfo onward = {.request_type = type,
                           .calling_user_id = user->id,
                           .calling_group_id = for_group ? info->request_uri
                                               : info    ? info->calling_group_id
                                                         : NULL};
    const Answer answer = for_group ? to_group(server, user, onward, binary)
                                    : to_user(server, user, onward, binary, recipient);

    if (!answer.why)
        print_relayed(server, user, for_group ? onward.calling_group_id : recipient, signalling,
                      payload);
    return answer;
}
