#include <string.h>

#include "platform/sip/framer.h"
#include "tests/unit/unit.h"

#define HEADERS                                                                                    \
    "v: SIP/2.0/UDP 10.0.0.1;branch=z9hG4bK1;rport;alias\r\n"                                      \
    "f: \"A\" <sip:a@example.org>;tag=1\r\nt: sip:b@example.org\r\ni: call\r\nCSeq: 1 MESSAGE\r\n"
#define REQUEST "MESSAGE sip:b@example.org SIP/2.0\r\n" HEADERS

static const SipAddress source = {SIP_UDP, "192.0.2.1", 5070};

static SipMessage *datagram(const char *text)
{
    return sip_frame_datagram(text, strlen(text), &source);
}

START_TEST(reads_compact_folded_and_repeated_headers)
{
    g_autoptr(SipMessage) message =
        datagram(REQUEST "c: text/plain\r\nX-A: one\r\nx-a: two\r\n three\r\nl: 2\r\n\r\nhi!");

    ck_assert_str_eq(sip_message_method(message), "MESSAGE");
    ck_assert_str_eq(sip_message_sender(message), "sip:a@example.org");
    ck_assert_str_eq(sip_message_header(message, "content-type"), "text/plain");
    ck_assert_str_eq(sip_message_nth_header(message, "X-A", 1), "two   three");
    ck_assert_ptr_null(sip_message_nth_header(message, "X-A", 2));
    ck_assert_uint_eq(g_bytes_get_size(sip_message_body(message)), 2);
}
END_TEST

START_TEST(a_nat_shows_without_rport)
{
    g_autoptr(SipMessage) message = datagram(
        "SIP/2.0 200 OK\r\nv: SIP/2.0/UDP 10.0.0.1:5080;rport;received=192.0.2.9\r\n" HEADERS
        "\r\n");
    SipAddress seen;

    ck_assert(sip_message_seen_from(message, &seen));
    ck_assert_str_eq(sip_address_text(&seen).text, "192.0.2.9:5080");
}
END_TEST

START_TEST(refuses_what_is_not_a_whole_message)
{
    static const char *const texts[] = {
        "",
        "\r\n\r\n",
        REQUEST,
        REQUEST "l: 3\r\n\r\nhi",
        REQUEST "l: many\r\n\r\n",
        "MESSAGE sip:b@example.org SIP/2.0\r\nCSeq: 1 MESSAGE\r\n\r\n",
    };

    for (size_t i = 0; i < G_N_ELEMENTS(texts); i++)
        ck_assert_msg(!datagram(texts[i]), "%s", texts[i]);
}
END_TEST

START_TEST(echoes_long_vias_whole_and_fills_in_rport)
{
    g_autofree char *branch = g_strnfill(600, 'x');
    g_autofree char *text = g_strdup_printf(REQUEST "Via: SIP/2.0/TCP h;branch=%s\r\n\r\n", branch);
    g_autoptr(SipMessage) message = datagram(text);
    g_autoptr(GString) echo = g_string_new(NULL);

    sip_message_append_echo(message, "ours", echo);
    ck_assert_ptr_nonnull(strstr(echo->str, "z9hG4bK1;received=192.0.2.1;rport=5070;alias\r\n"));
    ck_assert_ptr_nonnull(strstr(echo->str, branch));
    ck_assert_ptr_nonnull(strstr(echo->str, "To: sip:b@example.org;tag=ours\r\n"));
}
END_TEST

START_TEST(finds_our_own_contacts_lifetime)
{
    g_autoptr(SipMessage) response = datagram(
        "SIP/2.0 200 OK\r\n" HEADERS "Expires: 99999999999999999999\r\nRetry-After: 999999\r\n"
        "m: <sip:a@10.0.0.2:1>;expires=5, <sip:a@10.0.0.1:2;transport=tcp>;expires=60\r\n\r\n");

    ck_assert_int_eq(sip_message_expires_s(response, "sip:a@10.0.0.1:2;transport=tcp"), 60);
    ck_assert_int_eq(sip_message_expires_s(response, "sip:a@10.0.0.3"), UINT32_MAX);
    ck_assert_uint_eq(sip_message_retry_after_s(response), 86400);
}
END_TEST

static void note_body(const SipMessage *message, void *bodies)
{
    size_t size;
    const char *body = g_bytes_get_data(sip_message_body(message), &size);

    g_string_append_printf(bodies, "[%.*s]", (int)size, size ? body : "");
}

START_TEST(a_stream_reads_the_same_however_it_is_cut)
{
    static const char text[] = "\r\n\r\n" REQUEST "l: 5\r\n\r\n\r\none" REQUEST "l: 0\r\n\r\n"
                               "\r\n" REQUEST "l: 3\n\ntwo" REQUEST "\r\n";

    for (size_t step = 1; step < sizeof text; step++) {
        g_autoptr(GString) bodies = g_string_new(NULL);
        g_autoptr(SipFramer) framer = sip_framer_new(&source, note_body, bodies);

        for (size_t at = 0; at < sizeof text - 1; at += step)
            ck_assert(sip_framer_feed(framer, text + at, MIN(step, sizeof text - 1 - at)));
        ck_assert_str_eq(bodies->str, "[\r\none][][two][]");
    }
}
END_TEST

START_TEST(a_stream_of_endless_headers_is_given_up)
{
    g_autofree char *endless = g_strnfill(SIP_MAX_HEAD_BYTES, 'x');
    g_autoptr(SipFramer) framer = sip_framer_new(&source, note_body, NULL);

    ck_assert(sip_framer_feed(framer, endless, SIP_MAX_HEAD_BYTES - 1));
    ck_assert(!sip_framer_feed(framer, endless, 1));
}
END_TEST

START_TEST(uris_give_transport_and_port)
{
    static const struct {
        const char *text;
        SipTransport transport;
        unsigned port;
    } cases[] = {
        {"sip:example.org", SIP_UDP, 5060},
        {"SIP:[::1]:7;Transport=TCP", SIP_TCP, 7},
        {"sip:example.org;transport=tls;lr", SIP_TLS, 5061},
        {"sips:example.org;transport=tcp", SIP_TLS, 5061},
        {"sip:example.org;maddr.org", SIP_UDP, 5060},
        {"sip:example.org;transports=tcp;transportx", SIP_UDP, 5060},
    };

    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(SipUri) uri = sip_uri_parse(cases[i].text, NULL);

        ck_assert_msg(uri && uri->transport == cases[i].transport && uri->port == cases[i].port,
                      "%s", cases[i].text);
    }
}
END_TEST

START_TEST(uris_that_cannot_stand_in_a_header_are_refused)
{
    static const char *const texts[] = {
        "",
        "sip:",
        "tel:+1",
        "sip:a@",
        "sip:@h",
        "sip:a@h:0",
        "sip:a@h:70000",
        "sip:a:secret@h",
        "sip:a@h>",
        "sip:a@h\r\nX: y",
        "sip:a b@h",
        "sip:a%00@h",
        "sip:a@h?Route=x",
        "sip:[::1",
        "sip:h;transport=ws",
        "sips:h;transport=udp",
        "sip:h;maddr=",
    };

    for (size_t i = 0; i < G_N_ELEMENTS(texts); i++)
        ck_assert_msg(!sip_uri_check(texts[i], NULL), "%s", texts[i]);
    ck_assert(sip_uri_same("sip:%61@Example.org;x=y", "sips:a@example.org"));
    ck_assert(!sip_uri_same("sip:A@example.org", "sip:a@example.org"));
    ck_assert(!sip_uri_same(NULL, NULL));
}
END_TEST

UNIT_SUITE("sip_message", reads_compact_folded_and_repeated_headers, a_nat_shows_without_rport,
           refuses_what_is_not_a_whole_message, echoes_long_vias_whole_and_fills_in_rport,
           finds_our_own_contacts_lifetime, a_stream_reads_the_same_however_it_is_cut,
           a_stream_of_endless_headers_is_given_up, uris_give_transport_and_port,
           uris_that_cannot_stand_in_a_header_are_refused)
