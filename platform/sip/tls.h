/* TLS 1.2 and later for SIP connections. A client always checks the chain and the name. */
#pragma once

#include <glib.h>
#include <stdbool.h>

typedef struct {
    /* The host name or address that the server's certificate must hold; NULL makes a server. */
    const char *peer_name;
    /* NULL: a client trusts the system's authorities, and a server asks for no certificate. */
    const char *ca_file;
    const char *certificate_file; /* with any intermediates; may be NULL for a client */
    const char *private_key_file; /* NULL when the key is in certificate_file */
} SipTlsOptions;

typedef struct SipTls SipTls;

SipTls *sip_tls_new(const SipTlsOptions *options, GError **error);
void sip_tls_free(SipTls *tls);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(SipTls, sip_tls_free)
bool sip_tls_is_server(const SipTls *tls);

/* One connection's side of it, over a non-blocking socket that stays the caller's. */
typedef struct SipTlsSession SipTlsSession;
typedef enum { TLS_DONE, TLS_WANTS_READ, TLS_WANTS_WRITE, TLS_CLOSED, TLS_FAILED } TlsResult;

SipTlsSession *sip_tls_session_new(SipTls *tls, int fd);
void sip_tls_session_free(SipTlsSession *session);
TlsResult sip_tls_handshake(SipTlsSession *session);
TlsResult sip_tls_read(SipTlsSession *session, void *buffer, size_t size, size_t *done);
TlsResult sip_tls_write(SipTlsSession *session, const void *buffer, size_t size, size_t *done);
/* After TLS_FAILED. The session owns the cause; the remedy is static, or NULL. */
const char *sip_tls_failure(const SipTlsSession *session, const char **remedy);
