/* The server's SIP endpoint. A client is reached by the way its requests came, so the same code
 * serves as its registrar and from behind a proxy. */
#include <string.h>

#include "codec/sds.h"
#include "codec/text.h"
#include "codec/warning.h"
#include "platform/sip/agent.h"
#include "tools/lab/server/server.h"

struct SipFront {
    Server *server;
    SipTls *tls;
    SipAgent *agent;
    GPtrArray *open; /* of Outgoing * */
    Timer *flush;
};

typedef struct {
    SipFront *front;
    User *user;
    const char *method;
    GPtrArray *parts; /* NULL once it is sent */
} Outgoing;

static void outgoing_free(void *data)
{
    Outgoing *outgoing = data;

    g_clear_pointer(&outgoing->parts, g_ptr_array_unref);
    g_free(outgoing);
}

static void on_answered(const SipMessage *response, const SipFailure *failure, void *data)
{
    Outgoing *outgoing = data;
    const Server *server = outgoing->front->server;
    const unsigned status = response ? sip_message_status(response) : 0;
    const char *warning = response ? sip_message_header(response, "Warning") : NULL;

    if (!response) {
        /* It may have been the configuration. */
        outgoing->user->configured = false;
        print_event(server, "undelivered", outgoing->user, NULL, "%s", failure->cause);
    } else if (status / 100 != 2) {
        print_event(server, "undelivered", outgoing->user, json_pack("{si}", "status", (int)status),
                    "%u %s %s", status, sip_message_phrase(response), warning ? warning : "");
    }
    g_ptr_array_remove(outgoing->front->open, outgoing);
}

static void send_now(Outgoing *outgoing)
{
    const User *user = outgoing->user;
    const char *identity =
        user->server_identity ? user->server_identity : outgoing->front->server->options.identity;
    g_autoptr(GPtrArray) parts = g_steal_pointer(&outgoing->parts);
    g_autofree char *icsi = g_strconcat(protocol_names(user->protocol)->icsi,
                                        parts_find(parts, SDS_SIGNALLING_TYPE) ? ".sds" : "", NULL);
    g_autofree char *escaped = g_uri_escape_string(icsi, NULL, false);
    g_autofree char *accept =
        g_strdup_printf("Accept-Contact: *;+g.3gpp.icsi-ref=\"%s\";require;explicit", escaped);
    g_autofree char *service = g_strconcat("P-Asserted-Service: ", icsi, NULL);
    g_autofree char *asserted = g_strdup_printf("P-Asserted-Identity: <%s>", identity);
    /* TS 24.545 names no event package for its NOTIFY. */
    const char *event = g_str_equal(outgoing->method, "NOTIFY") ? "Event: seal-location" : NULL;
    const char *const headers[] = {accept, service, asserted, event, "Subscription-State: active",
                                   NULL};
    g_autofree char *type = NULL;
    g_autoptr(GBytes) body = parts_join(parts, &type);
    const SipRequest request = {
        outgoing->method,
        user->contact ? user->contact : user->public_identity,
        identity,
        user->public_identity,
        headers,
        type,
        body,
    };

    sip_agent_send(outgoing->front->agent, &user->next_hop, &request, on_answered, outgoing);
}

static void flush(void *data)
{
    const SipFront *front = data;

    for (guint i = 0; i < front->open->len; i++) {
        if (((Outgoing *)front->open->pdata[i])->parts)
            send_now(front->open->pdata[i]);
    }
}

void sip_front_send(SipFront *front, User *user, const char *method, const GPtrArray *parts)
{
    const Outgoing outgoing = {front, user, method, g_ptr_array_ref((GPtrArray *)parts)};

    g_ptr_array_add(front->open, g_memdup2(&outgoing, sizeof outgoing));
    timer_after(front->flush, 0);
}

static bool find_protocol(const SipMessage *request, const GPtrArray *parts, Protocol *protocol)
{
    const char *service = sip_message_header(request, "P-Asserted-Service");

    if (!service)
        service = sip_message_header(request, "P-Preferred-Service");
    for (*protocol = PROTOCOL_MCDATA; service && *protocol <= PROTOCOL_SEAL; ++*protocol) {
        if (g_str_has_prefix(service, protocol_names(*protocol)->icsi))
            return true;
    }
    for (*protocol = PROTOCOL_MCDATA; *protocol <= PROTOCOL_SEAL; ++*protocol) {
        const ProtocolNames *names = protocol_names(*protocol);

        if (parts_find(parts, names->location_type) ||
            (names->info_type && parts_find(parts, names->info_type)))
            return true;
    }
    return false;
}

static void learn_route(User *user, const SipMessage *request)
{
    const char *addressed = sip_message_uri(request);

    g_free(user->server_identity);
    user->server_identity = sip_uri_check(addressed, NULL) ? g_strdup(addressed) : NULL;
    if (user->contact)
        return;
    g_free(user->public_identity);
    user->public_identity = g_strdup(sip_message_sender(request));
    user->next_hop = *sip_message_source(request);
}

/* TS 24.545 6.2.6.1.1.1: the answer goes in a MESSAGE of its own. */
static Answer take_seal_message(Server *server, User *user, const GPtrArray *parts)
{
    GBytes *body = parts_find_location(parts);
    g_autoptr(GError) error = NULL;

    if (!body)
        return refusal(415, "the body must be a location-info document");

    g_autoptr(Document) document = document_read(
        g_bytes_get_data(body, NULL), g_bytes_get_size(body), &server->options.style, &error);
    if (!document)
        return unreadable(error);
    registrar_adopt(server, user);

    const Answer answer = slm_server_take(server, user, document, NULL);
    if (answer.document)
        send_document(server, user, answer.document);
    configure_user(server, user);
    return answer;
}

static Answer dispatch(Server *server, const SipMessage *request, User **user)
{
    const char *method = sip_message_method(request);
    const char *sender = sip_message_sender(request);
    g_autoptr(GError) error = NULL;
    g_autoptr(GPtrArray) parts =
        parts_split(sip_message_header(request, "Content-Type"), sip_message_body(request), &error);
    Protocol protocol;

    if (!parts)
        return unreadable(error);
    if (g_str_equal(method, "OPTIONS"))
        return ANSWER_OK;
    if (g_str_equal(method, "REGISTER"))
        return registrar_register(server, request, parts);
    if (!g_str_equal(method, "MESSAGE") && !g_str_equal(method, "PUBLISH"))
        return (Answer){405, g_strdup("not served"),
                        .headers = {g_strdup("Allow: REGISTER, PUBLISH, MESSAGE, OPTIONS")}};
    if (!find_protocol(request, parts, &protocol))
        return refusal(415, "neither the service header nor a body names an MC or SEAL service");
    *user = sender ? users_get(&server->users, protocol, sender) : NULL;
    if (!*user)
        return refusal(403, "%s",
                       sender ? "too many users" : "the asserted identity is no SIP URI");
    learn_route(*user, request);
    if (protocol == PROTOCOL_SEAL)
        return take_seal_message(server, *user, parts);
    if (g_str_equal(method, "PUBLISH"))
        return registrar_publish(server, *user, request, parts);
    return participating_message(server, *user, parts);
}

static void on_request(const SipMessage *request, void *data)
{
    const SipFront *front = data;
    User *user = NULL;
    Answer answer = dispatch(front->server, request, &user);
    g_autofree char *warning =
        answer.why ? warning_header(sip_address_text(sip_front_address(front)).text, answer.why)
                   : NULL;
    const char *headers[G_N_ELEMENTS(answer.headers) + 3] = {NULL};
    size_t count = 0;

    if (warning) {
        headers[count++] = warning;
        print_event(front->server, "refused", user, json_pack("{si}", "status", (int)answer.status),
                    "%s: %u, %s", sip_message_method(request), answer.status, answer.why);
    }
    if (answer.status / 100 == 5)
        headers[count++] = "Retry-After: " RETRY_AFTER_S;
    memcpy(headers + count, answer.headers, sizeof answer.headers);
    sip_agent_reply(front->agent, request, &(SipReply){answer.status, headers});
    answer_clear(&answer);
}

static bool parse_address(const ServerOptions *options, SipAddress *address, GError **error)
{
    const char *colon = strrchr(options->sip, ':');
    g_autofree char *host = colon ? g_strndup(options->sip, (size_t)(colon - options->sip)) : NULL;
    uint64_t port;

    if (host && text_to_unsigned(colon + 1, UINT16_MAX, &port) &&
        sip_address_set(address, options->sip_tls ? SIP_TLS : SIP_UDP, host, (uint16_t)port))
        return true;
    return set_error(error, SLMC_ERROR_INVALID,
                     "--sip must look like 127.0.0.1:5060 or [::1]:5060");
}

static bool listen_for_sip(SipFront *front, GError **error)
{
    static const SipHandlers handlers = {.request = on_request};
    const ServerOptions *options = &front->server->options;
    const SipTlsOptions tls = {.certificate_file = options->certificate_file,
                               .private_key_file = options->private_key_file};
    SipAddress address;

    if (!parse_address(options, &address, error))
        return false;
    if (options->sip_tls) {
        front->tls = sip_tls_new(&tls, error);
        if (!front->tls)
            return false;
    }
    front->agent = sip_agent_new(&address, front->tls, &handlers, front, error);
    return front->agent != NULL;
}

SipFront *sip_front_new(Server *server, GError **error)
{
    SipFront *front = g_new(SipFront, 1);

    *front = (SipFront){server, .open = g_ptr_array_new_with_free_func(outgoing_free),
                        .flush = timer_new(flush, front)};
    if (!listen_for_sip(front, error))
        g_clear_pointer(&front, sip_front_free);
    return front;
}

void sip_front_free(SipFront *front)
{
    g_clear_pointer(&front->agent, sip_agent_free);
    g_clear_pointer(&front->tls, sip_tls_free);
    g_ptr_array_unref(front->open);
    timer_free(front->flush);
    g_free(front);
}

const SipAddress *sip_front_address(const SipFront *front)
{
    return sip_agent_address(front->agent);
}
