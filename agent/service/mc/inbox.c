#include "service/mc/inbox.h"

#include "codec/describe.h"
#include "codec/sds.h"
#include "platform/clock.h"

#define NOBODY "an unnamed user"

static SdsMessage *read_part(const GPtrArray *parts, const char *type, GError **error)
{
    GBytes *body = parts_find(parts, type);

    if (!body) {
        g_set_error(error, SLMC_ERROR, SLMC_ERROR_INVALID, "the %s body is missing", type);
        return NULL;
    }
    return sds_read(g_bytes_get_data(body, NULL), g_bytes_get_size(body), error);
}

/* TS 24.282 12.2.1.1 */
static void send_receipt(McSession *session, const SdsMessage *signalling, const char *sender,
                         const char *group)
{
    g_autoptr(SdsMessage) receipt = sds_new(SDS_NOTIFICATION);
    g_autoptr(GPtrArray) parts = parts_new();

    receipt->disposition = SDS_DELIVERED;
    receipt->time_s = clock_now().utc_us / US_PER_S;
    receipt->conversation_id = signalling->conversation_id;
    receipt->message_id = signalling->message_id;
    receipt->has_application_id = signalling->has_application_id;
    receipt->application_id = signalling->application_id;
    if (group && !mc_add_info(session, &(McInfo){.calling_group_id = group}, parts, NULL))
        return;
    mc_add_recipient(parts, sender);
    mc_add_part(parts, SDS_SIGNALLING_TYPE, sds_write(receipt));
    mc_send_message(session, MC_MESSAGE_SHORT_DATA, NULL, parts, NULL, NULL);
}

static json_t *describe_origin(json_t *details, const char *sender, const char *group)
{
    json_set_text(details, "from", sender);
    json_set_text(details, "group", group);
    return details;
}

/* A position, or else the payloads, on one line. */
static char *summarise(const SdsMessage *payload)
{
    Location location;
    GString *summary = g_string_new(NULL);
    g_autoptr(json_t) described = describe_sds(payload);
    const json_t *payloads = json_object_get(described, "payloads");

    if (sds_location(payload, &location)) {
        g_autofree char *text = describe_location_text(&location);

        g_string_append(summary, text);
    }
    for (guint i = 0; i < payload->payloads->len; i++) {
        const SdsContent content = g_array_index(payload->payloads, SdsPayload, i).content;
        const char *text = json_get_text(json_array_get(payloads, i), "text");

        if (content != SDS_CONTENT_LOCATION && content != SDS_CONTENT_LOCATION_ALTITUDE &&
            content != SDS_CONTENT_LOCATION_TIMESTAMP)
            g_string_append_printf(summary, "%s%s", summary->len ? "; " : "",
                                   text ? text
                                        : json_get_text(json_array_get(payloads, i), "content"));
    }
    return g_string_free(summary, false);
}

static void show_message(McSession *session, const SdsMessage *signalling,
                         const SdsMessage *payload, const char *sender, const char *group)
{
    json_t *details = describe_origin(describe_sds(payload), sender, group);
    g_autofree char *summary = summarise(payload);

    json_object_del(details, "type");
    json_set_text(details, "message_id", uuid_text(&signalling->message_id).text);
    json_set_text(details, "conversation_id", uuid_text(&signalling->conversation_id).text);
    mc_emit(session, "short-data", details, "%s%s%s: %s", sender ? sender : NOBODY,
            group ? " to " : "", group ? group : "", summary);
}

static void show_receipt(McSession *session, const SdsMessage *receipt, const char *sender,
                         const char *group)
{
    const char *disposition = sds_disposition_name(receipt->disposition);
    const Label id = uuid_text(&receipt->message_id);
    json_t *details = json_pack("{s:s, s:s}", "disposition", disposition, "message_id", id.text);

    mc_emit(session, "receipt", describe_origin(details, sender, group), "%s: message %s %s",
            sender ? sender : NOBODY, id.text, disposition);
}

bool inbox_take_short_data(McSession *session, const McInfo *info, const GPtrArray *parts,
                           GError **error)
{
    g_autoptr(SdsMessage) signalling = read_part(parts, SDS_SIGNALLING_TYPE, error);

    if (!signalling)
        return false;

    const char *sender = info->calling_user_id ? info->calling_user_id : signalling->sender;

    if (signalling->type == SDS_NOTIFICATION) {
        show_receipt(session, signalling, sender, info->calling_group_id);
        return true;
    }

    g_autoptr(SdsMessage) payload = read_part(parts, SDS_PAYLOAD_TYPE, error);

    if (!payload)
        return false;
    if (signalling->type != SDS_SIGNALLING || payload->type != SDS_DATA)
        return set_error(error, SLMC_ERROR_INVALID,
                         "short data needs a signalling message and a data payload");
    show_message(session, signalling, payload, sender, info->calling_group_id);
    if (sender && (signalling->asks & SDS_ASK_DELIVERY))
        send_receipt(session, signalling, sender, info->calling_group_id);
    return true;
}

void inbox_take_alert(McSession *session, const McInfo *info, const Report *report)
{
    const bool raised = g_str_equal(info->alert, "true") || g_str_equal(info->alert, "1");
    const char *state = raised ? "raised" : "cancelled";
    const char *sender = info->calling_user_id;
    json_t *details =
        describe_origin(json_pack("{s:s}", "state", state), sender, info->calling_group_id);
    g_autofree char *where = report ? describe_location_text(&report->location) : NULL;

    if (report)
        json_object_set_new(details, "location", describe_location(&report->location));
    mc_emit(session, "alert-received", details, "emergency alert %s by %s%s%s", state,
            sender ? sender : NOBODY, where ? ": " : "", where ? where : "");
}
