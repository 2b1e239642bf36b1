#include "platform/sip/agent.h"

#include <sofia-sip/sip_status.h>
#include <string.h>
#include <sys/random.h>

#include "platform/clock.h"
#include "platform/sip/auth.h"
#include "platform/sip/replies.h"
#include "platform/sip/sockets.h"

/* RFC 3261 17.1.2.2 and 18.1.1 */
#define T1_US (500 * US_PER_MS)
#define T2_US (4 * US_PER_S)
#define TRANSACTION_US (64 * T1_US)
#define MAX_UDP_REQUEST_BYTES 1300
#define BRANCH_COOKIE "z9hG4bK"

#define MAX_CHALLENGES 4
#define NO_TCP_MEMORY_US (600 * US_PER_S)
#define SILENCE "no answer in 32 s"

typedef struct {
    char text[sizeof BRANCH_COOKIE + 16];
} Token;

struct SipAgent {
    SipSockets *sockets;
    SipAuth *auth;
    GPtrArray *transactions;
    Timer *timer; /* for whichever of them is due first */
    SipReplies replies;
    Token register_call_id;
    uint32_t sequence;
    SipAddress without_tcp; /* the peer that last refused it */
    int64_t without_tcp_until_us;
    SipHandlers handlers;
    void *data;
};

typedef struct {
    SipAgent *agent;
    SipAddress peer;
    SipAddress hop; /* the peer, by the transport that this attempt took */
    char *method;
    char *uri;
    GString *headers; /* those that every attempt shares */
    GBytes *body;
    Token branch;
    GBytes *wire;
    int64_t due_us;
    int64_t interval_us;
    int64_t deadline_us;
    bool heard; /* anything at all from the hop, during this attempt */
    unsigned challenges;
    unsigned last_challenge; /* its status */
    char *cause;             /* set when it has failed, and the timer is about to say so */
    const char *remedy;
    SipAnswered answered;
    void *data;
} Transaction;

/* A branch that cannot be guessed is all that keeps forged responses out over UDP. */
static Token token_new(const char *prefix)
{
    Token token;
    guint64 bits;

    if (getrandom(&bits, sizeof bits, GRND_NONBLOCK) != sizeof bits)
        bits = (guint64)g_random_int() << 32 | g_random_int();
    g_snprintf(token.text, sizeof token.text, "%s%016" G_GINT64_MODIFIER "x", prefix, bits);
    return token;
}

G_GNUC_PRINTF(2, 3) static void append_line(GString *out, const char *format, ...)
{
    const size_t start = out->len;
    va_list arguments;

    va_start(arguments, format);
    g_string_append_vprintf(out, format, arguments);
    va_end(arguments);
    for (char *at = out->str + start; *at; at++) {
        if (g_ascii_iscntrl(*at))
            *at = ' ';
    }
    g_string_append(out, "\r\n");
}

static void append_headers(GString *out, const char *const *headers, const char *content_type)
{
    for (; headers && *headers; headers++) {
        if (**headers)
            append_line(out, "%s", *headers);
    }
    if (content_type)
        append_line(out, "Content-Type: %s", content_type);
}

static GBytes *finish_message(GString *out, GBytes *body)
{
    size_t size = 0;
    const char *start = body ? g_bytes_get_data(body, &size) : NULL;

    g_string_append_printf(out, "Content-Length: %zu\r\n\r\n", size);
    if (size > 0)
        g_string_append_len(out, start, (gssize)size);
    return g_string_free_to_bytes(out);
}

static void transaction_free(void *data)
{
    Transaction *transaction = data;

    g_free(transaction->method);
    g_free(transaction->uri);
    g_string_free(transaction->headers, true);
    g_bytes_unref(transaction->body);
    g_bytes_unref(transaction->wire);
    g_free(transaction->cause);
    g_free(transaction);
}

static Transaction *first_due(const SipAgent *agent)
{
    Transaction *first = NULL;

    for (guint i = 0; i < agent->transactions->len; i++) {
        Transaction *transaction = agent->transactions->pdata[i];

        if (!first || transaction->due_us < first->due_us)
            first = transaction;
    }
    return first;
}

static void set_timer(SipAgent *agent)
{
    const Transaction *first = first_due(agent);

    timer_at(agent->timer, first ? first->due_us : NEVER_US);
}

static void transaction_end(Transaction *transaction, const SipMessage *response,
                            const SipFailure *failure)
{
    g_ptr_array_remove(transaction->agent->transactions, transaction);
    set_timer(transaction->agent);
    if (transaction->answered)
        transaction->answered(response, failure, transaction->data);
    transaction_free(transaction);
}

static void transaction_fail(Transaction *transaction, const SipFailure *failure)
{
    if (transaction->cause)
        return;
    transaction->cause =
        g_strdup_printf("%s over %s: %s", sip_address_text(&transaction->hop).text,
                        sip_transport_name(transaction->hop.transport), failure->cause);
    transaction->remedy = failure->remedy;
    transaction->due_us = 0;
    set_timer(transaction->agent);
}

static void transmit(Transaction *transaction)
{
    const int cause =
        sip_sockets_send(transaction->agent->sockets, &transaction->hop, transaction->wire);
    const int64_t again_us = transaction->hop.transport == SIP_UDP
                                 ? clock_mono_us() + transaction->interval_us
                                 : NEVER_US;

    transaction->due_us = MIN(again_us, transaction->deadline_us);
    set_timer(transaction->agent);
    transaction->interval_us = MIN(2 * transaction->interval_us, T2_US);
    if (cause)
        transaction_fail(transaction, &(SipFailure){g_strerror(cause)});
}

static void compose(Transaction *transaction, const char *credentials)
{
    static const char *const transports[] = {"UDP", "TCP", "TLS"};
    const SipAgent *agent = transaction->agent;
    GString *out = g_string_new(NULL);

    append_line(out, "%s %s SIP/2.0", transaction->method, transaction->uri);
    append_line(out, "Via: SIP/2.0/%s %s;branch=%s;rport", transports[transaction->hop.transport],
                sip_address_text(sip_agent_address(agent)).text, transaction->branch.text);
    append_line(out, "CSeq: %" G_GUINT32_FORMAT " %s", agent->sequence, transaction->method);
    g_string_append(out, transaction->headers->str);
    g_string_append(out, credentials);
    g_bytes_unref(transaction->wire);
    transaction->wire = finish_message(out, transaction->body);
}

static bool is_too_large_for_udp(const Transaction *transaction)
{
    return transaction->hop.transport == SIP_UDP &&
           g_bytes_get_size(transaction->wire) > MAX_UDP_REQUEST_BYTES;
}

static void attempt(Transaction *transaction)
{
    SipAgent *agent = transaction->agent;
    const int64_t now_us = clock_mono_us();
    const bool has_tcp = now_us >= agent->without_tcp_until_us ||
                         !sip_address_equal(&agent->without_tcp, &transaction->peer);
    g_autoptr(GString) credentials = g_string_new(NULL);

    agent->sequence = agent->sequence % INT32_MAX + 1;
    transaction->hop = transaction->peer;
    transaction->branch = token_new(BRANCH_COOKIE);
    transaction->heard = false;
    transaction->interval_us = T1_US;
    transaction->deadline_us = now_us + TRANSACTION_US;
    sip_auth_append(agent->auth, transaction->method, transaction->uri, transaction->body,
                    credentials);
    compose(transaction, credentials->str);
    if (is_too_large_for_udp(transaction) && has_tcp) {
        transaction->hop.transport = SIP_TCP;
        compose(transaction, credentials->str);
    }
    transmit(transaction);
}

static void time_out(Transaction *transaction)
{
    SipAgent *agent = transaction->agent;
    SipFailure failure = {SILENCE};

    if (is_too_large_for_udp(transaction)) {
        failure = (SipFailure){SILENCE " to a request of over 1300 bytes",
                               "have the proxy accept TCP: large datagrams are often lost"};
        agent->without_tcp_until_us = 0;
    }
    transaction_fail(transaction, &failure);
    /* One request that is ignored must not take the others on a live connection with it. */
    if (!transaction->heard)
        sip_sockets_hang_up(agent->sockets, &transaction->hop, SILENCE);
}

static void on_timer(void *data)
{
    Transaction *transaction = first_due(data);

    if (transaction->cause)
        transaction_end(transaction, NULL, &(SipFailure){transaction->cause, transaction->remedy});
    else if (clock_mono_us() >= transaction->deadline_us)
        time_out(transaction);
    else
        transmit(transaction);
}

void sip_agent_send(SipAgent *agent, const SipAddress *peer, const SipRequest *request,
                    SipAnswered answered, void *data)
{
    Transaction *transaction = g_new(Transaction, 1);
    const Token call_id =
        g_str_equal(request->method, "REGISTER") ? agent->register_call_id : token_new("");

    *transaction = (Transaction){.agent = agent,
                                 .peer = *peer,
                                 .method = g_strdup(request->method),
                                 .uri = g_strdup(request->uri),
                                 .headers = g_string_new("Max-Forwards: 70\r\n"),
                                 .body = request->body ? g_bytes_ref(request->body) : NULL,
                                 .answered = answered,
                                 .data = data};
    append_line(transaction->headers, "From: <%s>;tag=%.8s", request->from, token_new("").text);
    append_line(transaction->headers, "To: <%s>", request->to);
    append_line(transaction->headers, "Call-ID: %s", call_id.text);
    append_headers(transaction->headers, request->headers, request->content_type);
    g_ptr_array_add(agent->transactions, transaction);
    attempt(transaction);
}

/* The same challenge twice running means that the password is wrong. */
static bool takes_challenge(Transaction *transaction, const SipMessage *response)
{
    const unsigned status = sip_message_status(response);
    const bool repeated = transaction->last_challenge == status;
    bool stale = false;

    if (status != 401 && status != 407)
        return false;
    transaction->last_challenge = status;
    return sip_auth_take_challenge(transaction->agent->auth, response, &stale) &&
           (stale || !repeated) && ++transaction->challenges <= MAX_CHALLENGES;
}

static void on_response(SipAgent *agent, const SipMessage *response)
{
    for (guint i = 0; i < agent->transactions->len; i++) {
        Transaction *transaction = agent->transactions->pdata[i];

        if (!g_str_equal(transaction->branch.text, sip_message_branch(response)) ||
            !g_str_equal(transaction->method, sip_message_method(response)))
            continue;
        if (sip_message_status(response) < 200)
            transaction->interval_us = T2_US;
        else if (!transaction->cause && takes_challenge(transaction, response))
            attempt(transaction);
        else
            transaction_end(transaction, response, NULL);
        return;
    }
}

/* A peer that names one port and sends from another may listen on either. A reply that is lost is
 * asked for again. */
static void send_reply(SipAgent *agent, const SipMessage *request, GBytes *bytes)
{
    const SipAddress named = sip_message_reply_address(request);

    sip_sockets_send(agent->sockets, sip_message_source(request), bytes);
    if (!sip_address_equal(&named, sip_message_source(request)))
        sip_sockets_send(agent->sockets, &named, bytes);
}

void sip_agent_reply(SipAgent *agent, const SipMessage *request, const SipReply *reply)
{
    const char *phrase = sip_status_phrase((int)reply->status);
    GString *out = g_string_new(NULL);

    append_line(out, "SIP/2.0 %u %s", reply->status, phrase ? phrase : "Refused");
    sip_message_append_echo(request, token_new("").text, out);
    append_headers(out, reply->headers, reply->content_type);

    g_autoptr(GBytes) bytes = finish_message(out, reply->body);

    send_reply(agent, request, bytes);
    sip_replies_keep(&agent->replies, request, bytes, clock_mono_us() + TRANSACTION_US);
}

static void on_request(SipAgent *agent, const SipMessage *request)
{
    GBytes *kept = sip_replies_find(&agent->replies, request, clock_mono_us());

    if (kept)
        send_reply(agent, request, kept);
    else if (sip_message_length(request) > (int64_t)SIP_MAX_BODY_BYTES)
        sip_agent_reply(agent, request, &(SipReply){.status = 413});
    else
        agent->handlers.request(request, agent->data);
}

static void on_message(const SipMessage *message, void *data)
{
    SipAgent *agent = data;

    for (guint i = 0; i < agent->transactions->len; i++) {
        Transaction *transaction = agent->transactions->pdata[i];

        transaction->heard |= sip_address_equal(&transaction->hop, sip_message_source(message));
    }
    if (sip_message_status(message))
        on_response(agent, message);
    else if (!g_str_equal(sip_message_method(message), "ACK"))
        on_request(agent, message);
}

static bool on_admit(const SipAddress *source, void *data)
{
    const SipAgent *agent = data;

    return !agent->handlers.admit || agent->handlers.admit(source, agent->data);
}

static void fall_back_to_udp(Transaction *transaction, const SipFailure *failure)
{
    SipAgent *agent = transaction->agent;

    if (!sip_address_equal(&agent->without_tcp, &transaction->peer))
        g_message("SIP peer %s takes no TCP (%s): requests of over 1300 bytes go over UDP, in "
                  "fragments that some networks drop",
                  sip_address_text(&transaction->peer).text, failure->cause);
    agent->without_tcp = transaction->peer;
    agent->without_tcp_until_us = clock_mono_us() + NO_TCP_MEMORY_US;
    attempt(transaction);
}

static void on_failed(const SipAddress *peer, const SipFailure *failure, bool opened, void *data)
{
    SipAgent *agent = data;

    for (guint i = 0; i < agent->transactions->len; i++) {
        Transaction *transaction = agent->transactions->pdata[i];

        if (transaction->cause || !sip_address_equal(&transaction->hop, peer))
            continue;
        if (!opened && peer->transport != transaction->peer.transport)
            fall_back_to_udp(transaction, failure);
        else
            transaction_fail(transaction, failure);
    }
    if (opened && agent->handlers.closed)
        agent->handlers.closed(peer, agent->data);
}

SipAgent *sip_agent_new(const SipAddress *local, SipTls *tls, const SipHandlers *handlers,
                        void *data, GError **error)
{
    static const SipSocketsHandlers socket_handlers = {on_message, on_admit, on_failed};
    SipAgent *agent = g_new0(SipAgent, 1);

    agent->sockets = sip_sockets_new(local, tls, &socket_handlers, agent, error);
    if (!agent->sockets) {
        g_free(agent);
        return NULL;
    }
    agent->auth = sip_auth_new();
    agent->transactions = g_ptr_array_new();
    agent->timer = timer_new(on_timer, agent);
    agent->register_call_id = token_new("");
    agent->handlers = *handlers;
    agent->data = data;
    return agent;
}

void sip_agent_free(SipAgent *agent)
{
    if (!agent)
        return;
    g_ptr_array_set_free_func(agent->transactions, transaction_free);
    g_ptr_array_unref(agent->transactions);
    sip_replies_clear(&agent->replies);
    timer_free(agent->timer);
    sip_sockets_free(agent->sockets);
    sip_auth_free(agent->auth);
    g_free(agent);
}

const SipAddress *sip_agent_address(const SipAgent *agent)
{
    return sip_sockets_address(agent->sockets);
}

void sip_agent_set_credentials(SipAgent *agent, const char *user, const char *password)
{
    sip_auth_set_credentials(agent->auth, user, password);
}

void sip_agent_ping(SipAgent *agent, const SipAddress *peer)
{
    g_autoptr(GBytes) ping = g_bytes_new_static("\r\n\r\n", 4);

    sip_sockets_send_everywhere(agent->sockets, peer, ping);
}
