/* Writes well-formed UTF-8 XML, whatever text it is handed. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct XmlWriter XmlWriter;

/* Writes the declaration and opens the root, in the default namespace `namespace_uri`.
 * With `indent`, one element a line, and comments are kept. */
XmlWriter *xml_writer_new(const char *root, const char *namespace_uri, bool indent);
/* For elements with no declaration or root round them. */
XmlWriter *xml_writer_new_content(void);
/* Closes what is still open and frees the writer. A NUL, not counted, follows the bytes. */
GBytes *xml_writer_finish(XmlWriter *writer);

/* Names are ours, never input. An element's must stay valid until it is closed. */
void xml_open(XmlWriter *writer, const char *name);
void xml_close(XmlWriter *writer);
/* Takes the element back if it has neither content nor attributes. */
void xml_close_or_drop(XmlWriter *writer);
/* Straight after xml_open(). A NULL value writes nothing. */
void xml_put_attribute(XmlWriter *writer, const char *name, const char *value);
/* What XML cannot hold (control characters, invalid UTF-8) becomes U+FFFD. */
void xml_put_text(XmlWriter *writer, const char *text);
/* A whole element. A NULL text writes nothing, and "" an empty element. */
void xml_put_element(XmlWriter *writer, const char *name, const char *text);
void xml_put_number(XmlWriter *writer, const char *name, int64_t value);
/* On a line of its own, and only when indenting. */
void xml_put_comment(XmlWriter *writer, const char *text);
