/* Points, polygons and arcs (TS 23.032). */
#include "codec/document/reader.h"
#include "core/gad.h"

#define MAX_THREE_BYTES 0xFFFFFF
#define MAX_ANGLE_CODE 179
#define MAX_RADIUS_M 20000000 /* from pole to pole */
#define MAX_BORDER_M 127

static uint32_t read_three_bytes(Reader *reader, const XmlNode *point, const char *name)
{
    const XmlNode *node = require_child(reader, point, find_spelt(reader, point, name), name);

    return (uint32_t)read_integer(reader, node, 0, MAX_THREE_BYTES);
}

GeoPoint read_point(Reader *reader, const XmlNode *node)
{
    const uint32_t longitude = read_three_bytes(reader, node, "longitude");
    const uint32_t latitude = read_three_bytes(reader, node, "latitude");

    return (GeoPoint){gad_latitude_deg(latitude), gad_longitude_deg(longitude)};
}

static void read_polygon(Reader *reader, const XmlNode *node, Area *area)
{
    size_t count = 0;

    FOR_EACH_ELEMENT (child, node) {
        if (is_named(child, NAME_CORNER) && count++ < AREA_MAX_CORNERS)
            area->corners[area->n_corners++] = read_point(reader, child);
    }
    if (count < 3 || count > AREA_MAX_CORNERS)
        refuse(reader, node, SLMC_ERROR_INVALID, "a polygon has 3 to %d corners, and this has %zu",
               AREA_MAX_CORNERS, count);
}

static const XmlNode *arc_part(Reader *reader, const XmlNode *arc, Name name)
{
    const Document *document = reader->document;

    return require_child(reader, arc, find_named(reader, arc, name),
                         spelling_in(spelling_of(name), document->protocol, document->dialect));
}

static double read_arc_number(Reader *reader, const XmlNode *arc, Name name, int64_t max)
{
    return (double)read_integer(reader, arc_part(reader, arc, name), 0, max);
}

static Arc read_arc(Reader *reader, const XmlNode *node)
{
    const int unit_m = reader->style->arc_radius_5_m ? 5 : 1;
    Arc arc = {.centre = read_point(reader, arc_part(reader, node, NAME_CENTRE))};

    arc.radius_m = unit_m * read_arc_number(reader, node, NAME_RADIUS, MAX_RADIUS_M / unit_m);
    arc.offset_deg = 2 * read_arc_number(reader, node, NAME_OFFSET_ANGLE, MAX_ANGLE_CODE);

    /* Those who take the angle as 2N write 180 for a whole circle. */
    const double included = read_arc_number(reader, node, NAME_INCLUDED_ANGLE, MAX_ANGLE_CODE + 1);
    arc.included_deg = 2 * (MIN(included, MAX_ANGLE_CODE) + 1);
    return arc;
}

static uint8_t read_border_m(Reader *reader, const XmlNode *node, Name name)
{
    return (uint8_t)read_integer(reader, find_named(reader, node, name), 0, MAX_BORDER_M);
}

Area read_area(Reader *reader, const XmlNode *node)
{
    const XmlNode *polygon = find_named(reader, node, NAME_POLYGON);
    const XmlNode *arc = find_named(reader, node, NAME_ARC);
    g_autoptr(GError) unsound = NULL;
    Area area = {.has_arc = arc != NULL};

    if (polygon)
        read_polygon(reader, polygon, &area);
    if (arc)
        area.arc = read_arc(reader, arc);
    area.inner_border_m = read_border_m(reader, node, NAME_INNER_BORDER);
    area.outer_border_m = read_border_m(reader, node, NAME_OUTER_BORDER);
    if (!polygon && !arc)
        refuse(reader, node, SLMC_ERROR_INVALID, "it has neither a polygon nor an ellipsoid arc");
    if (!reader->error && !area_check(&area, &unsound))
        refuse(reader, node, SLMC_ERROR_INVALID, "%s", unsound->message);
    return area;
}
