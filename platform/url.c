#include "platform/url.h"

#include <arpa/inet.h>
#include <string.h>

#include "core/error.h"

#define HTTP_PORT 80
#define HTTPS_PORT 443
#define LOOPBACK_NET 127

/* Where URL parsers disagree, the origin we check might not be the one that is connected to. */
static bool is_plain(const char *url)
{
    for (const char *c = url; *c; c++) {
        if (!g_ascii_isgraph(*c) || *c == '\\')
            return false;
    }
    return true;
}

static const char *fault_of(GUri *uri)
{
    const char *scheme = uri ? g_uri_get_scheme(uri) : "";
    const char *host = uri ? g_uri_get_host(uri) : NULL;

    if (!g_str_equal(scheme, "http") && !g_str_equal(scheme, "https"))
        return "it must look like https://host[:port]/path";
    if (!host || !*host || strchr(host, '%'))
        return "it names no host";
    if (g_uri_get_userinfo(uri))
        return "it must not hold a user name or password";
    return g_uri_get_port(uri) == 0 ? "its port is 0" : NULL;
}

static GUri *parse(const char *url, GError **error)
{
    g_autoptr(GUri) uri = NULL;
    const char *fault;

    if (!url || strlen(url) > URL_MAX_BYTES) {
        fault = "it is missing or longer than " G_STRINGIFY(URL_MAX_BYTES) " bytes";
    } else if (!is_plain(url)) {
        fault = "spaces, backslashes and non-ASCII characters must be percent-encoded";
    } else {
        uri = g_uri_parse(url, G_URI_FLAGS_ENCODED, NULL);
        fault = fault_of(uri);
    }
    if (fault) {
        g_set_error(error, SLMC_ERROR, SLMC_ERROR_INVALID, "not a usable URL: %s", fault);
        return NULL;
    }
    return g_steal_pointer(&uri);
}

static bool is_https(GUri *uri)
{
    return g_str_equal(g_uri_get_scheme(uri), "https");
}

static bool is_loopback(const char *host)
{
    uint8_t v4[4];
    struct in6_addr v6;

    if (inet_pton(AF_INET, host, v4) == 1)
        return v4[0] == LOOPBACK_NET;
    if (inet_pton(AF_INET6, host, &v6) == 1)
        return IN6_IS_ADDR_LOOPBACK(&v6);
    return g_ascii_strcasecmp(host, "localhost") == 0;
}

bool url_check(const char *url, GError **error)
{
    g_autoptr(GUri) uri = parse(url, error);

    return uri != NULL;
}

char *url_origin(const char *url)
{
    g_autoptr(GUri) uri = parse(url, NULL);

    if (!uri)
        return NULL;

    g_autofree char *host = g_ascii_strdown(g_uri_get_host(uri), -1);
    int port = g_uri_get_port(uri);

    if (port < 0)
        port = is_https(uri) ? HTTPS_PORT : HTTP_PORT;
    return g_uri_join(G_URI_FLAGS_ENCODED, g_uri_get_scheme(uri), NULL, host, port, "", NULL, NULL);
}

bool url_same_origin(const char *a, const char *b)
{
    g_autofree char *origin_a = url_origin(a);
    g_autofree char *origin_b = url_origin(b);

    return origin_a && origin_b && g_str_equal(origin_a, origin_b);
}

bool url_is_https(const char *url)
{
    g_autoptr(GUri) uri = parse(url, NULL);

    return uri && is_https(uri);
}

bool url_is_cleartext(const char *url)
{
    g_autoptr(GUri) uri = parse(url, NULL);

    return !uri || (!is_https(uri) && !is_loopback(g_uri_get_host(uri)));
}

char *url_resolve(const char *base, const char *reference)
{
    g_autoptr(GUri) from = parse(base, NULL);
    g_autoptr(GUri) uri = g_uri_parse_relative(from, reference, G_URI_FLAGS_ENCODED, NULL);
    /* GLib asserts when asked to write some of the URIs with no host that it reads. */
    g_autofree char *url = uri && g_uri_get_host(uri) ? g_uri_to_string(uri) : NULL;

    return url_check(url, NULL) ? g_steal_pointer(&url) : NULL;
}

char *url_shown(const char *url)
{
    g_autoptr(GUri) uri = g_uri_parse(url, G_URI_FLAGS_ENCODED, NULL);

    if (!uri || !g_uri_get_host(uri))
        return g_strdup("(a malformed URL)");
    return g_uri_to_string_partial(uri,
                                   G_URI_HIDE_USERINFO | G_URI_HIDE_QUERY | G_URI_HIDE_FRAGMENT);
}
