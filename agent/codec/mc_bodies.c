#include "codec/mc_bodies.h"

#include "codec/xml.h"

#define MAX_BODY_BYTES ((size_t)256 * 1024)

static XmlNode *parse_rooted(GBytes *body, const char *root_name, GError **error)
{
    XmlNode *root =
        xml_parse(g_bytes_get_data(body, NULL), g_bytes_get_size(body), MAX_BODY_BYTES, error);

    if (root && !xml_is(root, root_name)) {
        xml_refuse(root, error, SLMC_ERROR_INVALID, "the root should be <%s>", root_name);
        g_clear_pointer(&root, xml_free);
    }
    return root;
}

/* Collects an attribute of every such element. The parser has bounded the depth. */
static void collect(const XmlNode *node, const char *element, const char *attribute,
                    GPtrArray *values)
{
    if (xml_is(node, element) && xml_attribute(node, attribute))
        g_ptr_array_add(values, g_strstrip(g_strdup(xml_attribute(node, attribute))));
    for (const XmlNode *child = node->children; child; child = child->next)
        collect(child, element, attribute, values);
}

static GPtrArray *read_all(GBytes *body, const char *root_name, const char *element,
                           const char *attribute, GError **error)
{
    g_autoptr(XmlNode) root = parse_rooted(body, root_name, error);

    if (!root)
        return NULL;

    GPtrArray *values = g_ptr_array_new_with_free_func(g_free);

    collect(root, element, attribute, values);
    return values;
}

GBytes *resource_list_write(const GPtrArray *uris)
{
    XmlWriter *writer =
        xml_writer_new("resource-lists", "urn:ietf:params:xml:ns:resource-lists", false);

    xml_open(writer, "list");
    for (guint i = 0; i < uris->len; i++) {
        xml_open(writer, "entry");
        xml_put_attribute(writer, "uri", uris->pdata[i]);
        xml_close(writer);
    }
    return xml_writer_finish(writer);
}

GPtrArray *resource_list_read(GBytes *body, GError **error)
{
    return read_all(body, "resource-lists", "entry", "uri", error);
}

GBytes *poc_settings_write(const char *client_id)
{
    XmlWriter *writer =
        xml_writer_new("poc-settings", "urn:oma:params:xml:ns:poc:poc-settings", false);

    xml_open(writer, "entity");
    xml_put_attribute(writer, "id", client_id);
    xml_open(writer, "selected-user-profile-index");
    xml_put_attribute(writer, "xmlns", "urn:3gpp:mcsSettings:1.0");
    xml_put_number(writer, "user-profile-index", 1);
    return xml_writer_finish(writer);
}

GBytes *affiliation_write(const char *user_id, const char *client_id, const GPtrArray *groups)
{
    static const char extension[] = "urn:3gpp:ns:mcdataPresInfo:1.0";
    XmlWriter *writer = xml_writer_new("presence", "urn:ietf:params:xml:ns:pidf", false);
    g_autofree char *publication_id = g_uuid_string_random();

    xml_put_attribute(writer, "entity", user_id);
    xml_open(writer, "tuple");
    xml_put_attribute(writer, "id", client_id);
    xml_open(writer, "status");
    for (guint i = 0; i < groups->len; i++) {
        xml_open(writer, "affiliation");
        xml_put_attribute(writer, "xmlns", extension);
        xml_put_attribute(writer, "group", groups->pdata[i]);
        xml_close(writer);
    }
    xml_close(writer);
    xml_close(writer);
    xml_open(writer, "p-id");
    xml_put_attribute(writer, "xmlns", extension);
    xml_put_text(writer, publication_id);
    return xml_writer_finish(writer);
}

GPtrArray *affiliation_read(GBytes *body, GError **error)
{
    return read_all(body, "presence", "affiliation", "group", error);
}
