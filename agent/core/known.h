/* The last known value of everything that triggers watch. Losing a value changes nothing here. */
#pragma once

#include "core/area_watch.h"
#include "core/configuration.h"
#include "core/tracker.h"

/* A value goes by the kind of trigger that watches it, and sets of values are bits. */
#define KIND_BIT(kind) (1U << (kind))
#define POSITION_BITS (KIND_BIT(TRIGGER_AREA) | KIND_BIT(TRIGGER_DISTANCE))

/* All zero is "nothing yet". */
typedef struct {
    unsigned kinds; /* which are known */
    CellId cell;
    TrackingArea tracking_area;
    Plmn plmn;
    Rat rat;
    uint32_t mbms_sa;
    uint32_t mbsfn_area;
    Position position;
    uint64_t moves; /* View.steady_moves */

    bool broadcast;  /* MBMS or MBS was in use when last seen on `rat` */
    Rat earlier_rat; /* the same, before the last change of RAT */
    bool earlier_broadcast;
} Known;

typedef enum { SIDE_UNKNOWN, SIDE_OUTSIDE, SIDE_INSIDE } Side;

/* Returns the kinds that changed or became known. */
unsigned known_update(Known *known, const View *view, Instant now);

/* These take the kinds from TRIGGER_CELL to TRIGGER_MBSFN_AREA, and for a side, zones too. */
bool known_same(const Known *a, const Known *b, TriggerKind kind);
void known_adopt(Known *reference, const Known *known, TriggerKind kind);
Label known_text(const Known *known, TriggerKind kind);
Side known_side(const Known *known, const Trigger *trigger);

/* What the last change of RAT was, where the broadcast services before and after it tell. */
InterRat known_inter_rat(const Known *known);
