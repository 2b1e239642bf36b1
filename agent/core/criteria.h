/* One set of triggers, armed: which are true, and since which reset. Nothing here takes longer
 * with more triggers, unless what they watch has changed. */
#pragma once

#include "core/known.h"

#define N_TRIGGER_KINDS (TRIGGER_EVENT + 1)

typedef struct {
    const Trigger *trigger;
    bool is_true;
    bool raised;         /* it has been true since the reset */
    uint64_t crossed_in; /* an area's: Criteria.round if its side is not that at the reset */
    size_t area_index;
    uint64_t fired;
    uint64_t lapsed;
} Slot;

/* Read it freely; change it through the functions. */
typedef struct {
    Slot *slots; /* in the configuration's order */
    size_t n_slots;
    bool latch;
    /* Of Slot *. Periods and distances go from least to greatest, and the first n_reached are true.
     * Any-area-change is kept apart from the areas. */
    GPtrArray *by_kind[N_TRIGGER_KINDS];
    size_t n_reached[N_TRIGGER_KINDS];
    GPtrArray *any_area;
    unsigned watched; /* the kinds that can fire */
    bool has_inside;  /* some trigger may be true again right after a reset */

    GPtrArray *raised;
    size_t n_true;
    uint64_t round; /* counts resets, from 1 */
    Known reference;

    AreaWatch *areas; /* NULL when none are named */
    bool areas_started;
    uint64_t areas_start_moves;
    size_t n_crossed;
} Criteria;

/* `triggers` (of Trigger *) must outlive the criteria. */
Criteria *criteria_new(const GPtrArray *triggers, const Known *known, bool latch,
                       bool ignore_borders);
void criteria_free(Criteria *criteria);

/* `news` holds the kinds in which `known` differs from `before`. */
void criteria_observe(Criteria *criteria, const Known *before, const Known *known, unsigned news);
void criteria_elapse(Criteria *criteria, int64_t since_reset_us);
void criteria_raise(Criteria *criteria, Event event);
/* Forgets the triggers that are latched but no longer true. */
void criteria_unlatch(Criteria *criteria);
void criteria_reset(Criteria *criteria, const Known *known);

bool criteria_due(const Criteria *criteria);
bool criteria_slot_due(const Criteria *criteria, const Slot *slot);
/* Of const Trigger *: those due, in order, each now counted as fired. */
GPtrArray *criteria_fire(Criteria *criteria);
/* The least period, or NEVER_US. */
int64_t criteria_period_us(const Criteria *criteria);
