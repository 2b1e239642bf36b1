#include "core/known.h"

#include <inttypes.h>

/* Notes that a value is known, and returns its bit if it is news. */
static unsigned learn(Known *known, TriggerKind kind, bool same)
{
    const unsigned news = same && known->kinds & KIND_BIT(kind) ? 0 : KIND_BIT(kind);

    known->kinds |= KIND_BIT(kind);
    return news;
}

static unsigned update_network(Known *known, const Serving *serving)
{
    CellId cell;
    TrackingArea area;
    unsigned news = 0;

    if (serving_cell(serving, &cell)) {
        news |= learn(known, TRIGGER_CELL, cell_equal(&cell, &known->cell));
        known->cell = cell;
    }
    if (serving_tracking_area(serving, &area)) {
        news |=
            learn(known, TRIGGER_TRACKING_AREA, tracking_area_equal(&area, &known->tracking_area));
        known->tracking_area = area;
    }
    if (news)
        news |= learn(known, TRIGGER_ZONE, false);
    if (plmn_known(&serving->plmn)) {
        news |= learn(known, TRIGGER_PLMN, plmn_equal(&serving->plmn, &known->plmn));
        known->plmn = serving->plmn;
    }
    return news;
}

static unsigned update_rat(Known *known, const View *view)
{
    const Rat rat = view->serving.rat;

    if (rat == RAT_UNKNOWN)
        return 0;

    const unsigned news = learn(known, TRIGGER_RAT, rat == known->rat);
    if (news) {
        known->earlier_rat = known->rat;
        known->earlier_broadcast = known->broadcast;
        known->rat = rat;
    }
    known->broadcast = rat == RAT_NR
                           ? view->mbs_session
                           : view->mbms_sa != MBMS_UNKNOWN || view->mbsfn_area != MBMS_UNKNOWN;
    return news;
}

static unsigned update_number(Known *known, TriggerKind kind, uint32_t *number, int32_t seen)
{
    if (seen == MBMS_UNKNOWN)
        return 0;

    const unsigned news = learn(known, kind, *number == (uint32_t)seen);
    *number = (uint32_t)seen;
    return news;
}

static unsigned update_position(Known *known, const View *view, Instant now)
{
    if (!view->has_steady || !view_fix_fresh(view, now))
        return 0;
    if (known->kinds & POSITION_BITS && known->position.margin_m == view->steady_margin_m &&
        geo_point_equal(known->position.point, view->steady))
        return 0;
    known->kinds |= POSITION_BITS;
    known->position = (Position){view->steady, view->steady_vector, view->steady_margin_m};
    known->moves = view->steady_moves;
    return POSITION_BITS;
}

unsigned known_update(Known *known, const View *view, Instant now)
{
    unsigned news = update_network(known, &view->serving);

    news |= update_rat(known, view);
    news |= update_number(known, TRIGGER_MBMS_SA, &known->mbms_sa, view->mbms_sa);
    news |= update_number(known, TRIGGER_MBSFN_AREA, &known->mbsfn_area, view->mbsfn_area);
    return news | update_position(known, view, now);
}

static uint32_t number_of(const Known *known, TriggerKind kind)
{
    return kind == TRIGGER_MBMS_SA ? known->mbms_sa : known->mbsfn_area;
}

bool known_same(const Known *a, const Known *b, TriggerKind kind)
{
    switch (kind) {
    case TRIGGER_CELL:
        return cell_equal(&a->cell, &b->cell);
    case TRIGGER_TRACKING_AREA:
        return tracking_area_equal(&a->tracking_area, &b->tracking_area);
    case TRIGGER_PLMN:
        return plmn_equal(&a->plmn, &b->plmn);
    case TRIGGER_RAT:
        return a->rat == b->rat;
    default:
        return number_of(a, kind) == number_of(b, kind);
    }
}

void known_adopt(Known *reference, const Known *known, TriggerKind kind)
{
    if (kind == TRIGGER_CELL)
        reference->cell = known->cell;
    else if (kind == TRIGGER_TRACKING_AREA)
        reference->tracking_area = known->tracking_area;
    else if (kind == TRIGGER_PLMN)
        reference->plmn = known->plmn;
    else if (kind == TRIGGER_RAT)
        reference->rat = known->rat;
    else if (kind == TRIGGER_MBMS_SA)
        reference->mbms_sa = known->mbms_sa;
    else if (kind == TRIGGER_MBSFN_AREA)
        reference->mbsfn_area = known->mbsfn_area;
    reference->kinds |= KIND_BIT(kind);
}

Label known_text(const Known *known, TriggerKind kind)
{
    Label label;

    switch (kind) {
    case TRIGGER_CELL:
        return cell_text(&known->cell);
    case TRIGGER_TRACKING_AREA:
        return tracking_area_text(&known->tracking_area);
    case TRIGGER_PLMN:
        return plmn_text(&known->plmn);
    case TRIGGER_RAT:
        return serving_text(&(Serving){.rat = known->rat});
    default:
        g_snprintf(label.text, sizeof label.text, "area %" PRIu32, number_of(known, kind));
        return label;
    }
}

static Side zone_side(const Known *known, const Zone *zone)
{
    const bool has_cell = known->kinds & KIND_BIT(TRIGGER_CELL);
    const bool has_area = known->kinds & KIND_BIT(TRIGGER_TRACKING_AREA);

    if (zone_holds(zone, has_cell ? &known->cell : NULL, has_area ? &known->tracking_area : NULL))
        return SIDE_INSIDE;
    if ((!has_cell && zone->cells && zone->cells->len > 0) ||
        (!has_area && zone->tracking_areas && zone->tracking_areas->len > 0))
        return SIDE_UNKNOWN;
    return SIDE_OUTSIDE;
}

static bool matches(const Known *known, const Trigger *trigger)
{
    switch (trigger->kind) {
    case TRIGGER_CELL:
        return cell_matches(&trigger->cell, &known->cell);
    case TRIGGER_TRACKING_AREA:
        return tracking_area_matches(&trigger->tracking_area, &known->tracking_area);
    case TRIGGER_PLMN:
        return plmn_matches(&trigger->plmn, &known->plmn);
    default:
        return trigger->number == number_of(known, trigger->kind);
    }
}

Side known_side(const Known *known, const Trigger *trigger)
{
    if (!(known->kinds & KIND_BIT(trigger->kind)))
        return SIDE_UNKNOWN;
    if (trigger->kind == TRIGGER_ZONE)
        return zone_side(known, &trigger->zone);
    return matches(known, trigger) ? SIDE_INSIDE : SIDE_OUTSIDE;
}

InterRat known_inter_rat(const Known *known)
{
    if (known->earlier_broadcast && known->earlier_rat == RAT_NR && known->rat == RAT_LTE)
        return known->broadcast ? INTER_RAT_5G_MBS_TO_LTE_MBMS : INTER_RAT_5G_MBS_TO_LTE_UNICAST;
    if (known->earlier_broadcast && known->earlier_rat == RAT_LTE && known->rat == RAT_NR)
        return known->broadcast ? INTER_RAT_LTE_MBMS_TO_5G_MBS : INTER_RAT_LTE_MBMS_TO_5G_UNICAST;
    return INTER_RAT_NONE;
}
