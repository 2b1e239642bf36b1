/* A SIP request or response that was received. It owns whatever its functions return. */
#pragma once

#include "platform/sip/address.h"

#define SIP_MAX_HEAD_BYTES ((size_t)32 * 1024)
#define SIP_MAX_BODY_BYTES ((size_t)4 * 1024 * 1024)

/* Why no message came. */
typedef struct {
    const char *cause;
    const char *remedy; /* or NULL */
} SipFailure;

typedef struct SipMessage SipMessage;

/* The size of the start line and the headers with the blank line after them; 0 if that is not
 * among the bytes. */
size_t sip_message_head_size(const char *bytes, size_t size);
/* Takes that many bytes. Returns NULL for what is not SIP, or lacks a header that every message
 * needs. */
SipMessage *sip_message_parse(const char *head, size_t size, const SipAddress *source);
void sip_message_set_body(SipMessage *message, GBytes *body); /* takes it */
void sip_message_free(SipMessage *message);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(SipMessage, sip_message_free)

const SipAddress *sip_message_source(const SipMessage *message);
const char *sip_message_method(const SipMessage *message); /* a response's is that of its request */
const char *sip_message_uri(const SipMessage *message);    /* NULL for a response */
unsigned sip_message_status(const SipMessage *message);    /* 0 for a request */
const char *sip_message_phrase(const SipMessage *message); /* NULL for a request */
/* Content-Length, or -1. */
int64_t sip_message_length(const SipMessage *message);
GBytes *sip_message_body(const SipMessage *message); /* never NULL */

/* The value of the first line with this long name, in any letter case; or NULL. */
const char *sip_message_header(const SipMessage *message, const char *name);
const char *sip_message_nth_header(const SipMessage *message, const char *name, unsigned index);

/* Each is a bare URI. */
const char *sip_message_from(const SipMessage *message);
const char *sip_message_to(const SipMessage *message);
const char *sip_message_contact(const SipMessage *message); /* the first, or NULL */
/* P-Asserted-Identity, else From. NULL when an identity is asserted but is no SIP URI. */
const char *sip_message_sender(const SipMessage *message);

/* The lifetime of that Contact, else Expires, else that of the longest Contact when that one is not
 * listed, else -1. With a NULL `contact` only Expires counts. */
int64_t sip_message_expires_s(const SipMessage *message, const char *contact);
unsigned sip_message_retry_after_s(const SipMessage *message); /* 0 when absent */
/* Where the peer saw our request come from (RFC 3581), if this response says. */
bool sip_message_seen_from(const SipMessage *message, SipAddress *address);

/* For the transaction layer. */

const char *sip_message_branch(const SipMessage *message); /* "" when there is none */
/* Where RFC 3261 18.2.2 and RFC 3581 send the response to this request. */
SipAddress sip_message_reply_address(const SipMessage *message);
/* Appends the Via, From, To, Call-ID and CSeq lines of a response to this request. */
void sip_message_append_echo(const SipMessage *message, const char *to_tag, GString *out);
