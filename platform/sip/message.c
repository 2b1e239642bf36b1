#include "platform/sip/message.h"

#include <sofia-sip/msg_header.h>
#include <sofia-sip/msg_parser.h>
#include <sofia-sip/sip_extra.h>
#include <sofia-sip/sip_header.h>
#include <string.h>

#define MAX_RETRY_AFTER_S 86400U

typedef struct {
    const char *name;
    const char *value;
} Header;

/* Every string is in the home of `msg`. */
struct SipMessage {
    msg_t *msg;
    sip_t *sip;
    GArray *headers; /* of Header, one for each line */
    GBytes *body;
    SipAddress source;
    int64_t length;
};

size_t sip_message_head_size(const char *bytes, size_t size)
{
    const char *const end = bytes + MIN(size, SIP_MAX_HEAD_BYTES);

    for (const char *at = bytes; (at = memchr(at, '\n', (size_t)(end - at)));) {
        at++;
        if (at < end && *at == '\r')
            at++;
        if (at < end && *at == '\n')
            return (size_t)(at + 1 - bytes);
    }
    return 0;
}

static su_home_t *home_of(const SipMessage *message)
{
    return msg_home(message->msg);
}

static void index_header(SipMessage *message, const msg_common_t *fragment)
{
    char *line = su_strndup(home_of(message), fragment->h_data, (isize_t)fragment->h_len);
    char *colon = strchr(g_strdelimit(line, "\r\n\t", ' '), ':');
    const char *long_name = fragment->h_class->hc_name;

    if (!colon)
        return;
    *colon = '\0';

    const Header header = {long_name && *long_name ? long_name : g_strstrip(line),
                           g_strstrip(colon + 1)};

    g_array_append_val(message->headers, header);
}

static bool is_complete(const sip_t *sip)
{
    return sip && (sip->sip_request || sip->sip_status) && sip->sip_via && sip->sip_from &&
           sip->sip_to && sip->sip_call_id && sip->sip_cseq;
}

/* More strictly than the parser, since a misread length puts a stream out of step. */
static bool read_length(SipMessage *message)
{
    const char *text = sip_message_header(message, "Content-Length");
    gint64 length = -1;

    if (!text)
        text = sip_message_header(message, "l"); /* when the parser has refused it */
    if (text && !g_ascii_string_to_signed(text, 10, 0, G_MAXINT64, &length, NULL))
        return false;
    message->length = length;
    return true;
}

SipMessage *sip_message_parse(const char *head, size_t size, const SipAddress *source)
{
    if (size < 3 || memchr(head, '\0', size))
        return NULL;

    /* Without the blank line the parser never looks for a body, which it would size by
     * Content-Length alone. */
    const size_t lines_size = size - (head[size - 2] == '\r' ? 2 : 1);
    msg_t *msg = msg_make(sip_default_mclass(), MSG_DO_EXTRACT_COPY, head, (ssize_t)lines_size);

    if (!msg || !is_complete(sip_object(msg))) {
        msg_destroy(msg);
        return NULL;
    }

    SipMessage *message = g_new(SipMessage, 1);

    *message = (SipMessage){msg, sip_object(msg), g_array_new(false, false, sizeof(Header)),
                            g_bytes_new(NULL, 0), *source};
    for (msg_header_t *at = (*msg_chain_head(msg))->sh_succ; at; at = at->sh_succ) {
        if (at->sh_len > 0)
            index_header(message, at->sh_common);
    }
    if (!read_length(message))
        g_clear_pointer(&message, sip_message_free);
    return message;
}

void sip_message_set_body(SipMessage *message, GBytes *body)
{
    g_bytes_unref(message->body);
    message->body = body;
}

void sip_message_free(SipMessage *message)
{
    if (!message)
        return;
    msg_destroy(message->msg);
    g_array_unref(message->headers);
    g_bytes_unref(message->body);
    g_free(message);
}

const SipAddress *sip_message_source(const SipMessage *message)
{
    return &message->source;
}

const char *sip_message_method(const SipMessage *message)
{
    const sip_t *sip = message->sip;

    return sip->sip_request ? sip->sip_request->rq_method_name : sip->sip_cseq->cs_method_name;
}

static const char *url_text(const SipMessage *message, const url_t *url)
{
    const char *text = url_as_string(home_of(message), url);

    return text ? text : "";
}

const char *sip_message_uri(const SipMessage *message)
{
    const sip_request_t *request = message->sip->sip_request;

    return request ? url_text(message, request->rq_url) : NULL;
}

unsigned sip_message_status(const SipMessage *message)
{
    return message->sip->sip_status ? (unsigned)message->sip->sip_status->st_status : 0;
}

const char *sip_message_phrase(const SipMessage *message)
{
    const sip_status_t *status = message->sip->sip_status;

    if (!status)
        return NULL;
    return status->st_phrase ? status->st_phrase : "";
}

int64_t sip_message_length(const SipMessage *message)
{
    return message->length;
}

GBytes *sip_message_body(const SipMessage *message)
{
    return message->body;
}

const char *sip_message_nth_header(const SipMessage *message, const char *name, unsigned index)
{
    for (guint i = 0; i < message->headers->len; i++) {
        const Header *header = &g_array_index(message->headers, Header, i);

        if (g_ascii_strcasecmp(header->name, name) == 0 && index-- == 0)
            return header->value;
    }
    return NULL;
}

const char *sip_message_header(const SipMessage *message, const char *name)
{
    return sip_message_nth_header(message, name, 0);
}

const char *sip_message_from(const SipMessage *message)
{
    return url_text(message, message->sip->sip_from->a_url);
}

const char *sip_message_to(const SipMessage *message)
{
    return url_text(message, message->sip->sip_to->a_url);
}

const char *sip_message_contact(const SipMessage *message)
{
    const sip_contact_t *contact = message->sip->sip_contact;

    return contact ? url_text(message, contact->m_url) : NULL;
}

const char *sip_message_sender(const SipMessage *message)
{
    const char *value;
    unsigned line = 0;

    /* RFC 3325 allows a tel: identity beside the SIP one, on its line or on another. */
    for (; (value = sip_message_nth_header(message, "P-Asserted-Identity", line)); line++) {
        for (const sip_p_asserted_identity_t *identity =
                 sip_p_asserted_identity_make(home_of(message), value);
             identity; identity = identity->paid_next) {
            if (identity->paid_url->url_type == url_sip || identity->paid_url->url_type == url_sips)
                return url_text(message, identity->paid_url);
        }
    }
    return line == 0 ? sip_message_from(message) : NULL;
}

/* -1 when there is no number. */
static int64_t seconds_in(const char *text)
{
    if (!text || !g_ascii_isdigit(*text))
        return -1;

    const guint64 seconds = g_ascii_strtoull(text, NULL, 10);

    return (int64_t)MIN(seconds, UINT32_MAX);
}

int64_t sip_message_expires_s(const SipMessage *message, const char *contact)
{
    const url_t *wanted = contact ? url_make(home_of(message), contact) : NULL;
    const int64_t common_s = seconds_in(sip_message_header(message, "Expires"));
    int64_t longest_s = 0;

    for (const sip_contact_t *at = message->sip->sip_contact; wanted && at; at = at->m_next) {
        const int64_t own_s = seconds_in(at->m_expires);

        if (url_cmp(at->m_url, wanted) == 0)
            return own_s < 0 ? common_s : own_s;
        longest_s = MAX(longest_s, own_s);
    }
    /* A border controller may have rewritten it, and the newest binding has the longest to go. */
    return common_s < 0 && longest_s > 0 ? longest_s : common_s;
}

unsigned sip_message_retry_after_s(const SipMessage *message)
{
    const int64_t seconds = seconds_in(sip_message_header(message, "Retry-After"));

    return (unsigned)CLAMP(seconds, 0, MAX_RETRY_AFTER_S);
}

static bool set_address(const SipMessage *message, const char *host, const char *port_text,
                        SipAddress *address)
{
    guint64 port;

    return g_ascii_string_to_unsigned(port_text, 10, 1, UINT16_MAX, &port, NULL) &&
           sip_address_set(address, message->source.transport, host, (uint16_t)port);
}

static const char *sent_by_port(const sip_via_t *via)
{
    return via->v_port ? via->v_port : "5060";
}

bool sip_message_seen_from(const SipMessage *message, SipAddress *address)
{
    const sip_via_t *via = message->sip->sip_via;
    const bool has_port = via->v_rport && *via->v_rport;

    /* Without RFC 3581 the answer came to the port that we named, so a NAT has kept it. */
    return (has_port || via->v_received) &&
           set_address(message, via->v_received ? via->v_received : via->v_host,
                       has_port ? via->v_rport : sent_by_port(via), address);
}

SipAddress sip_message_reply_address(const SipMessage *message)
{
    const sip_via_t *via = message->sip->sip_via;
    SipAddress address = message->source;

    if (address.transport == SIP_UDP && !via->v_rport)
        set_address(message, message->source.host, sent_by_port(via), &address);
    return address;
}

const char *sip_message_branch(const SipMessage *message)
{
    const char *branch = message->sip->sip_via->v_branch;

    return branch ? branch : "";
}

/* As they came, but for an empty rport in the first (RFC 3581 clause 4). */
static void append_vias(const SipMessage *message, GString *out)
{
    static const char rport[] = ";rport";
    const char *via;

    for (unsigned i = 0; (via = sip_message_nth_header(message, "Via", i)); i++) {
        const bool asks = i == 0 && g_strcmp0(message->sip->sip_via->v_rport, "") == 0;
        const char *found = asks ? strcasestr(via, rport) : NULL;

        if (found)
            g_string_append_printf(out, "Via: %.*s;received=%s;rport=%u%s\r\n", (int)(found - via),
                                   via, message->source.host, message->source.port,
                                   found + strlen(rport));
        else
            g_string_append_printf(out, "Via: %s\r\n", via);
    }
}

void sip_message_append_echo(const SipMessage *message, const char *to_tag, GString *out)
{
    static const char *const names[] = {"From", "Call-ID", "CSeq", "To"};

    append_vias(message, out);
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++)
        g_string_append_printf(out, "%s%s: %s", i ? "\r\n" : "", names[i],
                               sip_message_header(message, names[i]));
    if (!message->sip->sip_to->a_tag)
        g_string_append_printf(out, ";tag=%s", to_tag);
    g_string_append(out, "\r\n");
}
