/* The elements that stand for triggers, in the schemas' order, and how many of each they admit. */
#pragma once

#include "codec/document/names.h"

#define MANY UINT8_MAX
/* Our attribute for the network of a 5G tracking area, whose value is the bare code. */
#define PLMN_ATTRIBUTE "Plmn"

typedef enum {
    GROUP_CELL,
    GROUP_TRACKING_AREA,
    GROUP_PLMN,
    GROUP_MBMS_SA,
    GROUP_MBSFN_AREA,
    GROUP_NONE, /* directly in the criteria */
    GROUP_EVENT,
    GROUP_AREA,
    /* The schemas have no place for the rest but anyExt. */
    GROUP_RAT,
    GROUP_NR_TRACKING_AREA,
    N_GROUPS,
} Group;

typedef struct {
    Group group;
    Spelling spelling;
    TriggerKind kind;
    Edge edge;
    /* How many the schema admits outside anyExt: 0, 1 or MANY. */
    uint8_t mc_room;
    uint8_t seal_room;
    Event event;
    bool nr; /* the Release 19 form for an NR cell or tracking area */
} Slot;

/* Ends with a row whose group is N_GROUPS. */
extern const Slot trigger_slots[];

/* Not for GROUP_NONE. */
const char *group_name(Group group, Protocol protocol, Dialect dialect);
bool is_group_name(const char *text);

/* NULL when there is none. */
const Slot *slot_named(const char *text);
bool slot_takes(const Slot *slot, const Trigger *trigger, Protocol protocol);
