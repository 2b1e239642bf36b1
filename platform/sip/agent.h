/* A SIP endpoint on the main loop: the non-INVITE transactions of RFC 3261 over UDP, TCP and TLS.
 *
 * sofia-sip parses messages. Its transport and transaction layers
 * are not used: their timers follow the wall clock, and their TLS leaks, sends no server name and
 * hides certificate failures. */
#pragma once

#include "platform/sip/message.h"
#include "platform/sip/tls.h"

/* No callback may free the agent. */
typedef struct {
    /* A new request, borrowed for the call. Any sip_agent_reply() comes before returning. */
    void (*request)(const SipMessage *request, void *data);
    /* Whether to read from this source at all. NULL admits everyone. A connection that we opened
     * is not asked about. */
    bool (*admit)(const SipAddress *source, void *data);
    /* A connection ended. May be NULL. */
    void (*closed)(const SipAddress *peer, void *data);
} SipHandlers;

typedef struct {
    unsigned status;
    const char *const *headers; /* lines without their ends, or empty; NULL-terminated; or NULL */
    const char *content_type;   /* NULL with no body */
    GBytes *body;
} SipReply;

/* Via, Max-Forwards, Call-ID, CSeq, Content-Length and credentials are added. Everything is copied,
 * and control characters in any text become spaces. */
typedef struct {
    const char *method;
    const char *uri;
    const char *from; /* a bare URI, like `to` */
    const char *to;
    const char *const *headers; /* as in SipReply */
    const char *content_type;
    GBytes *body;
} SipRequest;

typedef struct SipAgent SipAgent;
/* Gets either the final response or why there is none, borrowed for the call. */
typedef void (*SipAnswered)(const SipMessage *response, const SipFailure *failure, void *data);

/* Port 0 takes a free one. SIP_UDP listens on TCP too, as RFC 3261 18.2.1 asks. SIP_TLS needs
 * `tls`, which must outlive the agent, and listens only if that is a server's. */
SipAgent *sip_agent_new(const SipAddress *local, SipTls *tls, const SipHandlers *handlers,
                        void *data, GError **error);
/* Requests still open end without their callbacks. */
void sip_agent_free(SipAgent *agent);
const SipAddress *sip_agent_address(const SipAgent *agent);
/* For digest challenges. Both are copied; a NULL password answers none. */
void sip_agent_set_credentials(SipAgent *agent, const char *user, const char *password);

/* Sends on the connection to or from `peer` if there is one. A request too large for UDP goes over
 * TCP where the peer has it. `answered` may be NULL, and runs once, from the loop, within 32 s of
 * the last challenge. */
void sip_agent_send(SipAgent *agent, const SipAddress *peer, const SipRequest *request,
                    SipAnswered answered, void *data);
void sip_agent_reply(SipAgent *agent, const SipMessage *request, const SipReply *reply);
/* Sends a keep-alive (RFC 5626 3.5.1) to `peer` and on every connection. */
void sip_agent_ping(SipAgent *agent, const SipAddress *peer);
