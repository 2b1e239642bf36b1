#include "codec/xml.h"

#include <expat.h>
#include <string.h>

#include "codec/text.h"

/* Cannot occur in a namespace name, whose white space expat has normalised. */
#define SEPARATOR '\n'
#define MAX_MESSAGE_CHARS 240
#define MAX_CONTENT_ITEMS 256

typedef struct {
    XmlNode root; /* first, so that the root leads to the rest */
    GStringChunk *strings;
    GPtrArray *blocks;
} Tree;

typedef struct {
    XmlNode *node;
    XmlNode *last_child;
    size_t text_start;
} Level;

typedef struct {
    XML_Parser parser;
    Tree *tree;
    Level levels[XML_MAX_DEPTH];
    size_t depth;
    GString *text; /* of every open element, the innermost last */
    size_t items;
    size_t max_items;
    unsigned skipped_lines;
    GError *error;
} Builder;

typedef struct {
    const char *text;
    size_t size;
    const char *encoding; /* unless NULL, overrides the declaration */
    size_t max_items;
    unsigned lines_before;
    bool without_namespaces;
} Source;

static unsigned current_line(const Builder *builder)
{
    return (unsigned)XML_GetCurrentLineNumber(builder->parser) + builder->skipped_lines;
}

static void stop(Builder *builder, SlmcError code, const char *why)
{
    if (!builder->error)
        g_set_error(&builder->error, SLMC_ERROR, (int)code, "line %u: %s", current_line(builder),
                    why);
    XML_StopParser(builder->parser, XML_FALSE);
}

static const char *local_name(Tree *tree, const char *name)
{
    const char *start = name + strlen(name);

    while (start > name && start[-1] != SEPARATOR && start[-1] != ':')
        start--;
    return g_string_chunk_insert(tree->strings, start);
}

static const char *namespace_of(Tree *tree, const char *name)
{
    const char *separator = strrchr(name, SEPARATOR);
    g_autofree char *uri = g_strndup(name, separator ? (size_t)(separator - name) : 0);

    return g_string_chunk_insert_const(tree->strings, uri);
}

static void *allocate(Tree *tree, size_t size)
{
    void *block = g_malloc0(size);

    g_ptr_array_add(tree->blocks, block);
    return block;
}

static void link_node(Builder *builder, XmlNode *node)
{
    if (builder->depth > 0) {
        Level *above = &builder->levels[builder->depth - 1];

        node->parent = above->node;
        *(above->last_child ? &above->last_child->next : &above->node->children) = node;
        above->last_child = node;
    }
    builder->levels[builder->depth++] = (Level){.node = node, .text_start = builder->text->len};
}

/* Every name comes with its namespace, so one long namespace would be paid for many times. */
static bool has_long_name(const char *name, const char **attributes)
{
    for (size_t i = 0; attributes[i]; i += 2) {
        if (strlen(attributes[i]) > XML_MAX_NAME_BYTES)
            return true;
    }
    return strlen(name) > XML_MAX_NAME_BYTES;
}

/* Those with a prefix go last, so that a vendor's attribute cannot hide one of the same name. */
static void copy_attributes(Tree *tree, const char **from, size_t n_strings, const char **to)
{
    for (int prefixed = 0; prefixed <= 1; prefixed++) {
        for (size_t i = 0; i < n_strings; i += 2) {
            if ((strchr(from[i], SEPARATOR) != NULL) != prefixed)
                continue;
            *to++ = local_name(tree, from[i]);
            *to++ = g_strstrip(g_string_chunk_insert(tree->strings, from[i + 1]));
        }
    }
}

static void on_start(void *data, const char *name, const char **attributes)
{
    Builder *builder = data;
    Tree *tree = builder->tree;
    const size_t n_strings = (size_t)XML_GetSpecifiedAttributeCount(builder->parser);

    builder->items += 1 + n_strings / 2;
    if (builder->items > builder->max_items)
        stop(builder, SLMC_ERROR_LIMIT, "the document has too many elements and attributes");
    if (builder->depth == XML_MAX_DEPTH)
        stop(builder, SLMC_ERROR_LIMIT,
             "elements are nested deeper than the limit of " G_STRINGIFY(XML_MAX_DEPTH));
    if (has_long_name(name, attributes))
        stop(builder, SLMC_ERROR_LIMIT,
             "a name and its namespace are longer than " G_STRINGIFY(XML_MAX_NAME_BYTES) " bytes");
    if (builder->error)
        return;

    XmlNode *node = builder->depth == 0 ? &tree->root : allocate(tree, sizeof *node);
    node->namespace_uri = namespace_of(tree, name);
    node->name = local_name(tree, name);
    node->line = current_line(builder);
    node->attributes = allocate(tree, (n_strings + 1) * sizeof *node->attributes);
    copy_attributes(tree, attributes, n_strings, node->attributes);
    link_node(builder, node);
}

static void on_end(void *data, const char *name)
{
    Builder *builder = data;

    if (builder->error)
        return;

    const Level *level = &builder->levels[--builder->depth];
    const char *text = g_strstrip(builder->text->str + level->text_start);
    level->node->text = *text ? g_string_chunk_insert(builder->tree->strings, text) : "";
    g_string_truncate(builder->text, level->text_start);
}

static void on_text(void *data, const char *text, int length)
{
    const Builder *builder = data;

    g_string_append_len(builder->text, text, length);
}

static void on_doctype(void *data, const char *name, const char *system_id, const char *public_id,
                       int has_subset)
{
    stop(data, SLMC_ERROR_INVALID, "a DOCTYPE is not allowed");
}

/* Any encoding of one byte a character that the C library knows, such as windows-1252. */
static int on_encoding(void *data, const char *name, XML_Encoding *info)
{
    for (int i = 0; i < 256; i++) {
        const char byte = (char)i;
        g_autofree char *utf8 = g_convert(&byte, 1, "UTF-8", name, NULL, NULL, NULL);

        info->map[i] = utf8 ? (int)g_utf8_get_char(utf8) : -1;
    }
    return info->map['<'] == '<' ? XML_STATUS_OK : XML_STATUS_ERROR;
}

static XmlNode *build(Source source, GError **error)
{
    Builder builder = {.max_items = source.max_items, .skipped_lines = source.lines_before};
    const char *text = source.text;
    size_t size = source.size;

    for (; size > 0 && g_ascii_isspace(*text); text++, size--)
        builder.skipped_lines += *text == '\n';
    if (size == 0 || *text != '<') {
        g_set_error(error, SLMC_ERROR, SLMC_ERROR_INVALID, "line %u: %s", builder.skipped_lines + 1,
                    size == 0 ? "the document is empty" : "not XML: it does not start with '<'");
        return NULL;
    }

    g_autoptr(GString) open_text = g_string_new(NULL);
    builder.text = open_text;
    builder.tree = g_new0(Tree, 1);
    builder.tree->strings = g_string_chunk_new(1024);
    builder.tree->blocks = g_ptr_array_new_with_free_func(g_free);
    builder.parser = source.without_namespaces ? XML_ParserCreate(source.encoding)
                                               : XML_ParserCreateNS(source.encoding, SEPARATOR);
    XML_SetUserData(builder.parser, &builder);
    XML_SetElementHandler(builder.parser, on_start, on_end);
    XML_SetCharacterDataHandler(builder.parser, on_text);
    XML_SetStartDoctypeDeclHandler(builder.parser, on_doctype);
    XML_SetUnknownEncodingHandler(builder.parser, on_encoding, NULL);
    if (XML_Parse(builder.parser, text, (int)size, XML_TRUE) != XML_STATUS_OK && !builder.error) {
        const XmlNode *open = builder.depth > 0 ? builder.levels[builder.depth - 1].node : NULL;

        g_set_error(&builder.error, SLMC_ERROR, SLMC_ERROR_INVALID,
                    "line %u: malformed XML%s%.60s%s: %s", current_line(&builder),
                    open ? " in <" : "", open && g_str_is_ascii(open->name) ? open->name : "",
                    open ? ">" : "", XML_ErrorString(XML_GetErrorCode(builder.parser)));
    }
    XML_ParserFree(builder.parser);
    if (builder.error) {
        g_propagate_error(error, builder.error);
        xml_free(&builder.tree->root);
        return NULL;
    }
    return &builder.tree->root;
}

XmlNode *xml_parse(const void *bytes, size_t size, size_t max_bytes, GError **error)
{
    if (size > max_bytes) {
        g_set_error(error, SLMC_ERROR, SLMC_ERROR_LIMIT,
                    "the document has %zu bytes; the limit is %zu", size, max_bytes);
        return NULL;
    }

    /* Editors change a file's encoding and leave its declaration, so the bytes come first. The
     * declaration decides only for what is not Unicode. */
    const size_t max_items = max_bytes / XML_BYTES_PER_ITEM;
    g_autoptr(GError) not_unicode = NULL;
    g_autofree char *text = text_decode(bytes, size, &not_unicode);
    if (text)
        return build((Source){text, strlen(text), "UTF-8", max_items}, error);
    if (!g_strstr_len(bytes, (gssize)MIN(size, 200), "encoding")) {
        g_propagate_error(error, g_steal_pointer(&not_unicode));
        return NULL;
    }
    return build((Source){bytes, size, NULL, max_items}, error);
}

XmlNode *xml_parse_content(const XmlNode *origin, const char *text, size_t size, GError **error)
{
    g_autoptr(GString) whole = g_string_new(NULL);

    g_string_printf(whole, "<%s>", origin->name);
    g_string_append_len(whole, text, (gssize)size);
    g_string_append_printf(whole, "</%s>", origin->name);
    return build(
        (Source){whole->str, whole->len, "UTF-8", MAX_CONTENT_ITEMS, origin->line - 1, true},
        error);
}

void xml_free(XmlNode *root)
{
    Tree *tree = (Tree *)root;

    if (!tree)
        return;
    g_string_chunk_free(tree->strings);
    g_ptr_array_unref(tree->blocks);
    g_free(tree);
}

static const char *skip_joiners(const char *name)
{
    while (*name == '-' || *name == '_')
        name++;
    return name;
}

/* A call to GLib's for each letter would be much of the cost of reading a document. */
static int fold(char c)
{
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

static bool matches_first(const char *name, const char *names)
{
    for (;; name++, names++) {
        name = skip_joiners(name);
        names = skip_joiners(names);
        if (!*name)
            return !*names || *names == '|';
        if (fold(*name) != fold(*names))
            return false;
    }
}

bool xml_name_matches(const char *name, const char *names)
{
    while (!matches_first(name, names)) {
        names = strchr(names, '|');
        if (!names)
            return false;
        names++;
    }
    return true;
}

bool xml_is(const XmlNode *node, const char *names)
{
    return node && xml_name_matches(node->name, names);
}

static const XmlNode *first_from(const XmlNode *node, const char *names)
{
    while (node && !xml_is(node, names))
        node = node->next;
    return node;
}

const XmlNode *xml_child(const XmlNode *node, const char *names)
{
    return node ? first_from(node->children, names) : NULL;
}

const XmlNode *xml_following(const XmlNode *node, const char *names)
{
    return node ? first_from(node->next, names) : NULL;
}

const char *xml_child_text(const XmlNode *node, const char *names)
{
    const XmlNode *child = xml_child(node, names);

    return child ? child->text : NULL;
}

const char *xml_attribute(const XmlNode *node, const char *names)
{
    for (size_t i = 0; node && node->attributes[i]; i += 2) {
        if (xml_name_matches(node->attributes[i], names))
            return node->attributes[i + 1];
    }
    return NULL;
}

/* Keeps both ends of a message that quotes a long value: the cause may be at either. */
static void shorten(GString *message)
{
    const glong length = g_utf8_strlen(message->str, -1);

    if (length <= MAX_MESSAGE_CHARS)
        return;

    const char *from = g_utf8_offset_to_pointer(message->str, MAX_MESSAGE_CHARS / 2);
    const char *to = g_utf8_offset_to_pointer(message->str, length - MAX_MESSAGE_CHARS / 2);
    const gssize at = from - message->str;
    g_string_erase(message, at, to - from);
    g_string_insert(message, at, "...");
}

bool xml_refuse(const XmlNode *node, GError **error, SlmcError code, const char *format, ...)
{
    g_autoptr(GString) message = g_string_new(NULL);
    va_list arguments;

    g_string_printf(message, "line %u: <%s>: ", node->line, node->name);
    va_start(arguments, format);
    g_string_append_vprintf(message, format, arguments);
    va_end(arguments);
    shorten(message);

    g_autofree char *printable = text_printable(message->str);
    g_set_error_literal(error, SLMC_ERROR, (int)code, printable);
    return false;
}
