#include "service/seal/settings.h"

#include <errno.h>
#include <unistd.h>

#include "core/error.h"
#include "platform/file.h"
#include "platform/url.h"
#include "service/listener.h"
#include "service/sip_link.h"

#define DAY_S 86400

static const Key common_keys[] = {
    /* In the order of Dialect. */
    {"dialect", KEY_CHOICE, "auto", .choices = "auto|schema|prose|rel19"},
    {"client-id", KEY_TEXT},
    {"group-id", KEY_TEXT},
    {"history-id", KEY_TEXT, "history"},
    {"register-capability", KEY_BOOL, "false"},
    {NULL},
};

/* Where we send. */
static const Key url_keys[] = {
    {"configuration-url", KEY_TEXT}, {"report-url", KEY_TEXT},
    {"history-url", KEY_TEXT},       {"subscription-url", KEY_TEXT},
    {"query-url", KEY_TEXT},         {"capability-url", KEY_TEXT},
    {"announce-url", KEY_TEXT},      {NULL},
};

static const Key http_keys[] = {
    {"configuration-refresh", KEY_INT, "300", .min = 0, .max = 7 * DAY_S},
    {"trusted-origins", KEY_LIST},
    {"http-proxy", KEY_TEXT},
    {"http-timeout", KEY_INT, "30", .min = 1, .max = 600},
    {"listen-path", KEY_TEXT},
    {"callback-url", KEY_TEXT},
    {"announce-member", KEY_TEXT, "callbackUri"},
    {NULL},
};

const Key *const seal_keys[] = {common_keys,   url_keys,      http_keys,
                                listener_keys, sip_link_keys, NULL};

bool seal_settings_use_sip(const Section *section)
{
    return section_text(section, "proxy") != NULL;
}

const char *seal_settings_home_url(const Section *section)
{
    const char *url = section_text(section, "configuration-url");

    return url ? url : section_text(section, "report-url");
}

char *seal_settings_server_name(const Section *section)
{
    return seal_settings_use_sip(section) ? g_strdup(section_text(section, "server"))
                                          : url_origin(seal_settings_home_url(section));
}

bool seal_settings_listen_anywhere(const Section *section)
{
    const char *address = section_text(section, "listen");

    return g_str_has_prefix(address, "0.0.0.0:") || g_str_has_prefix(address, "[::]:");
}

bool seal_settings_trust(const Section *section, const char *url)
{
    for (const Key *key = url_keys; key->name; key++) {
        if (url_same_origin(section_text(section, key->name), url))
            return true;
    }
    for (const char *const *origin = section_list(section, "trusted-origins"); *origin; origin++) {
        if (url_same_origin(*origin, url))
            return true;
    }
    return false;
}

/* A key that would have no effect is a mistake worth naming. */
static bool check_unused(const Section *section, const Key *keys, const char *why, GError **error)
{
    for (const Key *key = keys; key->name; key++) {
        if (section_written(section, key->name) && !g_str_equal(key->name, "allow-cleartext"))
            return section_refuse(section, key->name, error, "%s", why);
    }
    return true;
}

static bool check_sip(const Section *section, GError **error)
{
    const char *const why = "is for SEAL over HTTP, but proxy makes this service use SIP";

    if (g_ascii_strncasecmp(section_text(section, "proxy"), "http", 4) == 0)
        return section_refuse(section, "proxy", error,
                              "names a SIP proxy; for an HTTP proxy write http-proxy");
    return check_unused(section, url_keys, why, error) &&
           check_unused(section, http_keys, why, error) &&
           check_unused(section, listener_keys, why, error) && sip_link_check(section, error);
}

static bool check_url(const Section *section, const char *key, const char *url, GError **error)
{
    g_autoptr(GError) fault = NULL;

    return !url || url_check(url, &fault) ||
           section_refuse(section, key, error, "%s", fault->message);
}

/* Through a proxy even a loopback URL leaves the host. */
static bool exposes_token(const Section *section, const char *url)
{
    const char *proxy = section_text(section, "http-proxy");
    g_autofree char *bare_proxy = proxy ? url_shown(proxy) : NULL;

    return url_is_cleartext(url) || (proxy && !url_is_https(url) && url_is_cleartext(bare_proxy));
}

static bool check_server_url(const Section *section, const char *key, const char *url,
                             GError **error)
{
    if (!check_url(section, key, url, error))
        return false;
    if (url && section_text(section, "token-file") && !section_bool(section, "allow-cleartext") &&
        exposes_token(section, url))
        return section_refuse(section, key, error,
                              "the token would cross the network unencrypted; use https, or set "
                              "allow-cleartext = true");
    return true;
}

static bool check_server_urls(const Section *section, GError **error)
{
    for (const Key *key = url_keys; key->name; key++) {
        if (!check_server_url(section, key->name, section_text(section, key->name), error))
            return false;
    }
    for (const char *const *origin = section_list(section, "trusted-origins"); *origin; origin++) {
        if (!check_server_url(section, "trusted-origins", *origin, error))
            return false;
    }
    return true;
}

static bool check_proxy(const Section *section, GError **error)
{
    const char *proxy = section_text(section, "http-proxy");
    g_autofree char *bare_proxy = proxy ? url_shown(proxy) : NULL;

    return !proxy || url_check(bare_proxy, NULL) ||
           section_refuse(
               section, "http-proxy", error,
               "must look like http://[user:password@]host:port, or the same with https");
}

static bool check_callback(const Section *section, GError **error)
{
    static const Key needing_listener[] = {
        {"listen-path"}, {"callback-url"}, {"announce-url"}, {NULL}};
    const char *path = section_text(section, "listen-path");
    const char *callback = section_text(section, "callback-url");

    if (!section_text(section, "listen"))
        return check_unused(section, needing_listener, "needs listen", error);
    if (path && path[0] != '/')
        return section_refuse(section, "listen-path", error, "must start with /");
    if (section_text(section, "announce-url") && !callback &&
        seal_settings_listen_anywhere(section))
        return section_refuse(section, "announce-url", error,
                              "listen names no one address to announce; set callback-url");
    return check_url(section, "callback-url", callback, error);
}

static bool check_files(const Section *section, GError **error)
{
    static const char *const keys[] = {"ca-file", "certificate-file", "private-key-file"};
    const char *token_file = section_text(section, "token-file");
    g_autoptr(GError) fault = NULL;
    g_autoptr(Secret) token = token_file ? secret_read(token_file, &fault) : NULL;

    if (fault)
        return section_refuse(section, "token-file", error, "%s", fault->message);
    for (size_t i = 0; i < G_N_ELEMENTS(keys); i++) {
        const char *path = section_text(section, keys[i]);

        if (path && access(path, R_OK) != 0)
            return section_refuse(section, keys[i], error, "cannot read %s: %s", path,
                                  g_strerror(errno));
    }
    if (section_text(section, "private-key-file") && !section_text(section, "certificate-file"))
        return section_refuse(section, "private-key-file", error, "needs certificate-file");
    return true;
}

static bool check_http(const Section *section, GError **error)
{
    if (!section_text(section, "configuration-url") && !section_text(section, "report-url"))
        return section_refuse(section, NULL, error,
                              "a SEAL service needs configuration-url or report-url, or for SIP "
                              "proxy and server");
    return check_unused(section, sip_link_keys, "is for SEAL over SIP, which needs proxy", error) &&
           check_proxy(section, error) && check_server_urls(section, error) &&
           check_files(section, error) && listener_check(section, error) &&
           check_callback(section, error);
}

bool seal_settings_check(const Section *section, GError **error)
{
    if (section_text(section, "group-id") && section_text(section, "client-id"))
        return section_refuse(section, "client-id", error,
                              "a group's identity has no client id; remove this or group-id");
    return seal_settings_use_sip(section) ? check_sip(section, error) : check_http(section, error);
}
