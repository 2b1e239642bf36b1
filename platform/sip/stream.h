/* One TCP or TLS connection that carries SIP. */
#pragma once

#include "platform/sip/framer.h"
#include "platform/sip/tls.h"

typedef struct SipStream SipStream;

/* Both run from the loop. */
typedef struct {
    SipReceived received;
    /* The stream is of no more use, and this must free it. */
    void (*ended)(SipStream *stream, const SipFailure *failure, void *data);
} SipStreamHandlers;

/* Takes `fd`, a non-blocking socket that is connected or connecting. `tls` may be NULL. The stream
 * ends if it is not ready for messages after `patience_us`. */
SipStream *sip_stream_new(int fd, const SipAddress *peer, SipTls *tls, int64_t patience_us,
                          const SipStreamHandlers *handlers, void *data);
void sip_stream_free(SipStream *stream);

const SipAddress *sip_stream_peer(const SipStream *stream);
/* Whether it ever became ready for messages. */
bool sip_stream_opened(const SipStream *stream);
void sip_stream_send(SipStream *stream, GBytes *bytes);
/* Makes it end, from the loop. `cause` is copied. */
void sip_stream_end(SipStream *stream, const char *cause);
