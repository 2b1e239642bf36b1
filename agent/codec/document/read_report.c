/* Reports, and the location that they and notifications hold. */
#include <string.h>

#include "codec/document/reader.h"
#include "codec/text.h"
#include "core/gad.h"

#define MAX_UNCERTAINTY_CODE 127
#define VELOCITY_DIGITS 14

/* MC's twobytes is signed, and TS 23.032 is sign and magnitude. Writers use plain metres, or the
 * bit pattern as either kind of number. A negative pattern is far below any real depth. */
static double parse_altitude_m(Reader *reader, const XmlNode *node, const char *text)
{
    const int64_t value = parse_integer(reader, node, text, INT16_MIN, UINT16_MAX);

    return value < 0 && value >= -MAX_PLAIN_DEPTH_M ? (double)value
                                                    : gad_altitude_m((uint16_t)value);
}

static uint8_t parse_uncertainty(Reader *reader, const XmlNode *node, const char *text)
{
    return (uint8_t)parse_integer(reader, node, text, 0, MAX_UNCERTAINTY_CODE);
}

static Fix read_fix(Reader *reader, const XmlNode *node)
{
    Fix fix = fix_at(read_point(reader, node));

    FOR_EACH_ELEMENT (child, node) {
        if (!xml_is(child, "altitude|horizontalaccuracy|verticalaccuracy"))
            continue;

        const char *text = read_value(reader, child);
        if (!*text)
            continue;
        if (xml_is(child, "altitude"))
            fix.altitude_m = parse_altitude_m(reader, child, text);
        else if (xml_is(child, "horizontalaccuracy"))
            fix.h_accuracy_m = gad_uncertainty_m(parse_uncertainty(reader, child, text));
        else
            fix.v_accuracy_m = gad_altitude_uncertainty_m(parse_uncertainty(reader, child, text));
    }
    return fix;
}

/* TS 23.032 clause 8: every kind of velocity starts with 7 bits of type, 9 of bearing and 16 of
 * horizontal speed in km/h. */
static void read_velocity(Reader *reader, const XmlNode *node, Fix *fix)
{
    const char *text = read_value(reader, node);
    guint64 bits;

    if (!*text)
        return;
    if (strlen(text) != VELOCITY_DIGITS ||
        !g_ascii_string_to_unsigned(text, 16, 0, G_MAXUINT64, &bits, NULL) ||
        (bits >> 40 & 0x1FF) >= 360) {
        refuse_value(reader, node, text, "a velocity: 14 hex digits, with a bearing below 360");
        return;
    }
    fix->bearing_deg = (double)(bits >> 40 & 0x1FF);
    fix->speed_mps = (double)(bits >> 24 & 0xFFFF) / 3.6;
}

/* The schemas let each of these be empty, which says that the value is not known. */
static void read_network_value(Reader *reader, const XmlNode *node, Location *location)
{
    const bool serving = is_named(node, NAME_CELL) || is_named(node, NAME_LATEST_CELL);
    const bool neighbour = is_named(node, NAME_NEIGHBOUR) || is_named(node, NAME_NR_NEIGHBOUR);
    const bool mbms = is_named(node, NAME_MBMS_SA);
    const bool known = serving || neighbour || mbms || is_named(node, NAME_MBSFN_AREA);
    const char *text = known ? read_value(reader, node) : "";

    if (!*text)
        return;
    if (serving || neighbour) {
        const CellId cell = parse_cell(reader, node, text);

        if (serving && !location->has_cell)
            location->cell = cell;
        else if (location->neighbours.count < MAX_NEIGHBOURS)
            location->neighbours.cells[location->neighbours.count++] = cell;
        location->has_cell |= serving;
    } else if (mbms) {
        location->mbms_sa = (int32_t)parse_integer(reader, node, text, 0, UINT16_MAX);
    } else {
        location->mbsfn_area = (int32_t)parse_integer(reader, node, text, 0, UINT8_MAX);
    }
}

static const XmlNode *find_either(Reader *reader, const XmlNode *node, Name name, Name other)
{
    const XmlNode *found = find_named(reader, node, name);

    return found ? found : find_named(reader, node, other);
}

/* MC puts it inside the location, SEAL beside it. */
static const XmlNode *find_in_or_beside(Reader *reader, const XmlNode *place, const XmlNode *holder,
                                        Name name)
{
    const XmlNode *found = find_named(reader, place, name);

    return found ? found : find_named(reader, holder, name);
}

static int64_t read_time_us(Reader *reader, const XmlNode *node)
{
    const char *text = read_value(reader, node);
    int64_t utc_us = 0;

    if (*text && !text_to_time(text, &utc_us))
        refuse_value(reader, node, text, "a date and time such as 2026-01-31T08:30:00Z");
    return utc_us;
}

static bool is_blank(const XmlNode *node)
{
    for (const XmlNode *child = node->children; child; child = child->next) {
        if (!is_blank(child))
            return false;
    }
    return !*node->text && !xml_is_encrypted(node);
}

Location read_location(Reader *reader, const XmlNode *node)
{
    const XmlNode *place = find_either(reader, node, NAME_LOCATION, NAME_LATEST_LOCATION);
    const XmlNode *point = find_either(reader, place, NAME_COORDINATE, NAME_LATEST_COORDINATE);
    const XmlNode *inter_rat = find_named(reader, place, NAME_INTER_RAT);
    Location location = location_empty();

    FOR_EACH_ELEMENT (child, place)
        read_network_value(reader, child, &location);
    location.measured_utc_us =
        read_time_us(reader, find_in_or_beside(reader, place, node, NAME_TIME));
    location.inter_rat =
        parse_word(reader, inter_rat, read_value(reader, inter_rat), inter_rat_words);
    if (point && !is_blank(point)) {
        location.has_fix = true;
        location.fix = read_fix(reader, point);
        location.fix.utc_us = location.measured_utc_us;
        read_velocity(reader, find_in_or_beside(reader, place, node, NAME_VELOCITY), &location.fix);
    }
    return location;
}

void read_trigger_ids(Reader *reader, const XmlNode *node, GPtrArray *ids)
{
    const char *attribute = read_attribute(reader, node, "TriggerId");

    if (attribute && *attribute)
        g_ptr_array_add(ids, g_strdup(attribute));
    FOR_EACH_ELEMENT (child, node) {
        if (is_named(child, NAME_TRIGGER_ID))
            g_ptr_array_add(ids, g_strdup(read_value(reader, child)));
    }
}

void read_report(Reader *reader, const XmlNode *node)
{
    Report *report = reader->document->report = report_new();
    const char *id = read_property(reader, node, NAME_REPORT_ID);
    const XmlNode *reporter =
        find_spelt(reader, node, "mcdata-reporting-uri|mcptt-reporting-uri|mcvideo-reporting-uri");

    report->request_id = id && *id ? g_strdup(id) : NULL;
    report->emergency =
        parse_word(reader, node, read_property(reader, node, NAME_REPORT_TYPE), report_type_words);
    read_trigger_ids(reader, node, report->trigger_ids);
    report->location = read_location(reader, node);
    reader->document->reporting_uri = read_text(reader, reporter);
}
