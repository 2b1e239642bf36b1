#include "core/criteria.h"

static Slot *slot_at(const GPtrArray *slots, size_t i)
{
    return slots->pdata[i];
}

/* At least 1, or a trigger would be true again at the very reset. */
static uint32_t threshold_of(const Slot *slot)
{
    const Trigger *trigger = slot->trigger;

    return MAX(trigger->kind == TRIGGER_PERIODIC ? trigger->period_s : trigger->distance_m, 1);
}

static int compare_thresholds(const void *a, const void *b)
{
    const uint32_t first = threshold_of(*(Slot *const *)a);
    const uint32_t second = threshold_of(*(Slot *const *)b);

    return (first > second) - (first < second);
}

static int compare_places(const void *a, const void *b)
{
    const Slot *first = *(Slot *const *)a;
    const Slot *second = *(Slot *const *)b;

    return (first > second) - (first < second);
}

static void set_true(Criteria *criteria, Slot *slot, bool is_true)
{
    if (slot->is_true == is_true)
        return;
    slot->is_true = is_true;
    slot->lapsed += !is_true && !criteria->latch;
    criteria->n_true = is_true ? criteria->n_true + 1 : criteria->n_true - 1;
    if (is_true && !slot->raised) {
        slot->raised = true;
        g_ptr_array_add(criteria->raised, slot);
    }
}

/* How many triggers of the kind have a threshold that `value` reaches. */
static size_t count_reached(const Criteria *criteria, TriggerKind kind, double value)
{
    const GPtrArray *slots = criteria->by_kind[kind];
    size_t count = criteria->n_reached[kind];

    while (count < slots->len && value >= threshold_of(slot_at(slots, count)))
        count++;
    while (count > 0 && value < threshold_of(slot_at(slots, count - 1)))
        count--;
    return count;
}

static void set_reached(Criteria *criteria, TriggerKind kind, size_t count)
{
    size_t *reached = &criteria->n_reached[kind];

    while (*reached < count)
        set_true(criteria, slot_at(criteria->by_kind[kind], (*reached)++), true);
    while (*reached > count)
        set_true(criteria, slot_at(criteria->by_kind[kind], --*reached), false);
}

static void observe_distance(Criteria *criteria, const Known *known)
{
    Known *reference = &criteria->reference;

    /* Until the device moves, a better fix improves the reference and is no distance from it. */
    if (!(reference->kinds & POSITION_BITS) || reference->moves == known->moves) {
        reference->kinds |= POSITION_BITS;
        reference->position = known->position;
        reference->moves = known->moves;
    }

    const double chord_m = vector_chord_m(reference->position.at, known->position.at);
    size_t count = count_reached(criteria, TRIGGER_DISTANCE, chord_m);

    if (count != count_reached(criteria, TRIGGER_DISTANCE, geodesy_longest_over_m(chord_m)))
        count = count_reached(criteria, TRIGGER_DISTANCE,
                              geodesy_distance_m(reference->position.point, known->position.point));
    set_reached(criteria, TRIGGER_DISTANCE, count);
}

static void on_crossing(size_t index, bool inside, void *data)
{
    Criteria *criteria = data;
    Slot *slot = slot_at(criteria->by_kind[TRIGGER_AREA], index);
    const bool back = slot->crossed_in == criteria->round;

    slot->crossed_in = back ? 0 : criteria->round;
    criteria->n_crossed = back ? criteria->n_crossed - 1 : criteria->n_crossed + 1;
    set_true(criteria, slot, inside == (slot->trigger->edge == EDGE_ENTER));
}

static void observe_areas(Criteria *criteria, const Known *known)
{
    if (!criteria->areas_started || criteria->areas_start_moves == known->moves) {
        criteria->areas_started = true;
        criteria->areas_start_moves = known->moves;
        area_watch_start(criteria->areas, &known->position);
        return;
    }

    const bool had_crossed = criteria->n_crossed > 0;
    area_watch_move(criteria->areas, &known->position, on_crossing, criteria);
    if (had_crossed != (criteria->n_crossed > 0))
        for (size_t i = 0; i < criteria->any_area->len; i++)
            set_true(criteria, slot_at(criteria->any_area, i), !had_crossed);
}

static void observe_side(Criteria *criteria, Slot *slot, const Known *before, const Known *known)
{
    const Edge edge = slot->trigger->edge;
    const Side was = known_side(before, slot->trigger);
    const Side is = known_side(known, slot->trigger);

    if (edge == EDGE_INSIDE)
        set_true(criteria, slot, is == SIDE_INSIDE);
    else if (was == SIDE_UNKNOWN || is == SIDE_UNKNOWN || was == is)
        return;
    else if (edge == EDGE_ANY)
        set_true(criteria, slot, !slot->is_true);
    else
        set_true(criteria, slot, (is == SIDE_INSIDE) == (edge == EDGE_ENTER));
}

static bool has_changed(const Trigger *trigger, const Known *reference, const Known *known)
{
    const Rat rat =
        trigger->kind == TRIGGER_TRACKING_AREA ? trigger->tracking_area.rat : RAT_UNKNOWN;

    return !known_same(reference, known, trigger->kind) &&
           (rat == RAT_UNKNOWN || rat == reference->tracking_area.rat ||
            rat == known->tracking_area.rat);
}

static void observe_value(Criteria *criteria, TriggerKind kind, const Known *before,
                          const Known *known)
{
    const GPtrArray *slots = criteria->by_kind[kind];

    if (!(criteria->reference.kinds & KIND_BIT(kind)))
        known_adopt(&criteria->reference, known, kind);
    for (size_t i = 0; i < slots->len; i++) {
        Slot *slot = slot_at(slots, i);

        if (trigger_watches_any_value(slot->trigger))
            set_true(criteria, slot, has_changed(slot->trigger, &criteria->reference, known));
        else
            observe_side(criteria, slot, before, known);
    }
}

void criteria_observe(Criteria *criteria, const Known *before, const Known *known, unsigned news)
{
    news &= criteria->watched;
    for (TriggerKind kind = 0; news >> kind != 0; kind++) {
        if (!(news & KIND_BIT(kind)))
            continue;
        if (kind == TRIGGER_AREA)
            observe_areas(criteria, known);
        else if (kind == TRIGGER_DISTANCE)
            observe_distance(criteria, known);
        else
            observe_value(criteria, kind, before, known);
    }
}

void criteria_elapse(Criteria *criteria, int64_t since_reset_us)
{
    set_reached(criteria, TRIGGER_PERIODIC,
                count_reached(criteria, TRIGGER_PERIODIC, (double)since_reset_us / US_PER_S));
}

void criteria_raise(Criteria *criteria, Event event)
{
    const GPtrArray *slots = criteria->by_kind[TRIGGER_EVENT];
    const bool is_other = event != EVENT_LOG_ON && event != EVENT_CONFIGURATION_RECEIVED;

    for (size_t i = 0; i < slots->len; i++) {
        const Event awaited = slot_at(slots, i)->trigger->event;

        if (awaited == event || (awaited == EVENT_OTHER && is_other))
            set_true(criteria, slot_at(slots, i), true);
    }
}

void criteria_unlatch(Criteria *criteria)
{
    for (guint i = criteria->raised->len; criteria->raised->len > criteria->n_true && i-- > 0;) {
        Slot *slot = slot_at(criteria->raised, i);

        if (slot->is_true)
            continue;
        slot->raised = false;
        slot->lapsed += criteria->latch;
        g_ptr_array_remove_index_fast(criteria->raised, i);
    }
}

void criteria_reset(Criteria *criteria, const Known *known)
{
    for (size_t i = 0; i < criteria->raised->len; i++) {
        Slot *slot = slot_at(criteria->raised, i);

        slot->is_true = slot->raised = false;
    }
    g_ptr_array_set_size(criteria->raised, 0);
    criteria->n_true = 0;
    criteria->n_reached[TRIGGER_PERIODIC] = 0;
    criteria->n_reached[TRIGGER_DISTANCE] = 0;
    criteria->n_crossed = 0;
    criteria->round++;
    criteria->reference = *known;
    if (criteria->has_inside)
        observe_value(criteria, TRIGGER_ZONE, known, known);
}

static void file_slot(Criteria *criteria, Slot *slot, GPtrArray *areas)
{
    const Trigger *trigger = slot->trigger;

    if (trigger->kind == TRIGGER_AREA && trigger->edge == EDGE_ANY) {
        g_ptr_array_add(criteria->any_area, slot);
        return;
    }
    if (trigger->kind == TRIGGER_AREA) {
        slot->area_index = areas->len;
        g_ptr_array_add(areas, trigger->area);
    }
    g_ptr_array_add(criteria->by_kind[trigger->kind], slot);
    criteria->watched |= KIND_BIT(trigger->kind);
    criteria->has_inside |= trigger->kind == TRIGGER_ZONE && trigger->edge == EDGE_INSIDE;
}

Criteria *criteria_new(const GPtrArray *triggers, const Known *known, bool latch,
                       bool ignore_borders)
{
    Criteria *criteria = g_new0(Criteria, 1);
    g_autoptr(GPtrArray) areas = g_ptr_array_new();

    criteria->slots = g_new0(Slot, triggers->len);
    criteria->n_slots = triggers->len;
    criteria->latch = latch;
    criteria->any_area = g_ptr_array_new();
    criteria->raised = g_ptr_array_new();
    for (size_t kind = 0; kind < N_TRIGGER_KINDS; kind++)
        criteria->by_kind[kind] = g_ptr_array_new();
    for (size_t i = 0; i < triggers->len; i++) {
        criteria->slots[i].trigger = triggers->pdata[i];
        file_slot(criteria, &criteria->slots[i], areas);
    }
    g_ptr_array_sort(criteria->by_kind[TRIGGER_PERIODIC], compare_thresholds);
    g_ptr_array_sort(criteria->by_kind[TRIGGER_DISTANCE], compare_thresholds);
    if (areas->len > 0)
        criteria->areas =
            area_watch_new((const Area *const *)areas->pdata, areas->len, ignore_borders);

    criteria_reset(criteria, known);
    criteria_observe(criteria, known, known, known->kinds & POSITION_BITS);
    return criteria;
}

void criteria_free(Criteria *criteria)
{
    if (!criteria)
        return;
    for (size_t kind = 0; kind < N_TRIGGER_KINDS; kind++)
        g_ptr_array_unref(criteria->by_kind[kind]);
    g_ptr_array_unref(criteria->any_area);
    g_ptr_array_unref(criteria->raised);
    area_watch_free(criteria->areas);
    g_free(criteria->slots);
    g_free(criteria);
}

bool criteria_due(const Criteria *criteria)
{
    return (criteria->latch ? criteria->raised->len : criteria->n_true) > 0;
}

bool criteria_slot_due(const Criteria *criteria, const Slot *slot)
{
    return criteria->latch ? slot->raised : slot->is_true;
}

GPtrArray *criteria_fire(Criteria *criteria)
{
    GPtrArray *triggers = g_ptr_array_sized_new(criteria->raised->len);

    g_ptr_array_sort(criteria->raised, compare_places);
    for (size_t i = 0; i < criteria->raised->len; i++) {
        Slot *slot = slot_at(criteria->raised, i);

        if (!criteria_slot_due(criteria, slot))
            continue;
        slot->fired++;
        g_ptr_array_add(triggers, (void *)slot->trigger);
    }
    return triggers;
}

int64_t criteria_period_us(const Criteria *criteria)
{
    const GPtrArray *slots = criteria->by_kind[TRIGGER_PERIODIC];

    return slots->len > 0 ? threshold_of(slot_at(slots, 0)) * US_PER_S : NEVER_US;
}
