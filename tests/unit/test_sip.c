#include <malloc.h>
#include <string.h>

#include "platform/sip/agent.h"
#include "tests/unit/unit.h"

#ifdef __SANITIZE_ADDRESS__
size_t __sanitizer_get_current_allocated_bytes(void);
#define allocated_bytes() __sanitizer_get_current_allocated_bytes()
#else
#define allocated_bytes() mallinfo2().uordblks
#endif

typedef struct {
    SipAgent *server;
    SipAgent *client;
    char *subject; /* of the last request */
    bool injected;
    unsigned nonce;
    bool answered;
    unsigned status;
} Pair;

/* Every request is challenged anew, which is the most work for the client. */
static void on_request(const SipMessage *request, void *data)
{
    Pair *pair = data;
    const char *credentials = sip_message_header(request, "Proxy-Authorization");
    g_autofree char *nonce = g_strdup_printf(" nonce=\"%u\"", pair->nonce);
    g_autofree char *challenge =
        g_strconcat("Proxy-Authenticate: Digest realm=\"r\", qop=\"auth\",", nonce, NULL);
    const char *const headers[] = {"Proxy-Authenticate: Digest realm=\"r\", nonce=\"n\", "
                                   "algorithm=SHA-512-256",
                                   challenge, NULL};
    const bool accepted = credentials && strstr(credentials, nonce) && strstr(credentials, " nc=");

    g_free(pair->subject);
    pair->subject = g_strdup(sip_message_header(request, "Subject"));
    pair->injected |= sip_message_header(request, "Evil") != NULL;
    pair->nonce += accepted;
    sip_agent_reply(pair->server, request, &(SipReply){accepted ? 200 : 407, headers});
}

static SipAgent *agent_new(Pair *pair, SipTransport transport)
{
    return sip_agent_new(&(SipAddress){transport, "127.0.0.1"}, NULL, &(SipHandlers){on_request},
                         pair, NULL);
}

static void reconnect(Pair *pair)
{
    sip_agent_free(pair->client);
    pair->client = agent_new(pair, sip_agent_address(pair->server)->transport);
    sip_agent_set_credentials(pair->client, "unit7", "secret");
}

static void pair_open(Pair *pair, SipTransport transport)
{
    *pair = (Pair){.server = agent_new(pair, transport)};
    reconnect(pair);
}

static void pair_close(Pair *pair)
{
    sip_agent_free(pair->client);
    sip_agent_free(pair->server);
    g_free(pair->subject);
}

static void on_answer(const SipMessage *response, const SipFailure *failure, void *data)
{
    Pair *pair = data;

    pair->answered = true;
    pair->status = response ? sip_message_status(response) : 0;
}

static unsigned exchange(Pair *pair, const SipAddress *peer, const char *header, GBytes *body)
{
    const char *const headers[] = {header, NULL};
    const SipRequest request = {"MESSAGE", "sip:b@h", "sip:a@h", "sip:b@h", headers, "a/b", body};

    pair->answered = false;
    sip_agent_send(pair->client, peer, &request, on_answer, pair);
    ck_assert(!pair->answered);
    while (!pair->answered)
        g_main_context_iteration(NULL, true);
    return pair->status;
}

static void exchange_many(Pair *pair, int count)
{
    for (int i = 0; i < count; i++) {
        if (i % 10 == 9)
            reconnect(pair);
        ck_assert_uint_eq(exchange(pair, sip_agent_address(pair->server), NULL, NULL), 200);
    }
}

START_TEST(memory_stays_flat_over_challenges_and_reconnections)
{
    for (SipTransport transport = SIP_UDP; transport <= SIP_TCP; transport++) {
        Pair pair;

        pair_open(&pair, transport);
        exchange_many(&pair, 300);

        const size_t before = allocated_bytes();

        exchange_many(&pair, 1500);
        ck_assert_uint_lt(allocated_bytes(), before + 16384);
        pair_close(&pair);
    }
}
END_TEST

START_TEST(text_cannot_add_a_header)
{
    Pair pair;

    pair_open(&pair, SIP_UDP);
    exchange(&pair, sip_agent_address(pair.server), "Subject: a\r\nEvil: b", NULL);
    ck_assert_str_eq(pair.subject, "a  Evil: b");
    ck_assert(!pair.injected);
    pair_close(&pair);
}
END_TEST

START_TEST(the_largest_body_arrives_from_a_udp_endpoint)
{
    g_autoptr(GBytes) body = g_bytes_new_take(g_malloc0(SIP_MAX_BODY_BYTES), SIP_MAX_BODY_BYTES);
    Pair pair;

    pair_open(&pair, SIP_UDP);
    ck_assert_uint_eq(exchange(&pair, sip_agent_address(pair.server), NULL, body), 200);
    pair_close(&pair);
}
END_TEST

START_TEST(a_transport_that_the_endpoint_lacks_fails_from_the_loop)
{
    Pair pair;

    pair_open(&pair, SIP_TCP);

    SipAddress peer = *sip_agent_address(pair.server);

    peer.transport = SIP_TLS;
    ck_assert_uint_eq(exchange(&pair, &peer, "Subject: secret", NULL), 0);
    ck_assert_ptr_null(pair.subject);
    pair_close(&pair);
}
END_TEST

UNIT_SUITE("sip", memory_stays_flat_over_challenges_and_reconnections, text_cannot_add_a_header,
           the_largest_body_arrives_from_a_udp_endpoint,
           a_transport_that_the_endpoint_lacks_fails_from_the_loop)
