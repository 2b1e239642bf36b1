#include "service/sip/path.h"

#include "platform/file.h"
#include "service/sip/settings.h"

struct SipPath {
    const Section *section;
    SipUri *uri; /* the proxy's */
    SipHandlers handlers;
    void *handlers_data;

    SipLookup *lookup;
    SipPathOpened opened;
    void *opened_data;
    GArray *proxies; /* from the last lookup that worked */
    guint turn;      /* which of them to try */
    SipAddress proxy;

    Secret *password;
    SipTls *tls;
    char *tls_version;
    SipAgent *agent;
};

SipPath *sip_path_new(const Section *section, const SipHandlers *handlers, void *data)
{
    SipPath *path = g_new(SipPath, 1);

    *path = (SipPath){.section = section,
                      .uri = sip_uri_parse(section_text(section, "proxy"), NULL),
                      .handlers = *handlers,
                      .handlers_data = data,
                      .proxies = g_array_new(false, false, sizeof(SipAddress))};
    return path;
}

void sip_path_free(SipPath *path)
{
    sip_path_close(path);
    sip_uri_free(path->uri);
    g_array_unref(path->proxies);
    secret_free(path->password);
    sip_tls_free(path->tls);
    g_free(path->tls_version);
    g_free(path);
}

void sip_path_close(SipPath *path)
{
    g_clear_pointer(&path->lookup, sip_lookup_cancel);
    g_clear_pointer(&path->agent, sip_agent_free);
}

/* A file that has become unreadable leaves the password that it had. */
static void load_password(SipPath *path)
{
    const char *file = section_text(path->section, "password-file");
    const char *user = section_text(path->section, "auth-user");
    Secret *password = file ? secret_read(file, NULL) : NULL;
    g_autoptr(SipUri) identity = sip_uri_parse(sip_settings_identity(path->section), NULL);

    if (password) {
        secret_free(path->password);
        path->password = password;
    }
    if (path->agent)
        sip_agent_set_credentials(path->agent, user ? user : identity->user, path->password);
}

static bool tls_is_outdated(const SipPath *path)
{
    if (path->uri->transport != SIP_TLS)
        return false;

    g_autofree char *version = sip_settings_tls_version(path->section);

    return g_strcmp0(version, path->tls_version) != 0;
}

/* Likewise for certificates caught half way through their renewal. */
static bool load_tls(SipPath *path, GError **error)
{
    if (!tls_is_outdated(path))
        return true;

    g_autofree char *version = sip_settings_tls_version(path->section);
    SipTls *tls = sip_settings_tls(path->section, path->uri, path->tls ? NULL : error);

    if (tls) {
        sip_tls_free(path->tls);
        g_free(path->tls_version);
        path->tls = tls;
        path->tls_version = g_steal_pointer(&version);
    }
    return path->tls != NULL;
}

/* Returns the remedy when it fails. */
static const char *open_endpoint(SipPath *path, GError **error)
{
    SipAddress local;

    path->turn %= path->proxies->len;
    path->proxy = g_array_index(path->proxies, SipAddress, path->turn);
    if (!sip_address_route(&path->proxy, &local, error))
        return "check the data connection";
    if (!load_tls(path, error))
        return "check ca-file, certificate-file and private-key-file";
    local.port = (uint16_t)section_int(path->section, "local-port");
    path->agent = sip_agent_new(&local, path->tls, &path->handlers, path->handlers_data, error);
    if (!path->agent)
        return "choose another local-port, or leave it out";
    load_password(path);
    return NULL;
}

static void on_resolved(const GArray *addresses, const GError *lookup_error, void *data)
{
    SipPath *path = data;
    g_autoptr(GError) error = NULL;
    const char *remedy = "check the proxy's name, the DNS servers and the data connection";

    path->lookup = NULL;
    if (addresses)
        g_array_append_vals(g_array_set_size(path->proxies, 0), addresses->data, addresses->len);
    /* With DNS down, the proxy is most likely where it last was. */
    if (path->proxies->len > 0)
        remedy = open_endpoint(path, &error);
    else
        error = g_error_copy(lookup_error);
    path->opened(error ? &(SipFailure){error->message, remedy} : NULL, path->opened_data);
}

void sip_path_open(SipPath *path, SipPathOpened opened, void *data)
{
    sip_path_close(path);
    path->opened = opened;
    path->opened_data = data;
    path->lookup = sip_lookup_new(path->uri, on_resolved, path);
}

bool sip_path_advance(SipPath *path)
{
    path->turn = path->turn + 1 < path->proxies->len ? path->turn + 1 : 0;
    return path->turn > 0;
}

bool sip_path_reload(SipPath *path)
{
    load_password(path);
    return tls_is_outdated(path);
}

SipAgent *sip_path_agent(const SipPath *path)
{
    return path->agent;
}

const SipAddress *sip_path_proxy(const SipPath *path)
{
    return &path->proxy;
}

const GArray *sip_path_proxies(const SipPath *path)
{
    return path->proxies;
}

bool sip_path_moved(const SipPath *path)
{
    SipAddress local;

    return path->agent && (!sip_address_route(&path->proxy, &local, NULL) ||
                           !g_str_equal(local.host, sip_agent_address(path->agent)->host));
}
