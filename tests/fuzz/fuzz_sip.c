/* SIP as a datagram and as a stream, and all that is asked of a message. */
#include "codec/warning.h"
#include "platform/sip/auth.h"
#include "platform/sip/framer.h"
#include "tests/fuzz/fuzz.h"

/* What we echo must stay within its own lines. */
static void assert_whole_lines(const GString *lines)
{
    g_assert(strlen(lines->str) == lines->len && !strstr(lines->str, "\r\n\r\n"));
}

static void answer_challenge(const SipMessage *message, GString *out)
{
    SipAuth *auth = sip_auth_new();
    bool stale;

    sip_auth_set_credentials(auth, "unit7", "secret");
    if (sip_auth_take_challenge(auth, message, &stale))
        sip_auth_append(auth, "MESSAGE", "sip:example.org", sip_message_body(message), out);
    sip_auth_free(auth);
}

static void examine(const SipMessage *message, void *data)
{
    g_autoptr(GString) out = g_string_new("");
    const char *warning = sip_message_header(message, "Warning");
    SipAddress seen;
    unsigned code;

    g_assert(sip_message_method(message) && sip_message_branch(message));
    sip_uri_same(sip_message_sender(message), sip_message_from(message));
    sip_uri_same(sip_message_to(message), sip_message_uri(message));
    sip_message_expires_s(message, sip_message_contact(message));
    sip_message_retry_after_s(message);
    sip_message_seen_from(message, &seen);
    if (warning)
        g_free(warning_read(warning, &code));
    if (sip_message_status(message) == 0)
        sip_message_append_echo(message, "tag", out);
    else if (sip_message_status(message) == 401 || sip_message_status(message) == 407)
        answer_challenge(message, out);
    assert_whole_lines(out);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const SipAddress source = {SIP_TCP, "127.0.0.1", 5060};
    g_autoptr(SipMessage) datagram = sip_frame_datagram((const char *)data, size, &source);
    g_autoptr(SipFramer) framer = sip_framer_new(&source, examine, NULL);

    if (datagram)
        examine(datagram, NULL);
    if (sip_framer_feed(framer, data, size / 2))
        sip_framer_feed(framer, data + size / 2, size - size / 2);
    return 0;
}
