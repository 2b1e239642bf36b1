/* Triggering criteria. A trigger counts wherever in them it stands. */
#include "codec/document/reader.h"
#include "codec/document/slots.h"
#include "codec/text.h"

#define MAX_WARNINGS 16

static const struct {
    const char *names;
    const char *why;
} unsupported[] = {
    {"NR5GMbsfsaAreaChange", "the device does not know its 5G MBS frequency selection area"},
    {"AddaptiveTrigger|AdaptiveTrigger", "adaptive triggers are not supported"},
    {"GroupCallEmergency|GroupCallImminentPeril|PrivateCallEmergency|InitiateEmergencyAlert",
     "entering the emergency state always reports, without this trigger's id"},
};

void warn_ignored(GPtrArray *warnings, const XmlNode *node, const char *why)
{
    if (!warnings || warnings->len > MAX_WARNINGS)
        return;

    g_autofree char *text =
        warnings->len == MAX_WARNINGS
            ? g_strdup("more elements are ignored")
            : g_strdup_printf("line %u: <%.80s> is ignored: %s", node->line, node->name, why);
    g_ptr_array_add(warnings, text_printable(text));
}

static const char *why_unsupported(const XmlNode *node)
{
    for (size_t i = 0; i < G_N_ELEMENTS(unsupported); i++) {
        if (xml_is(node, unsupported[i].names))
            return unsupported[i].why;
    }
    return "it is not a known trigger";
}

static Trigger *add_trigger(Reader *reader, const XmlNode *node, const Slot *slot, const char *id,
                            Profile *profile)
{
    Trigger *trigger = trigger_new(id ? id : "", slot->kind, slot->edge);

    if (!id)
        refuse(reader, node, SLMC_ERROR_INVALID, "it has no %s",
               spelling_in(spelling_of(NAME_TRIGGER_ID), reader->document->protocol,
                           reader->document->dialect));
    if (profile->triggers->len == MAX_TRIGGERS)
        refuse(reader, node, SLMC_ERROR_LIMIT, "there are more triggers than the limit of %d",
               MAX_TRIGGERS);
    g_ptr_array_add(profile->triggers, trigger);
    return trigger;
}

static void add_area(Reader *reader, const XmlNode *node, const Slot *slot, const char *id,
                     const Area *area, Profile *profile)
{
    add_trigger(reader, node, slot, id, profile)->area = g_memdup2(area, sizeof *area);
}

/* With no id further out, TS 24.545 clause 7.3 gives each shape its own. */
static void read_shapes(Reader *reader, const XmlNode *node, const Slot *slot, const char *id,
                        Profile *profile)
{
    const Area area = read_area(reader, node);
    const char *polygon_id =
        read_property(reader, find_named(reader, node, NAME_POLYGON), NAME_TRIGGER_ID);
    const char *arc_id = read_property(reader, find_named(reader, node, NAME_ARC), NAME_TRIGGER_ID);

    if (!id && polygon_id && arc_id && !g_str_equal(polygon_id, arc_id)) {
        Area polygon = area;
        Area arc = area;

        polygon.has_arc = false;
        arc.n_corners = 0;
        add_area(reader, node, slot, polygon_id, &polygon, profile);
        add_area(reader, node, slot, arc_id, &arc, profile);
        return;
    }
    if (!id)
        id = polygon_id ? polygon_id : arc_id;
    add_area(reader, node, slot, id, &area, profile);
}

static void read_area_trigger(Reader *reader, const XmlNode *node, const Slot *slot,
                              Profile *profile)
{
    const char *outer_id = read_property(reader, node, NAME_TRIGGER_ID);
    bool found = false;

    FOR_EACH_ELEMENT (child, node) {
        if (!is_named(child, NAME_AREA))
            continue;

        const char *own_id = read_property(reader, child, NAME_TRIGGER_ID);
        const bool takes_outer = outer_id && (!found || !own_id);
        read_shapes(reader, child, slot, takes_outer ? outer_id : own_id, profile);
        found = true;
    }
    if (!found)
        read_shapes(reader, node, slot, outer_id, profile);
}

static CellId read_specific_cell(Reader *reader, const XmlNode *node, bool nr_form)
{
    const char *text = read_value(reader, node);
    const CellId cell = parse_cell(reader, node, text);

    if (nr_form && cell.rat != RAT_NR)
        refuse_value(reader, node, text,
                     "an NR cell: six digits of MCC and MNC, then 36 binary digits");
    return cell;
}

static void read_specific_value(Reader *reader, const XmlNode *node, const Slot *slot,
                                Trigger *trigger)
{
    if (slot->kind == TRIGGER_CELL)
        trigger->cell = read_specific_cell(reader, node, slot->nr);
    else if (slot->kind == TRIGGER_TRACKING_AREA)
        trigger->tracking_area = read_tracking_area(reader, node, slot->nr);
    else if (slot->kind == TRIGGER_PLMN)
        trigger->plmn = parse_plmn(reader, node, read_value(reader, node));
    else
        trigger->number = (uint32_t)read_integer(
            reader, node, 0, slot->kind == TRIGGER_MBMS_SA ? UINT16_MAX : UINT8_MAX);
}

static void read_trigger(Reader *reader, const XmlNode *node, const Slot *slot, Profile *profile)
{
    if (slot->kind == TRIGGER_AREA && slot->edge != EDGE_ANY) {
        read_area_trigger(reader, node, slot, profile);
        return;
    }

    const char *id = read_property(reader, node, NAME_TRIGGER_ID);
    Trigger *trigger = add_trigger(reader, node, slot, id, profile);
    if (slot->edge != EDGE_ANY)
        read_specific_value(reader, node, slot, trigger);
    else if (slot->kind == TRIGGER_PERIODIC)
        trigger->period_s = (uint32_t)read_integer(reader, node, 1, UINT32_MAX);
    else if (slot->kind == TRIGGER_DISTANCE)
        trigger->distance_m = (uint32_t)read_integer(reader, node, 1, UINT32_MAX);
    else if (slot->kind == TRIGGER_EVENT)
        trigger->event = slot->event;
    else if (slot->nr)
        trigger->tracking_area.rat = RAT_NR;
}

static void add_valid_period(Reader *reader, const XmlNode *node, Profile *profile)
{
    const ValidPeriod period = read_valid_period(reader, node);

    /* The published schema makes the element mandatory, so servers send it empty. */
    if (!period.id && !period.days && !period.start.present && !period.end.present)
        return;
    if (profile->valid_periods->len == MAX_VALID_PERIODS)
        refuse(reader, node, SLMC_ERROR_LIMIT, "there are more valid periods than the limit of %d",
               MAX_VALID_PERIODS);
    g_array_append_val(profile->valid_periods, period);
}

void read_criteria(Reader *reader, const XmlNode *node, Profile *profile, GPtrArray *warnings)
{
    FOR_EACH_ELEMENT (child, node) {
        const Slot *slot = slot_named(child->name);

        if (slot)
            read_trigger(reader, child, slot, profile);
        else if (is_group_name(child->name))
            read_criteria(reader, child, profile, warnings);
        else if (is_named(child, NAME_VALID_PERIOD))
            add_valid_period(reader, child, profile);
        else
            warn_ignored(warnings, child, why_unsupported(child));
    }
}
