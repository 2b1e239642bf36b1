#include "core/explain.h"

#include <inttypes.h>

const char *trigger_state_name(TriggerState state)
{
    static const char *const names[] = {
        [TRIGGER_WAITING] = "waiting", [TRIGGER_ARMED] = "armed", [TRIGGER_HELD] = "held",
        [TRIGGER_GATED] = "gated",     [TRIGGER_INERT] = "inert",
    };

    return names[state];
}

static void append_wait(GString *why, int64_t wait_us)
{
    const int64_t seconds = (wait_us + US_PER_S - 1) / US_PER_S;
    const int64_t minutes = (seconds + 59) / 60;

    if (seconds <= 300)
        g_string_append_printf(why, "%" PRId64 " s", seconds);
    else if (minutes < 60)
        g_string_append_printf(why, "%" PRId64 " min", minutes);
    else
        g_string_append_printf(why, "%" PRId64 " h %" PRId64 " min", minutes / 60, minutes % 60);
}

static TriggerState explain_unknown(GString *why, const char *noun)
{
    g_string_append_printf(why, "the %s is not known yet", noun);
    return TRIGGER_WAITING;
}

static TriggerState explain_value(GString *why, const Criteria *criteria, const Trigger *trigger,
                                  const Known *known)
{
    const TriggerKind kind = trigger->kind;

    if (!(known->kinds & KIND_BIT(kind)))
        return explain_unknown(why, trigger_kind_noun(kind));
    if (!trigger_watches_any_value(trigger))
        g_string_append(why,
                        known_side(known, trigger) == SIDE_INSIDE ? "inside, in" : "outside, in");
    else if (known_same(&criteria->reference, known, kind))
        g_string_append(why, "still");
    else
        g_string_append_printf(why, "was %s, now", known_text(&criteria->reference, kind).text);
    g_string_append_printf(why, " %s", known_text(known, kind).text);
    return TRIGGER_ARMED;
}

static TriggerState explain_zone(GString *why, const Trigger *trigger, const Known *known)
{
    const Side side = known_side(known, trigger);

    if (side == SIDE_UNKNOWN)
        return explain_unknown(why, "cell");
    g_string_append(why, side == SIDE_INSIDE ? "inside" : "outside");
    return TRIGGER_ARMED;
}

static void explain_area(GString *why, const Criteria *criteria, const Slot *slot, GeoPoint point)
{
    const bool inside = area_watch_inside(criteria->areas, slot->area_index);
    const double border_m = area_border_distance_m(slot->trigger->area, point);
    const double shown_m = fabs(border_m);

    g_string_append_printf(why, "%.0f %s %s", shown_m < 1e4 ? shown_m : shown_m / 1000,
                           shown_m < 1e4 ? "m" : "km", border_m <= 0 ? "inside" : "outside");
    if (inside != (border_m <= 0))
        g_string_append_printf(why, ", too near the border to count as %s",
                               inside ? "having left" : "having entered");
}

static TriggerState explain_position(GString *why, const Criteria *criteria, const Slot *slot,
                                     const Circumstances *circumstances)
{
    const Trigger *trigger = slot->trigger;
    const GeoPoint point = circumstances->known->position.point;

    if (trigger->kind == TRIGGER_AREA && !criteria->areas) {
        g_string_append(why, "the criteria name no area");
        return TRIGGER_INERT;
    }
    if (!(circumstances->known->kinds & POSITION_BITS))
        return explain_unknown(why, "position");

    if (trigger->kind == TRIGGER_DISTANCE)
        g_string_append_printf(why, "%.0f of %" PRIu32 " m",
                               floor(geodesy_distance_m(criteria->reference.position.point, point)),
                               trigger->distance_m);
    else if (trigger->edge == EDGE_ANY)
        g_string_append_printf(why, "%zu of %u areas entered or left", criteria->n_crossed,
                               criteria->by_kind[TRIGGER_AREA]->len);
    else
        explain_area(why, criteria, slot, point);
    if (!circumstances->fix_fresh)
        g_string_append(why, ", by a fix that has expired");
    return TRIGGER_ARMED;
}

static TriggerState explain_progress(GString *why, const Criteria *criteria, const Slot *slot,
                                     const Circumstances *circumstances)
{
    const Trigger *trigger = slot->trigger;

    switch (trigger->kind) {
    case TRIGGER_PERIODIC:
        g_string_append_printf(why, "%" PRId64 " of %" PRIu32 " s",
                               circumstances->since_reset_us / US_PER_S, trigger->period_s);
        return TRIGGER_ARMED;
    case TRIGGER_EVENT:
        g_string_append(why, slot->is_true ? "it has happened" : "it has not happened");
        return TRIGGER_ARMED;
    case TRIGGER_AREA:
    case TRIGGER_DISTANCE:
        return explain_position(why, criteria, slot, circumstances);
    case TRIGGER_ZONE:
        return explain_zone(why, trigger, circumstances->known);
    default:
        return explain_value(why, criteria, trigger, circumstances->known);
    }
}

/* No step is made for a period that ends within the minimum interval, so its slot may lag. */
static bool is_due(const Criteria *criteria, const Slot *slot, int64_t since_reset_us)
{
    if (slot->trigger->kind == TRIGGER_PERIODIC)
        return since_reset_us / US_PER_S >= slot->trigger->period_s;
    return criteria_slot_due(criteria, slot);
}

static TriggerStatus explain_slot(const Criteria *criteria, const Slot *slot,
                                  const Circumstances *circumstances)
{
    GString *why = g_string_new(NULL);
    TriggerState state = explain_progress(why, criteria, slot, circumstances);

    if (state != TRIGGER_INERT && circumstances->gated_for_us > 0) {
        state = TRIGGER_GATED;
        g_string_append(why, "; the valid period opens in ");
        append_wait(why, circumstances->gated_for_us);
    } else if (is_due(criteria, slot, circumstances->since_reset_us)) {
        state = TRIGGER_HELD;
        g_string_append(why,
                        slot->raised && !slot->is_true ? "; latched, held for " : "; held for ");
        append_wait(why, circumstances->held_for_us);
        g_string_append(why, " more");
    }
    return (TriggerStatus){slot->trigger, state, g_string_free(why, FALSE), slot->fired,
                           slot->lapsed};
}

static void clear_status(void *status)
{
    g_free(((TriggerStatus *)status)->why);
}

GArray *explain_criteria(const Criteria *criteria, const Circumstances *circumstances)
{
    GArray *statuses = g_array_new(FALSE, FALSE, sizeof(TriggerStatus));

    g_array_set_clear_func(statuses, clear_status);
    for (size_t i = 0; criteria && i < criteria->n_slots; i++) {
        const TriggerStatus status = explain_slot(criteria, &criteria->slots[i], circumstances);

        g_array_append_val(statuses, status);
    }
    return statuses;
}
