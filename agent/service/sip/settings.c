#include "service/sip/settings.h"

#include <sys/stat.h>

#include "codec/text.h"
#include "core/instant.h"
#include "platform/file.h"
#include "service/sip_link.h"

/* Many carriers' NATs forget a UDP flow after 30 s, and a TCP one after a few minutes. */
#define UDP_KEEPALIVE_S 25
#define STREAM_KEEPALIVE_S 100
#define MAX_KEEPALIVE_S 86400

const Key sip_link_keys[] = {
    {"server", KEY_TEXT},
    {"proxy", KEY_TEXT},
    {"public-identity", KEY_TEXT},
    {"auth-user", KEY_TEXT},
    {"password-file", KEY_PATH},
    {"trusted-identities", KEY_LIST},
    {"trusted-sources", KEY_LIST},
    {"local-port", KEY_INT, "0", .min = 0, .max = UINT16_MAX},
    {"register-expires", KEY_INT, "3600", .min = 2, .max = 600000},
    {"keepalive", KEY_TEXT, "auto"},
    {"max-request-rate", KEY_INT, "100", .min = 1, .max = 1000000},
    {NULL},
};

static const char *identity_key(const Section *section)
{
    return section_text(section, "public-identity") ? "public-identity" : "user-id";
}

const char *sip_settings_identity(const Section *section)
{
    return section_text(section, identity_key(section));
}

bool sip_settings_trust(const Section *section, const char *uri)
{
    for (const char *const *other = section_list(section, "trusted-identities"); *other; other++) {
        if (sip_uri_same(uri, *other))
            return true;
    }
    return sip_uri_same(uri, section_text(section, "server"));
}

int64_t sip_settings_keepalive_us(const Section *section, SipTransport transport, bool behind_nat)
{
    const char *text = section_text(section, "keepalive");
    uint64_t seconds = 0;

    if (!g_ascii_strcasecmp(text, "auto") && behind_nat)
        seconds = transport == SIP_UDP ? UDP_KEEPALIVE_S : STREAM_KEEPALIVE_S;
    else if (!text_to_unsigned(text, MAX_KEEPALIVE_S, &seconds))
        seconds = 0;
    return seconds ? (int64_t)seconds * US_PER_S : NEVER_US;
}

SipTls *sip_settings_tls(const Section *section, const SipUri *proxy, GError **error)
{
    const SipTlsOptions options = {proxy->host, section_text(section, "ca-file"),
                                   section_text(section, "certificate-file"),
                                   section_text(section, "private-key-file")};

    return sip_tls_new(&options, error);
}

char *sip_settings_tls_version(const Section *section)
{
    static const char *const keys[] = {"ca-file", "certificate-file", "private-key-file"};
    GString *version = g_string_new(NULL);

    for (size_t i = 0; i < G_N_ELEMENTS(keys); i++) {
        const char *path = section_text(section, keys[i]);
        struct stat status;

        if (path && stat(path, &status) == 0)
            g_string_append_printf(version, "%jd.%ld ", (intmax_t)status.st_ctim.tv_sec,
                                   status.st_ctim.tv_nsec);
    }
    return g_string_free(version, false);
}

static bool check_uri(const Section *section, const char *key, const char *text, GError **error)
{
    g_autoptr(GError) cause = NULL;

    if (!text)
        return section_refuse(section, NULL, error, "%s is missing: SIP needs it", key);
    return sip_uri_check(text, &cause) || section_refuse(section, key, error, "%s", cause->message);
}

static bool check_identity(const Section *section, GError **error)
{
    const char *key = identity_key(section);

    if (!check_uri(section, key, section_text(section, key), error))
        return false;

    g_autoptr(SipUri) identity = sip_uri_parse(section_text(section, key), NULL);

    if (!identity->user)
        return section_refuse(section, key, error, "names no user before an @");

    const char *user = section_text(section, "auth-user");

    for (const char *at = user ? user : identity->user; *at; at++) {
        if (g_ascii_iscntrl(*at) || *at == '"' || *at == '\\')
            return section_refuse(section, user ? "auth-user" : key, error,
                                  "holds a control character, a quote or a backslash");
    }
    return true;
}

static bool check_trust(const Section *section, GError **error)
{
    SipAddress address;

    for (const char *const *uri = section_list(section, "trusted-identities"); *uri; uri++) {
        if (!check_uri(section, "trusted-identities", *uri, error))
            return false;
    }
    for (const char *const *host = section_list(section, "trusted-sources"); *host; host++) {
        if (!sip_address_set(&address, SIP_UDP, *host, 0))
            return section_refuse(section, "trusted-sources", error,
                                  "%s is no IPv4 or IPv6 address", *host);
    }
    return true;
}

static bool check_keepalive(const Section *section, GError **error)
{
    const char *text = section_text(section, "keepalive");
    uint64_t seconds;

    return !g_ascii_strcasecmp(text, "auto") || !g_ascii_strcasecmp(text, "off") ||
           text_to_unsigned(text, MAX_KEEPALIVE_S, &seconds) ||
           section_refuse(section, "keepalive", error, "must be auto, off, or seconds up to %d",
                          MAX_KEEPALIVE_S);
}

static bool check_files(const Section *section, GError **error)
{
    const char *path = section_text(section, "password-file");
    g_autoptr(GError) cause = NULL;
    g_autoptr(Secret) password = path ? secret_read(path, &cause) : NULL;
    g_autoptr(SipUri) proxy = sip_uri_parse(section_text(section, "proxy"), NULL);

    if (cause)
        return section_refuse(section, "password-file", error, "%s", cause->message);
    if (proxy->transport != SIP_TLS)
        return true;

    g_autoptr(SipTls) tls = sip_settings_tls(section, proxy, &cause);

    return tls || section_refuse(section, NULL, error, "%s", cause->message);
}

/* A sips: identity promises TLS on every hop (RFC 3261 26.2.2). */
static bool check_sips(const Section *section, const char *key, GError **error)
{
    g_autoptr(SipUri) proxy = sip_uri_parse(section_text(section, "proxy"), NULL);

    return proxy->transport == SIP_TLS ||
           g_ascii_strncasecmp(section_text(section, key), "sips:", 5) != 0 ||
           section_refuse(section, key, error, "a sips: URI needs a proxy with ;transport=tls");
}

bool sip_link_check(const Section *section, GError **error)
{
    return check_uri(section, "proxy", section_text(section, "proxy"), error) &&
           check_uri(section, "server", section_text(section, "server"), error) &&
           check_identity(section, error) && check_sips(section, "server", error) &&
           check_sips(section, identity_key(section), error) && check_trust(section, error) &&
           check_keepalive(section, error) && check_files(section, error);
}
