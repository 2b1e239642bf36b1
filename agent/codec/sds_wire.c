/* The octets of short data messages (TS 24.282 clause 15.1). Numbers are big-endian. */
#include "codec/sds.h"

#include <string.h>

#include "core/error.h"

#define TYPE_MASK 0x3F
#define PROTECTED 0x40
#define TIME_BYTES 5

enum {
    IEI_IN_REPLY_TO = 0x21,
    IEI_APPLICATION_ID = 0x22,
    IEI_SENDER = 0x51,
    IEI_PAYLOAD = 0x78,
    IEI_PROTECTED_PAYLOAD = 0x7A,
    IEI_ASKS = 0x80, /* the value is the low half of the same octet */
};

typedef struct {
    const uint8_t *data;
    size_t size;
    size_t at;
    GError *error; /* the first fault; after it, numbers read as 0 */
} Input;

#define refuse(input, code, format, ...)                                                           \
    g_set_error((input)->error ? NULL : &(input)->error, SLMC_ERROR, code,                         \
                "short data, octet %zu: " format, (input)->at, __VA_ARGS__)

/* NULL when the message ends first. */
static const uint8_t *take(Input *input, size_t size, const char *what)
{
    if (size > input->size - input->at)
        refuse(input, SLMC_ERROR_INVALID, "the message ends before %s does", what);
    if (input->error)
        return NULL;
    input->at += size;
    return input->data + input->at - size;
}

static uint64_t take_number(Input *input, size_t size, const char *what)
{
    const uint8_t *bytes = take(input, size, what);
    uint64_t number = 0;

    for (size_t i = 0; bytes && i < size; i++)
        number = number << 8 | bytes[i];
    return number;
}

static Uuid take_uuid(Input *input, const char *what)
{
    Uuid uuid = {{0}};
    const uint8_t *bytes = take(input, sizeof uuid.bytes, what);

    if (bytes)
        memcpy(uuid.bytes, bytes, sizeof uuid.bytes);
    return uuid;
}

static void add_payload(Input *input, SdsMessage *message, const uint8_t *value, size_t size)
{
    if (size == 0 || message->payloads->len == SDS_MAX_PAYLOADS) {
        refuse(input, SLMC_ERROR_INVALID, "payload %u %s", message->payloads->len + 1,
               size == 0 ? "has no content type" : "is one too many");
        return;
    }
    sds_add_payload(message, value[0], value + 1, size - 1);

    const SdsPayload *payload =
        &g_array_index(message->payloads, SdsPayload, message->payloads->len - 1);
    Fix fix;
    if (sds_content_is_location(payload->content) && !sds_payload_to_fix(payload, &fix))
        refuse(input, SLMC_ERROR_INVALID, "payload %u is not a %s as clause 15.2.13 codes it",
               message->payloads->len, sds_content_name(payload->content));
}

/* An element with a length of two octets. Those we have no use for are passed over. */
static void read_long_element(Input *input, SdsMessage *message, uint8_t iei)
{
    const size_t size = (size_t)take_number(input, 2, "an element's length");
    const uint8_t *value = take(input, size, "an element");

    if (!value)
        return;
    if (iei == IEI_PAYLOAD && message->type == SDS_DATA)
        add_payload(input, message, value, size);
    else if (iei == IEI_PROTECTED_PAYLOAD)
        refuse(input, SLMC_ERROR_DECRYPT, "%s", "a payload is protected with an end-to-end key");
    else if (iei == IEI_SENDER && !message->sender)
        message->sender = g_utf8_make_valid((const char *)value, (gssize)size);
}

static void read_element(Input *input, SdsMessage *message)
{
    const uint8_t iei = (uint8_t)take_number(input, 1, "an element");

    if ((iei & 0xF0) == IEI_ASKS) {
        message->asks = iei & (SDS_ASK_DELIVERY | SDS_ASK_READ);
    } else if (iei == IEI_IN_REPLY_TO) {
        message->has_in_reply_to = true;
        message->in_reply_to = take_uuid(input, "the id it replies to");
    } else if (iei == IEI_APPLICATION_ID) {
        message->has_application_id = true;
        message->application_id = (uint8_t)take_number(input, 1, "the application id");
    } else if (iei < 0x80) {
        read_long_element(input, message, iei);
    }
}

static void read_message(Input *input, SdsMessage *message)
{
    const bool has_second_octet = message->type != SDS_SIGNALLING;
    const unsigned second = has_second_octet ? (unsigned)take_number(input, 1, "the header") : 0;

    if (message->type == SDS_NOTIFICATION) {
        if (second < SDS_UNDELIVERED || second > SDS_PREVENTED)
            refuse(input, SLMC_ERROR_INVALID, "%u is no kind of notification", second);
        message->disposition = second;
    }
    if (message->type != SDS_DATA) {
        message->time_s = (int64_t)take_number(input, TIME_BYTES, "the time");
        message->conversation_id = take_uuid(input, "the conversation id");
        message->message_id = take_uuid(input, "the message id");
    }
    while (!input->error && input->at < input->size)
        read_element(input, message);
    if (message->type == SDS_DATA && message->payloads->len != second)
        refuse(input, SLMC_ERROR_INVALID, "the message announces %u payloads and holds %u", second,
               message->payloads->len);
}

bool sds_recognise(const void *bytes, size_t size)
{
    const int type = size > 0 ? *(const uint8_t *)bytes & TYPE_MASK : 0;

    return type == SDS_SIGNALLING || type == SDS_DATA || type == SDS_NOTIFICATION;
}

SdsMessage *sds_read(const void *bytes, size_t size, GError **error)
{
    Input input = {bytes, size};
    const unsigned first = (unsigned)take_number(&input, 1, "its type");
    g_autoptr(SdsMessage) message = sds_new(first & TYPE_MASK);

    if (!sds_recognise(bytes, size))
        refuse(&input, SLMC_ERROR_INVALID, "type 0x%02X is not signalling, data or a notification",
               first);
    else if (first & PROTECTED)
        refuse(&input, SLMC_ERROR_DECRYPT, "%s", "the message is protected with an end-to-end key");
    else
        read_message(&input, message);
    if (input.error) {
        g_propagate_error(error, input.error);
        return NULL;
    }
    return g_steal_pointer(&message);
}

static void put_number(GByteArray *out, uint64_t number, unsigned size)
{
    while (size-- > 0)
        g_byte_array_append(out, &(const uint8_t){(uint8_t)(number >> 8 * size)}, 1);
}

static void put_uuid(GByteArray *out, const Uuid *uuid)
{
    g_byte_array_append(out, uuid->bytes, sizeof uuid->bytes);
}

static void write_payloads(GByteArray *out, const GArray *payloads)
{
    put_number(out, payloads->len, 1);
    for (guint i = 0; i < payloads->len; i++) {
        const SdsPayload *payload = &g_array_index(payloads, SdsPayload, i);
        size_t size;
        const uint8_t *data = g_bytes_get_data(payload->data, &size);

        put_number(out, IEI_PAYLOAD, 1);
        put_number(out, size + 1, 2);
        put_number(out, payload->content, 1);
        if (size > 0)
            g_byte_array_append(out, data, (guint)size);
    }
}

static void write_signalling(GByteArray *out, const SdsMessage *message)
{
    const bool is_notification = message->type == SDS_NOTIFICATION;

    if (is_notification)
        put_number(out, message->disposition, 1);
    put_number(out, (uint64_t)message->time_s, TIME_BYTES);
    put_uuid(out, &message->conversation_id);
    put_uuid(out, &message->message_id);
    if (message->has_in_reply_to && !is_notification) {
        put_number(out, IEI_IN_REPLY_TO, 1);
        put_uuid(out, &message->in_reply_to);
    }
    if (message->has_application_id)
        put_number(out, IEI_APPLICATION_ID << 8 | message->application_id, 2);
    if (message->asks && !is_notification)
        put_number(out, IEI_ASKS | message->asks, 1);
    if (message->sender) {
        const guint size = (guint)MIN(strlen(message->sender), UINT16_MAX);

        put_number(out, IEI_SENDER << 16 | size, 3);
        g_byte_array_append(out, (const uint8_t *)message->sender, size);
    }
}

GBytes *sds_write(const SdsMessage *message)
{
    GByteArray *out = g_byte_array_new();

    put_number(out, message->type, 1);
    if (message->type == SDS_DATA)
        write_payloads(out, message->payloads);
    else
        write_signalling(out, message);
    return g_byte_array_free_to_bytes(out);
}
