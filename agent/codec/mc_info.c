#include "codec/mc_info.h"

#include <stddef.h>

#define MAX_INFO_BYTES ((size_t)256 * 1024)

/* In the schema's order. A name that starts with a hyphen follows the service's. */
typedef struct {
    const char *name;
    const char *wrapper; /* the child that holds the value, after the service's name; or NULL */
    size_t offset;
    bool secret;
} Field;

static const Field fields[] = {
    {"-access-token", "String", offsetof(McInfo, access_token), true},
    {"request-type", NULL, offsetof(McInfo, request_type)},
    {"-request-uri", "URI", offsetof(McInfo, request_uri)},
    {"-calling-user-id", "URI", offsetof(McInfo, calling_user_id)},
    {"-calling-group-id", "URI", offsetof(McInfo, calling_group_id)},
    {"alert-ind", "Boolean", offsetof(McInfo, alert)},
    {"-client-id", "String", offsetof(McInfo, client_id), true},
};

static char *field_name(const Field *field, const char *service)
{
    return g_strconcat(field->name[0] == '-' ? service : "", field->name, NULL);
}

static bool write_field(XmlWriter *writer, const Field *field, const char *service,
                        const char *value, const XmlKey *key, GError **error)
{
    g_autofree char *name = field_name(field, service);
    g_autofree char *wrapper = g_strconcat(service, field->wrapper, NULL);
    bool written = true;

    xml_open(writer, name);
    if (!field->wrapper) {
        xml_put_text(writer, value);
    } else if (field->secret && key) {
        XmlWriter *content = xml_encrypt_begin(writer);

        xml_put_element(content, wrapper, value);
        written = xml_encrypt_end(writer, content, key, error);
    } else {
        xml_put_attribute(writer, "type", "Normal");
        xml_put_element(writer, wrapper, value);
    }
    xml_close(writer);
    return written;
}

GBytes *mc_info_write(const McInfo *info, Protocol protocol, const XmlKey *key, GError **error)
{
    const ProtocolNames *names = protocol_names(protocol);
    g_autofree char *root = g_strconcat(names->name, "info", NULL);
    g_autofree char *parameters = g_strconcat(names->name, "-Params", NULL);
    XmlWriter *writer = xml_writer_new(root, names->info_namespace, false);
    bool written = true;

    xml_open(writer, parameters);
    for (size_t i = 0; written && i < G_N_ELEMENTS(fields); i++) {
        const char *value = G_STRUCT_MEMBER(const char *, info, fields[i].offset);

        if (value)
            written = write_field(writer, &fields[i], names->name, value, key, error);
    }

    g_autoptr(GBytes) bytes = xml_writer_finish(writer);

    return written ? g_steal_pointer(&bytes) : NULL;
}

/* The value stands in the element or in its one child. */
static bool read_field(const XmlNode *node, const XmlKey *key, const char **value, GError **error)
{
    g_autoptr(XmlNode) opened = NULL;

    if (xml_is_encrypted(node) && !(node = opened = xml_decrypt(node, key, error)))
        return false;
    *value = g_strdup(node->children ? node->children->text : node->text);
    return true;
}

static const char *service_of(const XmlNode *root)
{
    for (Protocol protocol = PROTOCOL_MCDATA; protocol <= PROTOCOL_MCVIDEO; protocol++) {
        g_autofree char *name = g_strconcat(protocol_names(protocol)->name, "info", NULL);

        if (xml_is(root, name))
            return protocol_names(protocol)->name;
    }
    return NULL;
}

McInfo *mc_info_read(GBytes *body, const XmlKey *key, GError **error)
{
    g_autoptr(XmlNode) root =
        xml_parse(g_bytes_get_data(body, NULL), g_bytes_get_size(body), MAX_INFO_BYTES, error);
    const char *service = service_of(root);

    if (!service) {
        if (root)
            xml_refuse(root, error, SLMC_ERROR_INVALID, "the root should be like <mcdatainfo>");
        return NULL;
    }

    g_autofree char *parameters = g_strconcat(service, "-Params", NULL);
    g_autoptr(McInfo) info = g_new0(McInfo, 1);

    for (size_t i = 0; i < G_N_ELEMENTS(fields); i++) {
        g_autofree char *name = field_name(&fields[i], service);
        const XmlNode *node = xml_child(xml_child(root, parameters), name);

        if (node && !read_field(node, key, G_STRUCT_MEMBER_P(info, fields[i].offset), error))
            return NULL;
    }
    return g_steal_pointer(&info);
}

void mc_info_free(McInfo *info)
{
    for (size_t i = 0; info && i < G_N_ELEMENTS(fields); i++)
        g_free(G_STRUCT_MEMBER(char *, info, fields[i].offset));
    g_free(info);
}
