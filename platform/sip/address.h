/* SIP URIs, and the numeric addresses that they lead to. */
#pragma once

#include <glib.h>
#include <netinet/in.h>
#include <stdbool.h>
#include <stdint.h>

typedef enum { SIP_UDP, SIP_TCP, SIP_TLS } SipTransport;

typedef struct {
    SipTransport transport;
    char host[INET6_ADDRSTRLEN]; /* numeric, in canonical form, without brackets */
    uint16_t port;
} SipAddress;

typedef struct {
    char text[INET6_ADDRSTRLEN + 8];
} SipHostPort;

const char *sip_transport_name(SipTransport transport); /* "udp", "tcp", "tls" */

/* Fails when `host`, which may be in brackets, is no IPv4 or IPv6 address. */
bool sip_address_set(SipAddress *address, SipTransport transport, const char *host, uint16_t port);
bool sip_address_equal(const SipAddress *a, const SipAddress *b);
SipHostPort sip_address_text(const SipAddress *address); /* "[::1]:5060" */
/* The address, with port 0, from which this device now reaches `peer`. Sends nothing. */
bool sip_address_route(const SipAddress *peer, SipAddress *local, GError **error);

typedef union {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
} SocketAddress;

/* Returns the size of `native`. */
socklen_t sip_address_to_socket(const SipAddress *address, SocketAddress *native);
SipAddress sip_address_of_socket(const SocketAddress *native, SipTransport transport);

typedef struct {
    char *user;             /* unescaped; or NULL */
    char *host;             /* an IPv6 address keeps its brackets */
    char *maddr;            /* where to connect in place of `host`; or NULL */
    uint16_t port;          /* the transport's default when the URI has none */
    SipTransport transport; /* TLS for sips: */
} SipUri;

/* Takes only sip: and sips: URIs that can stand in a header as they are. */
SipUri *sip_uri_parse(const char *text, GError **error);
void sip_uri_free(SipUri *uri);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(SipUri, sip_uri_free)
bool sip_uri_check(const char *text, GError **error);
/* Whether both name one user at one host, whatever their parameters. Either may be NULL. */
bool sip_uri_same(const char *a, const char *b);

/* `addresses`, of SipAddress, is borrowed and never empty; it is NULL with `error`. */
typedef void (*SipResolved)(const GArray *addresses, const GError *error, void *data);
typedef struct SipLookup SipLookup;
/* `resolved` runs once, from the loop, and the lookup is gone by then. */
SipLookup *sip_lookup_new(const SipUri *uri, SipResolved resolved, void *data);
void sip_lookup_cancel(SipLookup *lookup);
