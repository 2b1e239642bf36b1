#include "codec/xml_writer.h"

#include <inttypes.h>
#include <string.h>

#include "codec/xml.h"

#define REPLACEMENT "\xEF\xBF\xBD"

typedef struct {
    const char *name;
    size_t start; /* the length of the output before it was opened */
    bool is_first_child;
} OpenElement;

struct XmlWriter {
    GString *out;
    bool indent;
    bool in_tag;   /* the last start tag still lacks its '>' */
    bool has_text; /* the open element ends on its own line */
    size_t depth;
    OpenElement open[XML_MAX_DEPTH];
};

static const char *entity_of(char c, bool in_attribute)
{
    switch (c) {
    case '&':
        return "&amp;";
    case '<':
        return "&lt;";
    case '>':
        return "&gt;";
    case '"':
        return in_attribute ? "&quot;" : NULL;
    /* A parser would turn these into spaces or line feeds. */
    case '\t':
        return "&#9;";
    case '\n':
        return "&#10;";
    case '\r':
        return "&#13;";
    default:
        return (unsigned char)c < ' ' ? REPLACEMENT : NULL;
    }
}

/* Appends the character that is not ASCII at `text`, and returns what follows it. */
static const char *append_wide(GString *out, const char *text)
{
    const gunichar c = g_utf8_get_char_validated(text, -1);

    if (!g_unichar_validate(c)) {
        g_string_append(out, REPLACEMENT);
        return text + 1;
    }
    g_string_append_unichar(out, c == 0xFFFE || c == 0xFFFF ? 0xFFFD : c);
    return g_utf8_next_char(text);
}

static void append_escaped(GString *out, const char *text, bool in_attribute)
{
    while (*text) {
        if ((unsigned char)*text >= 0x80) {
            text = append_wide(out, text);
            continue;
        }
        const char *entity = entity_of(*text, in_attribute);
        if (entity)
            g_string_append(out, entity);
        else
            g_string_append_c(out, *text);
        text++;
    }
}

static void end_tag(XmlWriter *writer)
{
    if (writer->in_tag)
        g_string_append_c(writer->out, '>');
    writer->in_tag = false;
}

static void new_line(XmlWriter *writer)
{
    end_tag(writer);
    if (writer->indent)
        g_string_append_printf(writer->out, "\n%*s", (int)writer->depth * 2, "");
}

XmlWriter *xml_writer_new_content(void)
{
    XmlWriter *writer = g_new0(XmlWriter, 1);

    writer->out = g_string_sized_new(1000);
    return writer;
}

XmlWriter *xml_writer_new(const char *root, const char *namespace_uri, bool indent)
{
    XmlWriter *writer = xml_writer_new_content();

    writer->indent = indent;
    g_string_append(writer->out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>");
    xml_open(writer, root);
    xml_put_attribute(writer, "xmlns", namespace_uri);
    return writer;
}

GBytes *xml_writer_finish(XmlWriter *writer)
{
    while (writer->depth > 0)
        xml_close(writer);
    if (writer->indent)
        g_string_append_c(writer->out, '\n');

    GBytes *bytes = g_string_free_to_bytes(writer->out);
    g_free(writer);
    return bytes;
}

void xml_open(XmlWriter *writer, const char *name)
{
    const OpenElement element = {name, writer->out->len, writer->in_tag};

    g_assert(writer->depth < XML_MAX_DEPTH);
    new_line(writer);
    g_string_append_c(writer->out, '<');
    g_string_append(writer->out, name);
    writer->open[writer->depth++] = element;
    writer->in_tag = true;
    writer->has_text = false;
}

void xml_close(XmlWriter *writer)
{
    g_assert(writer->depth > 0);
    writer->depth--;
    if (writer->in_tag) {
        g_string_append(writer->out, "/>");
    } else {
        if (!writer->has_text)
            new_line(writer);
        g_string_append(writer->out, "</");
        g_string_append(writer->out, writer->open[writer->depth].name);
        g_string_append_c(writer->out, '>');
    }
    writer->in_tag = false;
    writer->has_text = false;
}

void xml_close_or_drop(XmlWriter *writer)
{
    if (!writer->in_tag || writer->out->str[writer->out->len - 1] == '"') {
        xml_close(writer);
        return;
    }

    const OpenElement *element = &writer->open[--writer->depth];
    g_string_truncate(writer->out, element->start);
    writer->in_tag = element->is_first_child;
}

void xml_put_attribute(XmlWriter *writer, const char *name, const char *value)
{
    g_assert(writer->in_tag);
    if (!value)
        return;
    g_string_append_c(writer->out, ' ');
    g_string_append(writer->out, name);
    g_string_append(writer->out, "=\"");
    append_escaped(writer->out, value, true);
    g_string_append_c(writer->out, '"');
}

void xml_put_text(XmlWriter *writer, const char *text)
{
    if (!*text)
        return;
    end_tag(writer);
    append_escaped(writer->out, text, false);
    writer->has_text = true;
}

void xml_put_element(XmlWriter *writer, const char *name, const char *text)
{
    if (!text)
        return;
    xml_open(writer, name);
    xml_put_text(writer, text);
    xml_close(writer);
}

void xml_put_number(XmlWriter *writer, const char *name, int64_t value)
{
    char text[24];

    g_snprintf(text, sizeof text, "%" PRId64, value);
    xml_put_element(writer, name, text);
}

void xml_put_comment(XmlWriter *writer, const char *text)
{
    if (!writer->indent)
        return;

    g_autoptr(GString) safe = g_string_new(NULL);
    append_escaped(safe, text, false);
    while (g_string_replace(safe, "--", "- -", 0) > 0)
        ;
    new_line(writer);
    g_string_append_printf(writer->out, "<!-- %s -->", safe->str);
}
