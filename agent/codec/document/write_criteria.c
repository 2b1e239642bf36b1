/* Triggering criteria. Each group is written twice over: first what the schema has room for, then
 * the rest, in anyExt. */
#include <stdlib.h>

#include "codec/document/slots.h"
#include "codec/document/writer.h"

typedef enum { PASS_DECLARED, PASS_EXTRA } Pass;

static void write_tracking_area(Writer *writer, const Slot *slot, const TrackingArea *area)
{
    const unsigned bits = area->rat == RAT_NR || area->tac > UINT16_MAX ? 24 : 16;
    char hex[9];

    if (!slot->nr) {
        xml_put_text(writer->xml, identity_digits(writer, &area->plmn, area->tac, bits).text);
        return;
    }
    if (plmn_known(&area->plmn))
        xml_put_attribute(writer->xml, PLMN_ATTRIBUTE, plmn_digits(writer, &area->plmn).text);
    g_snprintf(hex, sizeof hex, "%06X", area->tac);
    xml_put_text(writer->xml, hex);
}

static void write_specific_value(Writer *writer, const Slot *slot, const Trigger *trigger)
{
    if (slot->kind == TRIGGER_CELL) {
        xml_put_text(writer->xml, cell_digits(writer, &trigger->cell).text);
    } else if (slot->kind == TRIGGER_TRACKING_AREA) {
        write_tracking_area(writer, slot, &trigger->tracking_area);
    } else if (slot->kind == TRIGGER_PLMN) {
        xml_put_text(writer->xml, plmn_digits(writer, &trigger->plmn).text);
    } else if (slot->kind == TRIGGER_AREA) {
        open_named(writer, NAME_AREA);
        write_area(writer, trigger->area);
        xml_close(writer->xml);
    } else {
        xml_put_text(writer->xml, integer_digits(trigger->number).text);
    }
}

static void write_trigger(Writer *writer, const Slot *slot, const Trigger *trigger)
{
    if (writer->style->indent) {
        g_autofree char *text = trigger_describe(trigger);

        xml_put_comment(writer->xml, text);
    }
    xml_open(writer->xml, spelling_in(&slot->spelling, writer->protocol, writer->dialect));
    xml_put_attribute(writer->xml, spell_name(writer, NAME_TRIGGER_ID), trigger->id);
    if (slot->edge != EDGE_ANY)
        write_specific_value(writer, slot, trigger);
    else if (slot->kind == TRIGGER_PERIODIC)
        xml_put_text(writer->xml, integer_digits(trigger->period_s).text);
    else if (slot->kind == TRIGGER_DISTANCE)
        xml_put_text(writer->xml, integer_digits(trigger->distance_m).text);
    else if (slot->kind == TRIGGER_MBSFN_AREA && writer->by_schema && !writer->mc)
        xml_put_text(writer->xml, "0"); /* SEAL's schema demands a value, which means nothing */
    xml_close(writer->xml);
}

static guint room_in(const Writer *writer, const Slot *slot)
{
    const uint8_t room = writer->mc ? slot->mc_room : slot->seal_room;

    return room == MANY || (room > 0 && !writer->by_schema) ? G_MAXUINT : room;
}

static void write_triggers(Writer *writer, Group group, const Profile *profile, Pass pass)
{
    for (const Slot *slot = trigger_slots; slot->group != N_GROUPS; slot++) {
        guint seen = 0;

        for (guint i = 0; slot->group == group && i < profile->triggers->len; i++) {
            const Trigger *trigger = profile->triggers->pdata[i];

            if (slot_takes(slot, trigger, writer->protocol) &&
                (seen++ < room_in(writer, slot)) == (pass == PASS_DECLARED))
                write_trigger(writer, slot, trigger);
        }
    }
}

static void write_group(Writer *writer, Group group, const Profile *profile)
{
    if (group == GROUP_NONE) {
        write_triggers(writer, group, profile, PASS_DECLARED);
        return;
    }
    xml_open(writer->xml, group_name(group, writer->protocol, writer->dialect));
    write_triggers(writer, group, profile, PASS_DECLARED);
    open_extension(writer);
    write_triggers(writer, group, profile, PASS_EXTRA);
    xml_close_or_drop(writer->xml);
    if (group == GROUP_AREA && writer->mc)
        xml_close(writer->xml); /* mandatory, even when empty */
    else
        xml_close_or_drop(writer->xml);
}

/* The schema has these values as text, the prose as an attribute. */
static void put_schedule_value(Writer *writer, Name name, const char *attribute, const char *text)
{
    open_named(writer, name);
    if (writer->by_schema)
        xml_put_text(writer->xml, text);
    else
        xml_put_attribute(writer->xml, attribute, text);
    xml_close(writer->xml);
}

static void write_time_of_day(Writer *writer, Name name, const TimeOfDay *time)
{
    const int seconds = time->since_midnight_s;
    const int offset_min = abs(time->offset_s) / 60;

    if (!time->present)
        return;

    g_autoptr(GString) text = g_string_new(NULL);
    g_string_printf(text, "%02d:%02d:%02d", seconds / 3600, seconds / 60 % 60, seconds % 60);
    if (time->has_offset && offset_min == 0)
        g_string_append_c(text, 'Z');
    else if (time->has_offset)
        g_string_append_printf(text, "%c%02d:%02d", time->offset_s < 0 ? '-' : '+', offset_min / 60,
                               offset_min % 60);
    put_schedule_value(writer, name, "time-of-day", text->str);
}

static void write_valid_period(Writer *writer, const ValidPeriod *period)
{
    open_named(writer, NAME_VALID_PERIOD);
    xml_put_attribute(writer->xml, spell_name(writer, NAME_TRIGGER_ID), period->id);
    for (unsigned day = 0; day_words[day]; day++) {
        if (period->days >> day & 1)
            put_schedule_value(writer, NAME_DAYS, "day-of-week", day_words[day]);
    }
    write_time_of_day(writer, NAME_START, &period->start);
    write_time_of_day(writer, NAME_END, &period->end);
    xml_close(writer->xml);
}

static void write_valid_periods(Writer *writer, const Profile *profile, Pass pass)
{
    for (guint i = 0; i < profile->valid_periods->len; i++) {
        const bool declared = !writer->mc && (i == 0 || !writer->by_schema);

        if (declared == (pass == PASS_DECLARED))
            write_valid_period(writer, &g_array_index(profile->valid_periods, ValidPeriod, i));
    }
}

static void write_extras(Writer *writer, const Profile *profile)
{
    write_triggers(writer, GROUP_NONE, profile, PASS_EXTRA);
    for (Group group = GROUP_RAT; group < N_GROUPS; group++)
        write_group(writer, group, profile);
    write_valid_periods(writer, profile, PASS_EXTRA);
}

static bool criteria_have_extension(const Writer *writer)
{
    return writer->mc || !writer->by_schema;
}

void write_criteria(Writer *writer, Name name, const Profile *profile, bool required)
{
    if (!required && profile->triggers->len == 0 && profile->valid_periods->len == 0)
        return;
    open_named(writer, name);
    for (Group group = 0; group < GROUP_RAT; group++)
        write_group(writer, group, profile);
    write_valid_periods(writer, profile, PASS_DECLARED);
    if (criteria_have_extension(writer)) {
        open_extension(writer);
        write_extras(writer, profile);
        xml_close_or_drop(writer->xml);
    }
    xml_close(writer->xml);
}

void write_extra_criteria(Writer *writer, Name name, const Profile *profile)
{
    if (criteria_have_extension(writer))
        return;
    open_named(writer, name);
    write_extras(writer, profile);
    xml_close_or_drop(writer->xml);
}
