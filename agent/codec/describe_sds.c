/* Short data messages as JSON and in plain words. */
#include "codec/sds.h"

#include "codec/describe.h"
#include "codec/lines.h"
#include "codec/text.h"
#include "core/instant.h"

/* NULL unless the payload is of a textual kind and holds UTF-8. */
static char *payload_text(const SdsPayload *payload)
{
    size_t size;
    const char *data = g_bytes_get_data(payload->data, &size);

    if (payload->content != SDS_CONTENT_TEXT && payload->content != SDS_CONTENT_HYPERLINKS &&
        payload->content != SDS_CONTENT_FILE_URL && payload->content != SDS_CONTENT_CODED_TEXT)
        return NULL;
    if (size == 0)
        return g_strdup("");
    return g_utf8_validate_len(data, size, NULL) ? g_strndup(data, size) : NULL;
}

static char *payload_hex(const SdsPayload *payload)
{
    size_t size;
    const uint8_t *data = g_bytes_get_data(payload->data, &size);
    char *hex = g_malloc0(2 * size + 1);

    for (size_t i = 0; i < size; i++)
        g_snprintf(hex + 2 * i, 3, "%02x", data[i]);
    return hex;
}

/* The id of a status in the group's configuration, or -1. */
static int payload_status(const SdsPayload *payload)
{
    size_t size;
    const uint8_t *data = g_bytes_get_data(payload->data, &size);

    return payload->content == SDS_CONTENT_ENHANCED_STATUS && size == 2 ? data[0] << 8 | data[1]
                                                                        : -1;
}

static json_t *describe_payload(const SdsPayload *payload)
{
    json_t *object = json_pack("{ss si}", "content", sds_content_name(payload->content), "code",
                               payload->content);
    g_autofree char *text = payload_text(payload);
    Fix fix = fix_at((GeoPoint){0, 0});

    if (sds_payload_to_fix(payload, &fix)) {
        json_object_update_new(object, describe_fix(&fix));
        if (payload->content != SDS_CONTENT_LOCATION) {
            json_object_del(object, "lat");
            json_object_del(object, "lon");
        }
    } else if (payload_status(payload) >= 0) {
        json_object_set_new(object, "status", json_integer(payload_status(payload)));
    } else if (text) {
        json_set_text(object, "text", text);
    } else {
        g_autofree char *hex = payload_hex(payload);

        json_set_text(object, "hex", hex);
    }
    return object;
}

static json_t *describe_data(const SdsMessage *message)
{
    json_t *payloads = json_array();
    json_t *object = json_pack("{ss so}", "type", "data", "payloads", payloads);
    Location location;

    for (guint i = 0; i < message->payloads->len; i++)
        json_array_append_new(payloads,
                              describe_payload(&g_array_index(message->payloads, SdsPayload, i)));
    if (sds_location(message, &location))
        json_object_set_new(object, "location", describe_location(&location));
    return object;
}

static GPtrArray *asks_of(const SdsMessage *message)
{
    GPtrArray *asks = g_ptr_array_new_with_free_func(g_free);

    if (message->asks & SDS_ASK_DELIVERY)
        g_ptr_array_add(asks, g_strdup("delivery"));
    if (message->asks & SDS_ASK_READ)
        g_ptr_array_add(asks, g_strdup("read"));
    return asks;
}

json_t *describe_sds(const SdsMessage *message)
{
    if (message->type == SDS_DATA)
        return describe_data(message);

    const bool is_notification = message->type == SDS_NOTIFICATION;
    g_autoptr(GPtrArray) asks = asks_of(message);
    json_t *object =
        json_pack("{ss ss ss ss}", "type", is_notification ? "notification" : "signalling", "time",
                  text_time(message->time_s * US_PER_S).text, "conversation_id",
                  uuid_text(&message->conversation_id).text, "message_id",
                  uuid_text(&message->message_id).text);
    if (message->has_in_reply_to)
        json_set_text(object, "in_reply_to", uuid_text(&message->in_reply_to).text);
    if (message->has_application_id)
        json_object_set_new(object, "application_id", json_integer(message->application_id));
    json_set_text(object, "sender", message->sender);
    if (is_notification)
        json_set_text(object, "disposition", sds_disposition_name(message->disposition));
    else
        json_object_set_new(object, "asks", json_from_texts(asks));
    return object;
}

static void add_payload(GString *out, const SdsPayload *payload)
{
    const char *label = sds_content_name(payload->content);
    g_autofree char *text = payload_text(payload);
    Fix fix = fix_at((GeoPoint){0, 0});

    if (text) {
        lines_add_text(out, label, text);
    } else if (payload_status(payload) >= 0) {
        lines_add(out, label, "%d", payload_status(payload));
    } else if (!sds_payload_to_fix(payload, &fix)) {
        g_autofree char *hex = payload_hex(payload);

        lines_add(out, label, "type %d, %zu octets: %s", payload->content,
                  g_bytes_get_size(payload->data), hex);
    } else if (payload->content == SDS_CONTENT_LOCATION) {
        lines_add(out, label, "%s, %s", text_fixed(fix.point.lat_deg, 5).text,
                  text_fixed(fix.point.lon_deg, 5).text);
    } else if (payload->content == SDS_CONTENT_LOCATION_ALTITUDE) {
        lines_add(out, label, "%s m", text_fixed(fix.altitude_m, 0).text);
    } else {
        lines_add_text(out, label, text_time(fix.utc_us).text);
    }
}

static void add_signalling(GString *out, const SdsMessage *message)
{
    g_autoptr(GPtrArray) asks = asks_of(message);

    if (message->type == SDS_NOTIFICATION)
        lines_heading(out, "Short data notification: %s",
                      sds_disposition_name(message->disposition));
    else
        lines_heading(out, "Short data signalling");
    lines_add_text(out, "time", text_time(message->time_s * US_PER_S).text);
    lines_add_text(out, "sender", message->sender);
    lines_add_text(out, "conversation", uuid_text(&message->conversation_id).text);
    lines_add_text(out, "message", uuid_text(&message->message_id).text);
    if (message->has_in_reply_to)
        lines_add_text(out, "in reply to", uuid_text(&message->in_reply_to).text);
    if (message->has_application_id)
        lines_add(out, "application", "%d", message->application_id);
    lines_add_list(out, "asks to be told of", asks);
}

char *describe_sds_text(const SdsMessage *message)
{
    GString *out = g_string_new(NULL);

    if (message->type == SDS_DATA)
        lines_heading(out, "Short data payload");
    else
        add_signalling(out, message);
    for (guint i = 0; i < message->payloads->len; i++)
        add_payload(out, &g_array_index(message->payloads, SdsPayload, i));
    return g_string_free(out, FALSE);
}
