/* Short data messages, and the location that their payloads carry (clause 15.2.13). */
#include "codec/sds.h"

#include <math.h>
#include <string.h>

#include "codec/text.h"
#include "core/gad.h"
#include "core/instant.h"

#define LOCATION_BYTES 6
#define ALTITUDE_BYTES 2
#define SECONDS_CHARS 19 /* "yyyy-mm-dd hh:mm:ss" */

Uuid uuid_random(void)
{
    Uuid uuid;

    for (size_t i = 0; i < sizeof uuid.bytes; i++)
        uuid.bytes[i] = (uint8_t)g_random_int();
    /* Version 4 of RFC 4122. */
    uuid.bytes[6] = (uuid.bytes[6] & 0x0F) | 0x40;
    uuid.bytes[8] = (uuid.bytes[8] & 0x3F) | 0x80;
    return uuid;
}

Label uuid_text(const Uuid *uuid)
{
    Label label;
    char *at = label.text;

    for (size_t i = 0; i < sizeof uuid->bytes; i++)
        at += g_snprintf(at, 4, "%s%02x", i == 4 || i == 6 || i == 8 || i == 10 ? "-" : "",
                         uuid->bytes[i]);
    return label;
}

static void payload_clear(void *payload)
{
    g_bytes_unref(((SdsPayload *)payload)->data);
}

SdsMessage *sds_new(SdsType type)
{
    SdsMessage *message = g_new0(SdsMessage, 1);

    message->type = type;
    message->payloads = g_array_new(FALSE, FALSE, sizeof(SdsPayload));
    g_array_set_clear_func(message->payloads, payload_clear);
    return message;
}

void sds_free(SdsMessage *message)
{
    if (!message)
        return;
    g_array_unref(message->payloads);
    g_free(message->sender);
    g_free(message);
}

void sds_add_payload(SdsMessage *message, SdsContent content, const void *data, size_t size)
{
    const SdsPayload payload = {(uint8_t)content, g_bytes_new(data, size)};

    g_assert(message->payloads->len < SDS_MAX_PAYLOADS && size <= SDS_MAX_PAYLOAD_BYTES);
    g_array_append_val(message->payloads, payload);
}

/* The clause names no time zone; ours is UTC. */
static void add_timestamp(SdsMessage *message, int64_t utc_us)
{
    const int fraction_us = (int)(utc_us % US_PER_S);
    Label time = text_time(utc_us - fraction_us);
    char data[32];

    time.text[strcspn(time.text, "T")] = ' ';

    const int length = g_snprintf(data + 1, sizeof data - 1, "%.*s.%05d", SECONDS_CHARS, time.text,
                                  fraction_us / 10);
    data[0] = (char)length;
    sds_add_payload(message, SDS_CONTENT_LOCATION_TIMESTAMP, data, (size_t)length + 1);
}

void sds_add_fix(SdsMessage *message, const Fix *fix)
{
    const uint64_t point = GUINT64_TO_BE((uint64_t)gad_latitude_code(fix->point.lat_deg) << 40 |
                                         (uint64_t)gad_longitude_code(fix->point.lon_deg) << 16);

    sds_add_payload(message, SDS_CONTENT_LOCATION, &point, LOCATION_BYTES);
    if (isfinite(fix->altitude_m)) {
        const uint16_t code = gad_altitude_code(fix->altitude_m);
        const uint8_t altitude[] = {(uint8_t)(code >> 8), (uint8_t)code};

        sds_add_payload(message, SDS_CONTENT_LOCATION_ALTITUDE, altitude, ALTITUDE_BYTES);
    }
    if (fix->utc_us > 0)
        add_timestamp(message, fix->utc_us);
}

static uint32_t three_bytes(const uint8_t *data)
{
    return (uint32_t)data[0] << 16 | (uint32_t)data[1] << 8 | data[2];
}

bool sds_payload_to_fix(const SdsPayload *payload, Fix *fix)
{
    size_t size;
    const uint8_t *data = g_bytes_get_data(payload->data, &size);

    if (payload->content == SDS_CONTENT_LOCATION && size == LOCATION_BYTES) {
        fix->point = (GeoPoint){gad_latitude_deg(three_bytes(data)),
                                gad_longitude_deg(three_bytes(data + 3))};
        return true;
    }
    if (payload->content == SDS_CONTENT_LOCATION_ALTITUDE && size == ALTITUDE_BYTES) {
        fix->altitude_m = gad_altitude_m((uint16_t)(data[0] << 8 | data[1]));
        return true;
    }
    if (payload->content == SDS_CONTENT_LOCATION_TIMESTAMP && size > 0 && data[0] == size - 1) {
        g_autofree char *text = g_strndup((const char *)data + 1, size - 1);

        return text_to_time(g_strdelimit(text, " ", 'T'), &fix->utc_us);
    }
    return false;
}

bool sds_location(const SdsMessage *message, Location *location)
{
    *location = location_empty();
    location->fix = fix_at((GeoPoint){0, 0});
    for (guint i = 0; i < message->payloads->len; i++) {
        const SdsPayload *payload = &g_array_index(message->payloads, SdsPayload, i);
        const bool is_point = payload->content == SDS_CONTENT_LOCATION;

        /* What follows a second point is that point's. */
        if (is_point && location->has_fix)
            break;
        if (sds_payload_to_fix(payload, &location->fix) && is_point)
            location->has_fix = true;
    }
    location->measured_utc_us = location->fix.utc_us;
    return location->has_fix;
}

bool sds_content_is_location(SdsContent content)
{
    return content == SDS_CONTENT_LOCATION || content == SDS_CONTENT_LOCATION_ALTITUDE ||
           content == SDS_CONTENT_LOCATION_TIMESTAMP;
}

const char *sds_content_name(SdsContent content)
{
    static const char *const names[] = {
        "reserved",           "text",         "binary",
        "hyperlinks",         "file-url",     "location",
        "enhanced-status",    "interworking", "location-altitude",
        "location-timestamp", "coded-text",
    };

    return names[content < G_N_ELEMENTS(names) ? content : 0];
}

const char *sds_disposition_name(SdsDisposition disposition)
{
    static const char *const names[] = {"undelivered", "delivered", "read", "delivered-and-read",
                                        "prevented"};

    g_assert(disposition >= SDS_UNDELIVERED && disposition <= SDS_PREVENTED);
    return names[disposition - SDS_UNDELIVERED];
}
