/* Cuts the bytes of a connection or a datagram into SIP messages (RFC 3261 18.3). */
#pragma once

#include "platform/sip/message.h"

/* `message` is borrowed. One whose body is past SIP_MAX_BODY_BYTES comes without it. */
typedef void (*SipReceived)(const SipMessage *message, void *data);

typedef struct SipFramer SipFramer;

/* `received` must not free the framer. */
SipFramer *sip_framer_new(const SipAddress *source, SipReceived received, void *data);
void sip_framer_free(SipFramer *framer);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(SipFramer, sip_framer_free)
/* False when the bytes are not SIP; nothing after them can be read either. */
bool sip_framer_feed(SipFramer *framer, const void *bytes, size_t size);

/* NULL for a keep-alive, a datagram that was cut short, and what is not SIP. */
SipMessage *sip_frame_datagram(const char *bytes, size_t size, const SipAddress *source);
