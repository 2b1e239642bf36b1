/* The root of a document: whose it is, and which parts it has. */
#include <string.h>

#include "codec/document/reader.h"

/* Room for both profiles full of the largest triggers. */
#define STORED_MAX_BYTES (16 * DOCUMENT_MAX_BYTES)

static bool identify(const XmlNode *root, Protocol *protocol, GError **error)
{
    if (!xml_is(root, "location-info"))
        return xml_refuse(root, error, SLMC_ERROR_INVALID,
                          "the root of a location document is <location-info>");
    for (*protocol = PROTOCOL_MCDATA; *protocol <= PROTOCOL_SEAL; ++*protocol) {
        if (g_ascii_strcasecmp(root->namespace_uri,
                               protocol_names(*protocol)->location_namespace) == 0)
            return true;
    }
    return xml_refuse(
        root, error, SLMC_ERROR_INVALID,
        "its namespace is \"%s\", not that of MCData (xmlns=\"%s\"), MCPTT, MCVideo or SEAL",
        root->namespace_uri, protocol_names(PROTOCOL_MCDATA)->location_namespace);
}

/* Release 19 differs from the prose only in what clients send. */
static Dialect dialect_of(const XmlNode *root)
{
    const XmlNode *location = xml_child(xml_child(root, "report"), "current-location");
    Dialect dialect = DIALECT_AUTO;

    for (const XmlNode *part = NULL; (part = next_element(root, part));) {
        if (is_named(part, NAME_HISTORY))
            return DIALECT_REL19;
        for (Name name = NAME_CONFIGURATION; name <= NAME_QOS; name++) {
            if (is_named(part, name) && (dialect == DIALECT_AUTO || name == NAME_CONFIGURATION))
                dialect = g_ascii_isupper(*part->name) ? DIALECT_SCHEMA : DIALECT_PROSE;
        }
    }
    if (dialect == DIALECT_SCHEMA)
        return dialect;
    return xml_child(location, spelling_of(NAME_COORDINATE)->rel19) ? DIALECT_REL19 : DIALECT_PROSE;
}

static void read_parts(Reader *reader, const XmlNode *root)
{
    const XmlNode *configuration = find_named(reader, root, NAME_CONFIGURATION);
    const XmlNode *request = find_named(reader, root, NAME_REQUEST);
    const XmlNode *report = find_named(reader, root, NAME_REPORT);

    if (configuration)
        read_configuration(reader, configuration);
    if (request)
        read_request(reader, request);
    if (report)
        read_report(reader, report);
    if (reader->document->protocol == PROTOCOL_SEAL)
        read_seal_parts(reader, root);
}

static void free_tree(void *root)
{
    xml_free(root);
}

Document *document_read(const void *bytes, size_t size, const DocumentStyle *style, GError **error)
{
    static const DocumentStyle default_style;

    if (!style)
        style = &default_style;

    g_autoptr(XmlNode) root =
        xml_parse(bytes, size, style->stored ? STORED_MAX_BYTES : DOCUMENT_MAX_BYTES, error);
    Protocol protocol = PROTOCOL_MCDATA;
    if (!root || !identify(root, &protocol, error))
        return NULL;

    g_autoptr(Document) document =
        document_new(protocol, protocol == PROTOCOL_SEAL ? dialect_of(root) : DIALECT_SCHEMA);
    g_autoptr(GPtrArray) decrypted = g_ptr_array_new_with_free_func(free_tree);
    Reader reader = {style, document, decrypted};
    read_parts(&reader, root);
    if (reader.error) {
        g_propagate_error(error, reader.error);
        return NULL;
    }
    return g_steal_pointer(&document);
}
