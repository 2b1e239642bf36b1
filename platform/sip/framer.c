#include "platform/sip/framer.h"

struct SipFramer {
    SipAddress source;
    SipReceived received;
    void *data;
    GByteArray *input;
    SipMessage *awaiting_body;
    uint64_t bytes_to_skip; /* the rest of a body that is too large */
};

SipFramer *sip_framer_new(const SipAddress *source, SipReceived received, void *data)
{
    SipFramer *framer = g_new(SipFramer, 1);

    *framer = (SipFramer){*source, received, data, g_byte_array_new()};
    return framer;
}

void sip_framer_free(SipFramer *framer)
{
    if (!framer)
        return;
    g_byte_array_unref(framer->input);
    sip_message_free(framer->awaiting_body);
    g_free(framer);
}

/* Keep-alives are blank lines between messages. */
static size_t count_line_ends(const char *bytes, size_t size)
{
    size_t count = 0;

    while (count < size && (bytes[count] == '\r' || bytes[count] == '\n'))
        count++;
    return count;
}

/* Each take_ function returns how many bytes it used. */
static size_t take_head(SipFramer *framer, const char *bytes, size_t size, bool *broken)
{
    const size_t blank_size = count_line_ends(bytes, size);

    if (blank_size > 0)
        return blank_size;

    const size_t head_size = sip_message_head_size(bytes, size);

    if (head_size > 0)
        framer->awaiting_body = sip_message_parse(bytes, head_size, &framer->source);
    *broken = head_size > 0 ? !framer->awaiting_body : size >= SIP_MAX_HEAD_BYTES;
    return head_size;
}

static size_t take_body(SipFramer *framer, const char *bytes, size_t size)
{
    const uint64_t length = (uint64_t)MAX(sip_message_length(framer->awaiting_body), 0);
    const size_t kept = length > SIP_MAX_BODY_BYTES ? 0 : (size_t)length;

    if (size < kept)
        return 0;

    g_autoptr(SipMessage) message = g_steal_pointer(&framer->awaiting_body);

    framer->bytes_to_skip = length - kept;
    sip_message_set_body(message, g_bytes_new(bytes, kept));
    framer->received(message, framer->data);
    return kept;
}

static size_t take_skipped(SipFramer *framer, size_t size)
{
    const size_t skipped = (size_t)MIN(framer->bytes_to_skip, size);

    framer->bytes_to_skip -= skipped;
    return skipped;
}

bool sip_framer_feed(SipFramer *framer, const void *bytes, size_t size)
{
    GByteArray *input = g_byte_array_append(framer->input, bytes, (guint)size);
    bool broken = false;
    size_t used = 0;

    for (size_t step = 1; step > 0 && used < input->len && !broken;) {
        const char *start = (const char *)input->data + used;
        const size_t left = input->len - used;

        step = take_skipped(framer, left);
        if (step == 0 && !framer->awaiting_body)
            step = take_head(framer, start, left, &broken);
        if (framer->awaiting_body)
            step += take_body(framer, start + step, left - step);
        used += step;
    }
    if (used > 0) {
        /* A new array, so that one large message does not keep its memory for good. */
        framer->input =
            g_byte_array_append(g_byte_array_new(), input->data + used, input->len - (guint)used);
        g_byte_array_unref(input);
    }
    return !broken;
}

SipMessage *sip_frame_datagram(const char *bytes, size_t size, const SipAddress *source)
{
    const size_t blank_size = count_line_ends(bytes, size);
    const char *head = bytes + blank_size;
    const size_t head_size = sip_message_head_size(head, size - blank_size);
    const size_t left = size - blank_size - head_size;
    g_autoptr(SipMessage) message = sip_message_parse(head, head_size, source);

    if (!message || sip_message_length(message) > (int64_t)left)
        return NULL;

    const int64_t length = sip_message_length(message);

    sip_message_set_body(message,
                         g_bytes_new(head + head_size, length < 0 ? left : (size_t)length));
    return g_steal_pointer(&message);
}
