#include "codec/document/reader.h"

#include <inttypes.h>
#include <string.h>

#define VALUE_WRAPPERS                                                                             \
    "threebytes|twobytes|onebyteunsignedhalfrange|Ecgi|Ncgi|SaId|MbsfnAreaId|BearingAndSpeed|"     \
    "TravelledDistance|sealURI|sealString|sealBoolean"

static bool is_foreign(const XmlNode *node)
{
    const char *uri = node->namespace_uri;

    return *uri && !g_str_has_prefix(uri, "urn:3gpp:ns:") && strcmp(uri, OPENMCX_NAMESPACE) != 0;
}

/* What follows `node` and all it holds, without leaving `parent`. */
static const XmlNode *step_over(const XmlNode *parent, const XmlNode *node)
{
    while (!node->next && node->parent != parent)
        node = node->parent;
    return node->next;
}

const XmlNode *next_element(const XmlNode *parent, const XmlNode *previous)
{
    if (!parent)
        return NULL;

    const XmlNode *node = previous ? step_over(parent, previous) : parent->children;
    while (node && (is_foreign(node) || xml_is(node, "anyExt")))
        node = node->children && !is_foreign(node) ? node->children : step_over(parent, node);
    return node;
}

bool is_named(const XmlNode *node, Name name)
{
    return spelling_matches(spelling_of(name), node->name);
}

static const XmlNode *find_one(Reader *reader, const XmlNode *parent, const Spelling *spelling)
{
    const XmlNode *found = NULL;

    FOR_EACH_ELEMENT (child, parent) {
        if (!spelling_matches(spelling, child->name))
            continue;
        if (found)
            refuse(reader, child, SLMC_ERROR_INVALID, "there is already one, on line %u",
                   found->line);
        found = child;
    }
    return found;
}

const XmlNode *find_named(Reader *reader, const XmlNode *parent, Name name)
{
    return find_one(reader, parent, spelling_of(name));
}

const XmlNode *find_spelt(Reader *reader, const XmlNode *parent, const char *names)
{
    return find_one(reader, parent, &(const Spelling){.also = names});
}

const XmlNode *require_child(Reader *reader, const XmlNode *parent, const XmlNode *child,
                             const char *what)
{
    if (parent && !child)
        refuse(reader, parent, SLMC_ERROR_INVALID, "it has no <%s>", what);
    return child;
}

static const char *within_limit(Reader *reader, const XmlNode *node, const char *text)
{
    if (strlen(text) <= DOCUMENT_MAX_VALUE_BYTES)
        return text;
    refuse(reader, node, SLMC_ERROR_LIMIT, "a value has %zu bytes; the limit is %d", strlen(text),
           DOCUMENT_MAX_VALUE_BYTES);
    return "";
}

const char *read_value(Reader *reader, const XmlNode *node)
{
    if (!node || reader->error)
        return "";
    if (xml_is_encrypted(node)) {
        XmlNode *clear = xml_decrypt(node, reader->style->key, &reader->error);

        if (!clear)
            return "";
        g_ptr_array_add(reader->decrypted, clear);
        node = clear;
    }

    const XmlNode *wrapper = find_spelt(reader, node, VALUE_WRAPPERS);
    return wrapper ? read_value(reader, wrapper) : within_limit(reader, node, node->text);
}

char *read_text(Reader *reader, const XmlNode *node)
{
    const char *text = read_value(reader, node);

    return *text ? g_strdup(text) : NULL;
}

const char *read_attribute(Reader *reader, const XmlNode *node, const char *names)
{
    const char *value = xml_attribute(node, names);

    return value ? within_limit(reader, node, value) : NULL;
}

const char *read_property(Reader *reader, const XmlNode *node, Name name)
{
    for (size_t i = 0; node && node->attributes[i]; i += 2) {
        if (spelling_matches(spelling_of(name), node->attributes[i]))
            return within_limit(reader, node, node->attributes[i + 1]);
    }

    const XmlNode *child = find_named(reader, node, name);
    return child ? read_value(reader, child) : NULL;
}

int64_t parse_integer(Reader *reader, const XmlNode *node, const char *text, int64_t min,
                      int64_t max)
{
    gint64 value;

    if (g_ascii_string_to_signed(text, 10, min, max, &value, NULL))
        return value;
    refuse(reader, node, SLMC_ERROR_INVALID,
           "\"%s\" is not a whole number from %" PRId64 " to %" PRId64, text, min, max);
    return min;
}

int64_t read_integer(Reader *reader, const XmlNode *node, int64_t min, int64_t max)
{
    return node ? parse_integer(reader, node, read_value(reader, node), min, max) : min;
}

bool read_flag(Reader *reader, const XmlNode *node)
{
    const char *text = read_value(reader, node);

    if (!node || xml_name_matches(text, "false") || strcmp(text, "0") == 0)
        return false;
    if (*text && !xml_name_matches(text, "true") && strcmp(text, "1") != 0)
        refuse_value(reader, node, text, "true or false");
    return true;
}

unsigned parse_word(Reader *reader, const XmlNode *node, const char *text, const char *const *words)
{
    if (!text)
        return 0;
    for (unsigned i = 0; words[i]; i++) {
        if (xml_name_matches(text, words[i]))
            return i;
    }

    g_autofree char *choices = g_strjoinv(", ", (char **)(**words ? words : words + 1));
    refuse(reader, node, SLMC_ERROR_INVALID, "\"%s\" is not one of %s", text, choices);
    return 0;
}
