/* XML as a small read-only tree. For writing it, see xml_writer.h. */
#pragma once

#include <glib.h>
#include <stdbool.h>

#include "codec/xml_writer.h"
#include "core/error.h"

#define XML_MAX_DEPTH 32
#define XML_MAX_NAME_BYTES 512 /* of a name with its namespace */
/* A document may hold one element or attribute for every so many bytes of its size limit. */
#define XML_BYTES_PER_ITEM 16

/* An element. The root owns the whole tree. No string is NULL. */
typedef struct XmlNode XmlNode;
struct XmlNode {
    const char *namespace_uri; /* "" for none */
    const char *name;          /* without its prefix */
    const char *text;          /* its own character data, without the white space round it */
    const char **attributes;   /* name without prefix, value, name, value, ..., NULL */
    unsigned line;
    XmlNode *parent;
    XmlNode *children; /* the first, or NULL */
    XmlNode *next;
};

/* Takes XML as people save it: any byte-order mark, UTF-16 whatever the declaration says, blank
 * lines before the declaration. A DOCTYPE is refused. Fails with SLMC_ERROR_INVALID or _LIMIT. */
XmlNode *xml_parse(const void *bytes, size_t size, size_t max_bytes, GError **error);
/* Content cut from inside `origin`, as the children and text of a root that stands for it. Its
 * prefixes were declared elsewhere, so they are dropped and it has no namespaces. */
XmlNode *xml_parse_content(const XmlNode *origin, const char *text, size_t size, GError **error);
void xml_free(XmlNode *root);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(XmlNode, xml_free)

/* Names match whatever their letter case and hyphens: "TriggerId" finds <trigger-id>. `names` may
 * list several, parted by '|'. */
bool xml_name_matches(const char *name, const char *names);

/* These take NULL for `node`, so that they can be chained. They do not look at namespaces. */
bool xml_is(const XmlNode *node, const char *names);
const XmlNode *xml_child(const XmlNode *node, const char *names);     /* the first, or NULL */
const XmlNode *xml_following(const XmlNode *node, const char *names); /* the next such sibling */
const char *xml_child_text(const XmlNode *node, const char *names);   /* or NULL */
const char *xml_attribute(const XmlNode *node, const char *names);    /* or NULL */

#define XML_FOR_EACH(child, node, names)                                                           \
    for (const XmlNode *child = xml_child(node, names); child; child = xml_following(child, names))

/* Sets "line 7: <name>: message", made printable, and returns false. */
bool xml_refuse(const XmlNode *node, GError **error, SlmcError code, const char *format, ...)
    G_GNUC_PRINTF(4, 5);
