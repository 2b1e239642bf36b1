/* The sockets of one SIP endpoint: its UDP port, its listener and its connections. */
#pragma once

#include "platform/sip/stream.h"

/* All run from the loop, and none may free the sockets. */
typedef struct {
    SipReceived received;
    bool (*admit)(const SipAddress *source, void *data);
    /* What was sent to `peer` will not be answered. `opened` says that a connection had stood. */
    void (*failed)(const SipAddress *peer, const SipFailure *failure, bool opened, void *data);
} SipSocketsHandlers;

typedef struct SipSockets SipSockets;

/* `local` and `tls` are as for sip_agent_new(). */
SipSockets *sip_sockets_new(const SipAddress *local, SipTls *tls,
                            const SipSocketsHandlers *handlers, void *data, GError **error);
void sip_sockets_free(SipSockets *sockets);
const SipAddress *sip_sockets_address(const SipSockets *sockets);

/* Connects if it has to. Returns 0, or the errno of a failure that is known at once. */
int sip_sockets_send(SipSockets *sockets, const SipAddress *peer, GBytes *bytes);
/* Sends to `peer` if that needs no connection, and on every connection. */
void sip_sockets_send_everywhere(SipSockets *sockets, const SipAddress *peer, GBytes *bytes);
/* Ends the connection to `peer`, if there is one. */
void sip_sockets_hang_up(SipSockets *sockets, const SipAddress *peer, const char *cause);
