/* The root of a document. */
#include "codec/document/writer.h"

static void write_parts(Writer *writer, const Document *document)
{
    if (!writer->mc) {
        write_identity(writer, NAME_IDENTITY, &document->identity);
        write_identity(writer, NAME_REQUESTED_IDENTITY, &document->requested_identity);
    }
    if (document->configuration)
        write_configuration(writer, document->configuration);
    if (document->request)
        write_request(writer, document->request);
    if (document->report)
        write_report(writer, document->report, document->reporting_uri);
    if (!writer->mc)
        write_seal_parts(writer, document);
}

GBytes *document_write(const Document *document, const DocumentStyle *style, GError **error)
{
    static const DocumentStyle default_style;
    const char *namespace_uri = protocol_names(document->protocol)->location_namespace;
    Writer writer = {
        .style = style ? style : &default_style,
        .protocol = document->protocol,
        .dialect = document->dialect,
        .mc = document->protocol != PROTOCOL_SEAL,
    };

    writer.by_schema = writer.mc || document->dialect == DIALECT_SCHEMA;
    writer.xml = xml_writer_new("location-info", namespace_uri, writer.style->indent);
    write_parts(&writer, document);

    g_autoptr(GBytes) bytes = xml_writer_finish(writer.xml);
    if (writer.error) {
        g_propagate_error(error, writer.error);
        return NULL;
    }
    return g_steal_pointer(&bytes);
}
