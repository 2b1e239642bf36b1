/* The way to the proxy: its addresses, and an endpoint on the local address that reaches it. */
#pragma once

#include "codec/section.h"
#include "platform/sip/agent.h"

typedef struct SipPath SipPath;
/* `failure` is NULL when the path is open. */
typedef void (*SipPathOpened)(const SipFailure *failure, void *data);

/* `handlers` and `data` go to each endpoint. */
SipPath *sip_path_new(const Section *section, const SipHandlers *handlers, void *data);
void sip_path_free(SipPath *path);

/* Closes the path, then opens it with new sockets. Neither may be called from the endpoint's
 * callbacks. `opened` runs once, from the loop, unless the path is closed first. */
void sip_path_open(SipPath *path, SipPathOpened opened, void *data);
void sip_path_close(SipPath *path);
/* Makes the next opening try the proxy's next address. False when all have had their turn. */
bool sip_path_advance(SipPath *path);
/* Rereads the password. True when only opening again applies what else has changed. */
bool sip_path_reload(SipPath *path);
/* Whether it is open, but the proxy is now reached from another address, or not at all. */
bool sip_path_moved(const SipPath *path);

/* NULL while the path is closed. The functions after this one need it open. */
SipAgent *sip_path_agent(const SipPath *path);
const SipAddress *sip_path_proxy(const SipPath *path);
const GArray *sip_path_proxies(const SipPath *path); /* of SipAddress */
