#include "codec/protocol.h"

#include <glib.h>
#include <string.h>

#define MC_NAMES(id, long_name)                                                                    \
    {                                                                                              \
        .name = id, .title = long_name,                                                            \
        .location_type = "application/vnd.3gpp." id "-location-info+xml",                          \
        .location_namespace = "urn:3gpp:ns:" id "LocationInfo:1.0",                                \
        .icsi = "urn:urn-7:3gpp-service.ims.icsi." id, .feature_tag = "g.3gpp." id,                \
        .info_type = "application/vnd.3gpp." id "-info+xml",                                       \
        .info_namespace = "urn:3gpp:ns:" id "Info:1.0", .reporting_uri = id "-reporting-uri",      \
    }

static const ProtocolNames names[] = {
    [PROTOCOL_MCDATA] = MC_NAMES("mcdata", "MCData"),
    [PROTOCOL_MCPTT] = MC_NAMES("mcptt", "MCPTT"),
    [PROTOCOL_MCVIDEO] = MC_NAMES("mcvideo", "MCVideo"),
    [PROTOCOL_SEAL] = {.name = "seal",
                       .title = "SEAL",
                       .location_type = "application/vnd.3gpp.seal-location-info+xml",
                       .location_namespace = "urn:3gpp:ns:sealLocationInfo:1.0",
                       .icsi = "urn:urn-7:3gpp-service.ims.icsi.seal"},
};

const ProtocolNames *protocol_names(Protocol protocol)
{
    g_assert((size_t)protocol < G_N_ELEMENTS(names));
    return &names[protocol];
}

bool protocol_parse(const char *name, Protocol *protocol)
{
    for (size_t i = 0; name && i < G_N_ELEMENTS(names); i++) {
        if (g_ascii_strcasecmp(name, names[i].name) == 0) {
            *protocol = (Protocol)i;
            return true;
        }
    }
    return false;
}

static bool has_type(const char *content_type, const char *type)
{
    const char *start = content_type + strspn(content_type, " \t");
    const size_t length = strcspn(start, "; \t");

    return length == strlen(type) && g_ascii_strncasecmp(start, type, length) == 0;
}

bool protocol_is_location_type(const char *content_type)
{
    if (!content_type)
        return false;
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++) {
        if (has_type(content_type, names[i].location_type))
            return true;
    }
    /* As TS 24.282 clause 6.2.5.1 has it. */
    return has_type(content_type, "application/vnd.3gpp.location-info+xml");
}
