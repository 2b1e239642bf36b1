/* The parts of document_write(). */
#pragma once

#include "codec/document/names.h"

typedef struct {
    XmlWriter *xml;
    const DocumentStyle *style;
    Protocol protocol;
    Dialect dialect;
    bool mc;
    bool by_schema; /* so what the schema has no room for goes in anyExt */
    GError *error;  /* the first failure to encrypt */
} Writer;

/* writer.c */
const char *spell_name(const Writer *writer, Name name);
void open_named(Writer *writer, Name name);
/* A NULL text writes nothing. */
void put_named(Writer *writer, Name name, const char *text);
/* End it with xml_close_or_drop(). */
void open_extension(Writer *writer);
/* An element that holds `text` inside a `wrapper` element. */
void put_wrapped(Writer *writer, const char *name, const char *wrapper, const char *text);
Label integer_digits(int64_t value);
Label plmn_digits(const Writer *writer, const Plmn *plmn);
/* The network, then `code` as so many binary digits. */
Label identity_digits(const Writer *writer, const Plmn *plmn, uint64_t code, unsigned bits);
Label cell_digits(const Writer *writer, const CellId *cell);

/* write_report.c */
/* `name` is NAME_LOCATION or NAME_LATEST_LOCATION. For SEAL, the time follows it. */
/* `ids` may be NULL. */
void write_trigger_ids(Writer *writer, const GPtrArray *ids, guint from);
/* `trigger_ids`, which may be NULL, go beside SEAL's time: history has no other place for them. */
void write_location(Writer *writer, Name name, const Location *location,
                    const GPtrArray *trigger_ids);
void write_report(Writer *writer, const Report *report, const char *reporting_uri);

/* write_area.c: the children of the element that is open. */
void write_area(Writer *writer, const Area *area);

/* write_criteria.c */
/* Leaves out an empty element unless it is `required`. */
void write_criteria(Writer *writer, Name name, const Profile *profile, bool required);
/* For the anyExt that follows: what SEAL's schema had no room for in the criteria themselves. */
void write_extra_criteria(Writer *writer, Name name, const Profile *profile);

/* write_configuration.c */
void write_configuration(Writer *writer, const Configuration *configuration);
void write_request(Writer *writer, const Request *request);
void write_report_request(Writer *writer, const ReportRequest *request);

/* write_seal.c */
void write_identity(Writer *writer, Name name, const Identity *identity);
/* Of the type that holds a URI or a string. A NULL text writes nothing. */
void write_content(Writer *writer, const char *name, const char *text);
/* Every part of a SEAL root but its identities, configuration, request and report. */
void write_seal_parts(Writer *writer, const Document *document);
