#include "platform/sip/tls.h"

#include <errno.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>
#include <signal.h>

#include "core/error.h"
#include "platform/sip/address.h"

struct SipTls {
    SSL_CTX *context;
    char *peer_name; /* NULL for a server */
    bool peer_is_address;
};

struct SipTlsSession {
    SSL *ssl;
    char *cause;
    const char *remedy;
};

/* The first error on OpenSSL's queue, which it empties. */
static const char *take_reason(void)
{
    const unsigned long code = ERR_peek_error();
    const char *reason =
        ERR_SYSTEM_ERROR(code) ? g_strerror(ERR_GET_REASON(code)) : ERR_reason_error_string(code);

    ERR_clear_error();
    return reason ? reason : "unknown cause";
}

/* OpenSSL's default would wait for a pass phrase on the terminal. */
static int give_no_pass_phrase(char *buffer, int size, int writing, void *data)
{
    buffer[0] = '\0';
    return -1;
}

static bool load_trust(SSL_CTX *context, const SipTlsOptions *options, GError **error)
{
    if (!options->ca_file && !options->peer_name)
        return true;
    SSL_CTX_set_verify(context, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, NULL);
    if (!options->ca_file)
        return SSL_CTX_set_default_verify_paths(context) ||
               set_error(error, SLMC_ERROR_FAILED, "cannot read the system's CA certificates: %s",
                         take_reason());
    /* Whatever the file holds is an anchor, be it an intermediate, as it is for HTTPS. */
    X509_VERIFY_PARAM_set_flags(SSL_CTX_get0_param(context), X509_V_FLAG_PARTIAL_CHAIN);
    return SSL_CTX_load_verify_locations(context, options->ca_file, NULL) ||
           set_error(error, SLMC_ERROR_INVALID, "cannot read PEM CA certificates from %s: %s",
                     options->ca_file, take_reason());
}

static bool load_identity(SSL_CTX *context, const SipTlsOptions *options, GError **error)
{
    const char *certificate = options->certificate_file;
    const char *key = options->private_key_file ? options->private_key_file : certificate;

    if (!certificate)
        return true;
    SSL_CTX_set_default_passwd_cb(context, give_no_pass_phrase);
    if (!SSL_CTX_use_certificate_chain_file(context, certificate))
        return set_error(error, SLMC_ERROR_INVALID, "cannot read a PEM certificate from %s: %s",
                         certificate, take_reason());
    if (!SSL_CTX_use_PrivateKey_file(context, key, SSL_FILETYPE_PEM) ||
        !SSL_CTX_check_private_key(context))
        return set_error(error, SLMC_ERROR_INVALID,
                         "cannot read the certificate's unencrypted PEM key from %s: %s", key,
                         take_reason());
    return true;
}

SipTls *sip_tls_new(const SipTlsOptions *options, GError **error)
{
    g_autoptr(SipTls) tls = g_new0(SipTls, 1);
    SipAddress address;

    /* OpenSSL writes with write(), which raises it when the peer has gone. */
    signal(SIGPIPE, SIG_IGN);
    tls->peer_is_address =
        options->peer_name && sip_address_set(&address, SIP_TLS, options->peer_name, 0);
    tls->peer_name = g_strdup(tls->peer_is_address ? address.host : options->peer_name);
    tls->context = SSL_CTX_new(TLS_method());
    if (!tls->context) {
        g_set_error(error, SLMC_ERROR, SLMC_ERROR_FAILED, "cannot start TLS: %s", take_reason());
        return NULL;
    }
    SSL_CTX_set_min_proto_version(tls->context, TLS1_2_VERSION);
    /* SIP frames its own messages, so a cut connection cannot pass for a whole one. */
    SSL_CTX_set_options(tls->context, SSL_OP_IGNORE_UNEXPECTED_EOF | SSL_OP_NO_RENEGOTIATION);
    SSL_CTX_set_mode(tls->context, SSL_MODE_ENABLE_PARTIAL_WRITE | SSL_MODE_RELEASE_BUFFERS |
                                       SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER);
    SSL_CTX_set_session_cache_mode(tls->context, SSL_SESS_CACHE_OFF);
    if (!load_trust(tls->context, options, error) || !load_identity(tls->context, options, error))
        return NULL;
    return g_steal_pointer(&tls);
}

void sip_tls_free(SipTls *tls)
{
    if (!tls)
        return;
    SSL_CTX_free(tls->context);
    g_free(tls->peer_name);
    g_free(tls);
}

bool sip_tls_is_server(const SipTls *tls)
{
    return !tls->peer_name;
}

static bool expect_peer(SSL *ssl, const SipTls *tls)
{
    if (tls->peer_is_address)
        return X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(ssl), tls->peer_name);
    SSL_set_hostflags(ssl, X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS);
    return SSL_set1_host(ssl, tls->peer_name) && SSL_set_tlsext_host_name(ssl, tls->peer_name);
}

SipTlsSession *sip_tls_session_new(SipTls *tls, int fd)
{
    SipTlsSession *session = g_new0(SipTlsSession, 1);

    session->ssl = SSL_new(tls->context);
    if (!session->ssl || !SSL_set_fd(session->ssl, fd) ||
        (tls->peer_name && !expect_peer(session->ssl, tls))) {
        session->cause = g_strdup_printf("cannot start TLS: %s", take_reason());
    } else if (tls->peer_name) {
        SSL_set_connect_state(session->ssl);
    } else {
        SSL_set_accept_state(session->ssl);
    }
    return session;
}

void sip_tls_session_free(SipTlsSession *session)
{
    if (!session)
        return;
    if (!session->cause && SSL_is_init_finished(session->ssl))
        SSL_shutdown(session->ssl);
    ERR_clear_error();
    SSL_free(session->ssl);
    g_free(session->cause);
    g_free(session);
}

static const char *remedy_for_verification(long result)
{
    switch (result) {
    case X509_V_ERR_HOSTNAME_MISMATCH:
    case X509_V_ERR_IP_ADDRESS_MISMATCH:
        return "write proxy with a name that the certificate holds; ;maddr= can give the address";
    case X509_V_ERR_CERT_NOT_YET_VALID:
    case X509_V_ERR_CERT_HAS_EXPIRED:
        return "check this device's clock, then have the proxy's certificate renewed";
    default:
        return "set ca-file to the authority that issued the proxy's certificate";
    }
}

static bool is_alert_about_our_certificate(int reason)
{
    return reason == SSL_R_TLSV13_ALERT_CERTIFICATE_REQUIRED ||
           reason == SSL_R_TLSV1_ALERT_UNKNOWN_CA ||
           (reason >= SSL_R_SSLV3_ALERT_NO_CERTIFICATE &&
            reason <= SSL_R_SSLV3_ALERT_CERTIFICATE_UNKNOWN);
}

static void explain_failure(SipTlsSession *session)
{
    const long verification = SSL_get_verify_result(session->ssl);

    if (verification != X509_V_OK) {
        session->cause = g_strdup_printf("its certificate is refused: %s",
                                         X509_verify_cert_error_string(verification));
        session->remedy = remedy_for_verification(verification);
    } else if (is_alert_about_our_certificate(ERR_GET_REASON(ERR_peek_error()))) {
        session->cause = g_strdup_printf("it refuses our client certificate: %s", take_reason());
        session->remedy = "set certificate-file and private-key-file to a pair that it accepts";
    } else {
        session->cause = g_strdup_printf("TLS failed: %s", take_reason());
        session->remedy = "check that the port speaks TLS 1.2 or later, and whether it wants a "
                          "client certificate";
    }
    ERR_clear_error();
}

static TlsResult result_of(SipTlsSession *session, int returned)
{
    switch (SSL_get_error(session->ssl, returned)) {
    case SSL_ERROR_NONE:
        return TLS_DONE;
    case SSL_ERROR_WANT_READ:
        return TLS_WANTS_READ;
    case SSL_ERROR_WANT_WRITE:
        return TLS_WANTS_WRITE;
    case SSL_ERROR_ZERO_RETURN:
    case SSL_ERROR_SYSCALL:
        ERR_clear_error();
        return TLS_CLOSED;
    default:
        explain_failure(session);
        return TLS_FAILED;
    }
}

/* SSL_get_error() misreads a queue that another user of OpenSSL has left errors on. */
static bool is_usable(const SipTlsSession *session)
{
    ERR_clear_error();
    return !session->cause;
}

TlsResult sip_tls_handshake(SipTlsSession *session)
{
    return is_usable(session) ? result_of(session, SSL_do_handshake(session->ssl)) : TLS_FAILED;
}

TlsResult sip_tls_read(SipTlsSession *session, void *buffer, size_t size, size_t *done)
{
    return is_usable(session) ? result_of(session, SSL_read_ex(session->ssl, buffer, size, done))
                              : TLS_FAILED;
}

TlsResult sip_tls_write(SipTlsSession *session, const void *buffer, size_t size, size_t *done)
{
    return is_usable(session) ? result_of(session, SSL_write_ex(session->ssl, buffer, size, done))
                              : TLS_FAILED;
}

const char *sip_tls_failure(const SipTlsSession *session, const char **remedy)
{
    *remedy = session->remedy;
    return session->cause;
}
