/* Reports, and the location that they and notifications hold. */
#include <math.h>

#include "codec/describe.h"
#include "codec/document/writer.h"
#include "codec/text.h"
#include "core/gad.h"

/* How a value sits in its element. */
typedef struct {
    const char *wrapper; /* NULL: as bare text */
    bool in_extension;
    bool with_trigger_id; /* the schemas reuse a trigger's type, whose id is mandatory */
} Wrapping;

static const Wrapping three_bytes = {"threebytes"};
static const Wrapping one_byte = {"onebyteunsignedhalfrange"};

static void put_content(XmlWriter *xml, Wrapping wrapping, const char *text)
{
    if (wrapping.in_extension)
        xml_open(xml, "anyExt");
    if (wrapping.wrapper)
        xml_open(xml, wrapping.wrapper);
    if (wrapping.with_trigger_id)
        xml_put_attribute(xml, "TriggerId", "");
    xml_put_text(xml, text);
    if (wrapping.wrapper)
        xml_close(xml);
    if (wrapping.in_extension)
        xml_close(xml);
}

/* Every value that tells where the device is goes through here. */
static void put_protected(Writer *writer, const char *name, Wrapping wrapping, Label value)
{
    xml_open(writer->xml, name);
    if (writer->style->key) {
        XmlWriter *content = xml_encrypt_begin(writer->xml);

        put_content(content, wrapping, value.text);
        xml_encrypt_end(writer->xml, content, writer->style->key,
                        writer->error ? NULL : &writer->error);
    } else {
        xml_put_attribute(writer->xml, "type", writer->mc ? "Normal" : NULL);
        put_content(writer->xml, wrapping, value.text);
    }
    xml_close(writer->xml);
}

/* MC's schema has room only for LTE cells; those of NR are written when `extension` is set. */
static void write_cell(Writer *writer, Name name, const CellId *cell, bool extension)
{
    Wrapping wrapping = {.in_extension = extension};

    if (extension != (writer->mc && cell->rat == RAT_NR))
        return;
    if (writer->by_schema)
        wrapping.wrapper = writer->mc && !extension ? "Ecgi" : "Ncgi";
    put_protected(writer, spell_name(writer, name), wrapping, cell_digits(writer, cell));
}

static void write_cells(Writer *writer, Name serving, const Location *location, bool extension)
{
    if (location->has_cell)
        write_cell(writer, serving, &location->cell, extension);
    for (size_t i = 0; i < location->neighbours.count; i++)
        write_cell(writer, extension ? NAME_NR_NEIGHBOUR : NAME_NEIGHBOUR,
                   &location->neighbours.cells[i], extension);
}

static void write_mbms(Writer *writer, Name name, const char *wrapper, int32_t value)
{
    const Wrapping wrapping = {writer->by_schema ? wrapper : NULL, false, writer->by_schema};

    if (value != MBMS_UNKNOWN)
        put_protected(writer, spell_name(writer, name), wrapping, integer_digits(value));
}

static void write_fix(Writer *writer, Name name, const Fix *fix)
{
    const bool has_altitude = isfinite(fix->altitude_m);
    const uint16_t altitude = has_altitude ? gad_altitude_code(fix->altitude_m) : 0;

    open_named(writer, name);
    put_protected(writer, "longitude", three_bytes,
                  integer_digits(gad_longitude_code(fix->point.lon_deg)));
    put_protected(writer, "latitude", three_bytes,
                  integer_digits(gad_latitude_code(fix->point.lat_deg)));
    if (has_altitude && !writer->mc)
        put_protected(writer, "altitude", three_bytes, integer_digits(altitude));

    open_extension(writer);
    if (has_altitude && writer->mc) {
        const int64_t metres = MAX((int64_t)gad_altitude_m(altitude), -MAX_PLAIN_DEPTH_M);

        put_protected(writer, "altitude", (Wrapping){"twobytes"}, integer_digits(metres));
    }
    if (isfinite(fix->h_accuracy_m))
        put_protected(writer, "horizontalaccuracy", one_byte,
                      integer_digits(gad_uncertainty_code(fix->h_accuracy_m)));
    if (isfinite(fix->v_accuracy_m))
        put_protected(writer, "verticalaccuracy", one_byte,
                      integer_digits(gad_altitude_uncertainty_code(fix->v_accuracy_m)));
    xml_close_or_drop(writer->xml);
    xml_close(writer->xml);
}

static void write_time(Writer *writer, const Location *location)
{
    int64_t utc_us = location->measured_utc_us;

    if (!utc_us && location->has_fix)
        utc_us = location->fix.utc_us;
    if (utc_us)
        put_named(writer, NAME_TIME, text_time(utc_us).text);
}

void write_trigger_ids(Writer *writer, const GPtrArray *ids, guint from)
{
    for (guint i = from; ids && i < ids->len; i++)
        put_named(writer, NAME_TRIGGER_ID, ids->pdata[i]);
}

void write_location(Writer *writer, Name name, const Location *location,
                    const GPtrArray *trigger_ids)
{
    const bool latest = name == NAME_LATEST_LOCATION;

    if (writer->style->indent && !writer->style->key) {
        g_autofree char *text = describe_location_text(location);

        xml_put_comment(writer->xml, text);
    }
    open_named(writer, name);
    write_cells(writer, latest ? NAME_LATEST_CELL : NAME_CELL, location, false);
    write_mbms(writer, NAME_MBMS_SA, "SaId", location->mbms_sa);
    write_mbms(writer, NAME_MBSFN_AREA, "MbsfnAreaId", location->mbsfn_area);
    if (location->has_fix)
        write_fix(writer, latest ? NAME_LATEST_COORDINATE : NAME_COORDINATE, &location->fix);

    open_extension(writer);
    if (writer->mc)
        write_time(writer, location);
    if (location->inter_rat != INTER_RAT_NONE)
        put_named(writer, NAME_INTER_RAT, inter_rat_words[location->inter_rat]);
    write_cells(writer, NAME_NR_CELL, location, true);
    xml_close_or_drop(writer->xml);
    xml_close(writer->xml);

    if (!writer->mc) {
        open_extension(writer);
        write_time(writer, location);
        write_trigger_ids(writer, trigger_ids, 0);
        xml_close_or_drop(writer->xml);
    }
}

void write_report(Writer *writer, const Report *report, const char *reporting_uri)
{
    open_named(writer, NAME_REPORT);
    xml_put_attribute(writer->xml, spell_name(writer, NAME_REPORT_ID), report->request_id);
    if (writer->mc || report->emergency)
        xml_put_attribute(writer->xml, spell_name(writer, NAME_REPORT_TYPE),
                          report_type_words[report->emergency]);
    write_trigger_ids(writer, report->trigger_ids, 0);
    if (writer->mc)
        xml_put_element(writer->xml, protocol_names(writer->protocol)->reporting_uri,
                        reporting_uri);
    write_location(writer, NAME_LOCATION, &report->location, NULL);
    xml_close(writer->xml);
}
