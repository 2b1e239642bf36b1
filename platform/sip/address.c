#include "platform/sip/address.h"

#include <arpa/inet.h>
#include <errno.h>
#include <gio/gio.h>
#include <sofia-sip/hostdomain.h>
#include <sofia-sip/url.h>
#include <string.h>
#include <unistd.h>

#include "core/error.h"

#define MAX_URI_BYTES 512
#define SIP_PORT 5060
#define SIPS_PORT 5061
#define URI_PUNCTUATION "-_.!~*'()%&=+$,;/:@[]"

const char *sip_transport_name(SipTransport transport)
{
    static const char *const names[] = {"udp", "tcp", "tls"};

    return names[transport];
}

static bool is_ipv6(const char *host)
{
    return strchr(host, ':') != NULL;
}

bool sip_address_set(SipAddress *address, SipTransport transport, const char *host, uint16_t port)
{
    const bool bracketed = host[0] == '[' && g_str_has_suffix(host, "]");
    g_autofree char *bare = bracketed ? g_strndup(host + 1, strlen(host) - 2) : g_strdup(host);
    const int family = is_ipv6(bare) ? AF_INET6 : AF_INET;
    struct in6_addr binary;

    if (inet_pton(family, bare, &binary) != 1)
        return false;
    *address = (SipAddress){.transport = transport, .port = port};
    inet_ntop(family, &binary, address->host, sizeof address->host);
    return true;
}

bool sip_address_equal(const SipAddress *a, const SipAddress *b)
{
    return a->transport == b->transport && a->port == b->port && g_str_equal(a->host, b->host);
}

SipHostPort sip_address_text(const SipAddress *address)
{
    SipHostPort result;

    g_snprintf(result.text, sizeof result.text, is_ipv6(address->host) ? "[%s]:%u" : "%s:%u",
               address->host, address->port);
    return result;
}

socklen_t sip_address_to_socket(const SipAddress *address, SocketAddress *native)
{
    if (is_ipv6(address->host)) {
        native->v6 =
            (struct sockaddr_in6){.sin6_family = AF_INET6, .sin6_port = htons(address->port)};
        inet_pton(AF_INET6, address->host, &native->v6.sin6_addr);
        return sizeof native->v6;
    }
    native->v4 = (struct sockaddr_in){.sin_family = AF_INET, .sin_port = htons(address->port)};
    inet_pton(AF_INET, address->host, &native->v4.sin_addr);
    return sizeof native->v4;
}

SipAddress sip_address_of_socket(const SocketAddress *native, SipTransport transport)
{
    const bool v6 = native->any.sa_family == AF_INET6;
    SipAddress address = {.transport = transport,
                          .port = ntohs(v6 ? native->v6.sin6_port : native->v4.sin_port)};

    inet_ntop(v6 ? AF_INET6 : AF_INET,
              v6 ? (const void *)&native->v6.sin6_addr : (const void *)&native->v4.sin_addr,
              address.host, sizeof address.host);
    return address;
}

bool sip_address_route(const SipAddress *peer, SipAddress *local, GError **error)
{
    SocketAddress native;
    socklen_t size = sip_address_to_socket(peer, &native);
    const int fd = socket(native.any.sa_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    const bool routed =
        fd >= 0 && connect(fd, &native.any, size) == 0 && getsockname(fd, &native.any, &size) == 0;
    const int cause = errno;

    if (fd >= 0)
        close(fd);
    if (!routed)
        return set_error(error, SLMC_ERROR_UNAVAILABLE, "no route to %s: %s", peer->host,
                         g_strerror(cause));
    *local = sip_address_of_socket(&native, peer->transport);
    local->port = 0;
    return true;
}

static bool has_only_uri_characters(const char *text)
{
    for (; *text; text++) {
        if (!g_ascii_isalnum(*text) && !strchr(URI_PUNCTUATION, *text))
            return false;
    }
    return true;
}

/* sofia-sip's url_param() reads past the end when the last parameter only starts with `name`. */
static char *url_parameter(const url_t *url, const char *name)
{
    const size_t length = strlen(name);
    g_auto(GStrv) parameters = g_strsplit(url->url_params ? url->url_params : "", ";", -1);

    for (char **each = parameters; *each; each++) {
        if (g_ascii_strncasecmp(*each, name, length) != 0)
            continue;
        if ((*each)[length] == '=')
            return g_strdup(*each + length + 1);
        if ((*each)[length] == '\0')
            return g_strdup("");
    }
    return NULL;
}

/* Each of these returns what is wrong, or NULL. */
static const char *read_transport(const url_t *url, SipUri *uri)
{
    g_autofree char *name = url_parameter(url, "transport");

    while (name && g_ascii_strcasecmp(name, sip_transport_name(uri->transport)) != 0) {
        if (uri->transport == SIP_TLS)
            return "its transport is not udp, tcp or tls";
        uri->transport++;
    }
    if (url->url_type != url_sips)
        return NULL;
    if (name && uri->transport == SIP_UDP)
        return "sips: cannot go over UDP";
    uri->transport = SIP_TLS;
    return NULL;
}

static const char *read_port(const url_t *url, SipUri *uri)
{
    guint64 port = uri->transport == SIP_TLS ? SIPS_PORT : SIP_PORT;

    if (url->url_port && !g_ascii_string_to_unsigned(url->url_port, 10, 1, UINT16_MAX, &port, NULL))
        return "its port is not from 1 to 65535";
    uri->port = (uint16_t)port;
    return NULL;
}

static const char *read_uri(const char *text, SipUri *uri)
{
    g_autofree char *scratch = g_strdup(text);
    url_t url;

    if (strlen(text) > MAX_URI_BYTES)
        return "it is longer than " G_STRINGIFY(MAX_URI_BYTES) " bytes";
    if (!has_only_uri_characters(text))
        return "it holds a space, a quote, <, > or another character that a URI cannot";
    if (g_ascii_strncasecmp(text, "sip:", 4) != 0 && g_ascii_strncasecmp(text, "sips:", 5) != 0)
        return "it does not start with sip: or sips:";
    if (url_d(&url, scratch) < 0 || !url.url_host || !host_is_valid(url.url_host))
        return "it has no valid host and port";
    if (url.url_password)
        return "it holds a password";
    uri->user = url.url_user ? g_uri_unescape_string(url.url_user, NULL) : NULL;
    uri->host = g_strdup(url.url_host);
    uri->maddr = url_parameter(&url, "maddr");
    if (url.url_user && !(uri->user && *uri->user))
        return "its user part is empty or wrongly escaped";
    if (uri->maddr && !host_is_valid(uri->maddr))
        return "its maddr is no host";

    const char *problem = read_transport(&url, uri);

    return problem ? problem : read_port(&url, uri);
}

SipUri *sip_uri_parse(const char *text, GError **error)
{
    g_autoptr(SipUri) uri = g_new0(SipUri, 1);
    const char *problem = read_uri(text, uri);

    if (problem) {
        g_set_error(error, SLMC_ERROR, SLMC_ERROR_INVALID,
                    "not a SIP URI like sip:unit7@example.org: %s", problem);
        return NULL;
    }
    return g_steal_pointer(&uri);
}

void sip_uri_free(SipUri *uri)
{
    if (!uri)
        return;
    g_free(uri->user);
    g_free(uri->host);
    g_free(uri->maddr);
    g_free(uri);
}

bool sip_uri_check(const char *text, GError **error)
{
    g_autoptr(SipUri) uri = sip_uri_parse(text, error);

    return uri != NULL;
}

bool sip_uri_same(const char *a, const char *b)
{
    g_autoptr(SipUri) first = a ? sip_uri_parse(a, NULL) : NULL;
    g_autoptr(SipUri) second = b ? sip_uri_parse(b, NULL) : NULL;

    return first && second && g_strcmp0(first->user, second->user) == 0 &&
           g_ascii_strcasecmp(first->host, second->host) == 0;
}

struct SipLookup {
    SipAddress address; /* its host is set when no resolver is needed */
    GCancellable *cancellable;
    guint idle;
    SipResolved resolved; /* NULL once cancelled */
    void *data;
};

static gboolean on_numeric(void *data)
{
    g_autofree SipLookup *lookup = data;
    g_autoptr(GArray) addresses = g_array_new(false, false, sizeof(SipAddress));

    g_array_append_val(addresses, lookup->address);
    lookup->resolved(addresses, NULL, lookup->data);
    return G_SOURCE_REMOVE;
}

static void on_resolved(GObject *resolver, GAsyncResult *result, void *data)
{
    g_autofree SipLookup *lookup = data;
    g_autoptr(GError) error = NULL;
    g_autoptr(GArray) addresses = g_array_new(false, false, sizeof(SipAddress));
    GList *found = g_resolver_lookup_by_name_finish(G_RESOLVER(resolver), result, &error);

    for (const GList *item = found; item; item = item->next) {
        g_autofree char *host = g_inet_address_to_string(item->data);
        SipAddress address = lookup->address;

        g_strlcpy(address.host, host, sizeof address.host);
        g_array_append_val(addresses, address);
    }
    g_resolver_free_addresses(found);
    g_object_unref(lookup->cancellable);
    if (lookup->resolved)
        lookup->resolved(error ? NULL : addresses, error, lookup->data);
}

SipLookup *sip_lookup_new(const SipUri *uri, SipResolved resolved, void *data)
{
    const char *host = uri->maddr ? uri->maddr : uri->host;
    SipLookup *lookup = g_new(SipLookup, 1);

    *lookup = (SipLookup){.address = {.transport = uri->transport, .port = uri->port},
                          .resolved = resolved,
                          .data = data};
    if (sip_address_set(&lookup->address, uri->transport, host, uri->port)) {
        lookup->idle = g_idle_add_full(G_PRIORITY_DEFAULT, on_numeric, lookup, NULL);
        return lookup;
    }

    g_autoptr(GResolver) resolver = g_resolver_get_default();

    lookup->cancellable = g_cancellable_new();
    g_resolver_lookup_by_name_async(resolver, host, lookup->cancellable, on_resolved, lookup);
    return lookup;
}

void sip_lookup_cancel(SipLookup *lookup)
{
    if (lookup->idle) {
        g_source_remove(lookup->idle);
        g_free(lookup);
        return;
    }
    /* The resolver still calls back, and the lookup is freed then. */
    lookup->resolved = NULL;
    g_cancellable_cancel(lookup->cancellable);
}
