/* Polygons and arcs (TS 23.032). */
#include <math.h>

#include "codec/document/writer.h"
#include "codec/text.h"
#include "core/gad.h"

#define ANGLE_CODES 180

static void write_point(Writer *writer, Name name, GeoPoint point)
{
    const uint32_t latitude = gad_latitude_code(point.lat_deg);
    const uint32_t longitude = gad_longitude_code(point.lon_deg);

    if (writer->style->indent) {
        g_autofree char *text =
            g_strdup_printf("latitude %s, longitude %s", text_fixed(point.lat_deg, 5).text,
                            text_fixed(point.lon_deg, 5).text);

        xml_put_comment(writer->xml, text);
    }
    open_named(writer, name);
    put_wrapped(writer, "longitude", "threebytes", integer_digits(longitude).text);
    put_wrapped(writer, "latitude", "threebytes", integer_digits(latitude).text);
    xml_close(writer->xml);
}

/* Angles go in steps of two degrees. The sector is widened to them, never narrowed. */
static void write_arc(Writer *writer, const Arc *arc)
{
    const int unit_m = writer->style->arc_radius_5_m ? 5 : 1;
    const int radius = (int)MAX(round(arc->radius_m / unit_m), 1);
    const int first = (int)floor(arc->offset_deg / 2);
    const int steps =
        CLAMP((int)ceil((arc->offset_deg + arc->included_deg) / 2) - first, 1, ANGLE_CODES);
    const int offset = (first % ANGLE_CODES + ANGLE_CODES) % ANGLE_CODES;
    char text[100];

    open_named(writer, NAME_ARC);
    write_point(writer, NAME_CENTRE, arc->centre);
    g_snprintf(text, sizeof text, "%d m; from bearing %d through %d degrees clockwise",
               radius * unit_m, 2 * offset, 2 * steps);
    xml_put_comment(writer->xml, text);
    xml_put_number(writer->xml, spell_name(writer, NAME_RADIUS), radius);
    xml_put_number(writer->xml, spell_name(writer, NAME_OFFSET_ANGLE), offset);
    xml_put_number(writer->xml, spell_name(writer, NAME_INCLUDED_ANGLE), steps - 1);
    xml_close(writer->xml);
}

void write_area(Writer *writer, const Area *area)
{
    open_named(writer, NAME_POLYGON);
    for (size_t i = 0; i < area->n_corners; i++)
        write_point(writer, NAME_CORNER, area->corners[i]);
    xml_close_or_drop(writer->xml);
    if (area->has_arc)
        write_arc(writer, &area->arc);

    open_extension(writer);
    if (area->inner_border_m)
        xml_put_number(writer->xml, spell_name(writer, NAME_INNER_BORDER), area->inner_border_m);
    if (area->outer_border_m)
        xml_put_number(writer->xml, spell_name(writer, NAME_OUTER_BORDER), area->outer_border_m);
    xml_close_or_drop(writer->xml);
}
