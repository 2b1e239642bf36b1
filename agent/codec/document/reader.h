/* The parts of document_read(). The first fault is kept in the Reader; after it every function
 * returns something harmless, so that callers need not check at each step. */
#pragma once

#include "codec/document/names.h"

typedef struct {
    const DocumentStyle *style;
    Document *document;
    GPtrArray *decrypted; /* of XmlNode *, kept because values point into them */
    GError *error;
} Reader;

/* reader.c: finding elements. anyExt is looked through, other vendors' namespaces are passed over,
 * and `parent` may be NULL. */

const XmlNode *next_element(const XmlNode *parent, const XmlNode *previous);
#define FOR_EACH_ELEMENT(child, parent)                                                            \
    for (const XmlNode *child = next_element(parent, NULL); child && !reader->error;               \
         child = next_element(parent, child))
bool is_named(const XmlNode *node, Name name);
/* NULL when absent. Refuses a second one. */
const XmlNode *find_named(Reader *reader, const XmlNode *parent, Name name);
const XmlNode *find_spelt(Reader *reader, const XmlNode *parent, const char *names);
/* Refuses `parent` when `child`, which it returns, is NULL. */
const XmlNode *require_child(Reader *reader, const XmlNode *parent, const XmlNode *child,
                             const char *what);

#define refuse(reader, node, code, ...)                                                            \
    (void)xml_refuse((node), (reader)->error ? NULL : &(reader)->error, (code), __VA_ARGS__)
#define refuse_value(reader, node, text, expected)                                                 \
    refuse(reader, node, SLMC_ERROR_INVALID, "\"%s\" is not %s", text, expected)

/* reader.c: values. */

/* Decrypted, and unwrapped from <threebytes> and the like; "" when there is none. Call it once. */
const char *read_value(Reader *reader, const XmlNode *node);
/* A copy of the value; NULL when that is "". */
char *read_text(Reader *reader, const XmlNode *node);
/* NULL when absent. */
const char *read_attribute(Reader *reader, const XmlNode *node, const char *names);
/* An attribute, else a child element; or NULL. */
const char *read_property(Reader *reader, const XmlNode *node, Name name);
int64_t parse_integer(Reader *reader, const XmlNode *node, const char *text, int64_t min,
                      int64_t max);
/* Gives `min` for a NULL node. */
int64_t read_integer(Reader *reader, const XmlNode *node, int64_t min, int64_t max);
/* False when absent, true when empty. */
bool read_flag(Reader *reader, const XmlNode *node);
/* The index in `words`; 0 for a NULL text. */
unsigned parse_word(Reader *reader, const XmlNode *node, const char *text,
                    const char *const *words);

/* read_identities.c */
Plmn parse_plmn(Reader *reader, const XmlNode *node, const char *text);
CellId parse_cell(Reader *reader, const XmlNode *node, const char *text);
TrackingArea read_tracking_area(Reader *reader, const XmlNode *node, bool nr_form);

/* read_area.c */
GeoPoint read_point(Reader *reader, const XmlNode *node);
/* The polygon, the arc and the border widths among the children of `node`. */
Area read_area(Reader *reader, const XmlNode *node);

/* read_report.c */
/* `node` holds the current or latest location. */
Location read_location(Reader *reader, const XmlNode *node);
void read_trigger_ids(Reader *reader, const XmlNode *node, GPtrArray *ids);
void read_report(Reader *reader, const XmlNode *node);

/* read_criteria.c */
void read_criteria(Reader *reader, const XmlNode *node, Profile *profile, GPtrArray *warnings);
void warn_ignored(GPtrArray *warnings, const XmlNode *node, const char *why);

/* read_period.c */
ValidPeriod read_valid_period(Reader *reader, const XmlNode *node);

/* read_configuration.c */
void read_configuration(Reader *reader, const XmlNode *node);
void read_request(Reader *reader, const XmlNode *node);
void read_report_request(Reader *reader, const XmlNode *node);

/* read_seal.c: the other parts of a SEAL root. */
void read_seal_parts(Reader *reader, const XmlNode *root);
