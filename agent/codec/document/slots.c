#include "codec/document/slots.h"

static const Spelling groups[N_GROUPS] = {
    [GROUP_CELL] = {"CellChange", NULL, "cell-change"},
    [GROUP_TRACKING_AREA] = {"TrackingAreaChange", NULL, "tracking-area-change"},
    [GROUP_PLMN] = {"PlmnChange", NULL, "plmn-change"},
    [GROUP_MBMS_SA] = {"MbmsSaChange", NULL, "mbms-sa-change"},
    [GROUP_MBSFN_AREA] = {"MbsfnAreaChange", NULL, "mbsfn-area-change"},
    [GROUP_EVENT] = {"McdataSignallingEvent", "VerticalAppEvent", "vertical-application-event",
                     .also = "McpttSignallingEvent|McvideoSignallingEvent"},
    [GROUP_AREA] = {"GeographicalAreaChange", NULL, "geographical-area-change"},
    [GROUP_RAT] = {"RatTypeChange", NULL, "rat-type-change"},
    [GROUP_NR_TRACKING_AREA] = {"NR5GTrackingAreaChange", NULL, "nr-5g-tracking-area-change"},
};

/* clang-format off */
const Slot trigger_slots[] = {
    {GROUP_CELL, {"AnyCellChange", NULL, "any-cell-change"}, TRIGGER_CELL, EDGE_ANY, 1, 1},
    {GROUP_CELL, {"EnterSpecificCell", NULL, "enter-specific-cell"},
     TRIGGER_CELL, EDGE_ENTER, MANY, MANY},
    {GROUP_CELL, {"ExitSpecificCell", NULL, "exit-specific-cell"},
     TRIGGER_CELL, EDGE_EXIT, MANY, MANY},
    {GROUP_CELL, {"EnterSpecificNRCell"}, TRIGGER_CELL, EDGE_ENTER, 0, 0, .nr = true},
    {GROUP_CELL, {"ExitSpecificNRCell"}, TRIGGER_CELL, EDGE_EXIT, 0, 0, .nr = true},

    {GROUP_TRACKING_AREA, {"AnyTrackingAreaChange", NULL, "any-tracking-area-change"},
     TRIGGER_TRACKING_AREA, EDGE_ANY, 1, 1},
    {GROUP_TRACKING_AREA, {"EnterSpecificTrackingArea", NULL, "enter-specific-tracking-area"},
     TRIGGER_TRACKING_AREA, EDGE_ENTER, MANY, MANY},
    {GROUP_TRACKING_AREA, {"ExitSpecificTrackingArea", NULL, "exit-specific-tracking-area",
                           .also = "exit-specific-trackin-area"},
     TRIGGER_TRACKING_AREA, EDGE_EXIT, MANY, MANY},

    {GROUP_PLMN, {"AnyPlmnChange", NULL, "any-plmn-change"}, TRIGGER_PLMN, EDGE_ANY, 1, 1},
    {GROUP_PLMN, {"EnterSpecificPlmn", NULL, "enter-specific-plmn"},
     TRIGGER_PLMN, EDGE_ENTER, MANY, MANY},
    {GROUP_PLMN, {"ExitSpecificPlmn", NULL, "exit-specific-plmn"},
     TRIGGER_PLMN, EDGE_EXIT, MANY, MANY},

    {GROUP_MBMS_SA, {"AnyMbmsSaChange", NULL, "any-mbms-sa-change"},
     TRIGGER_MBMS_SA, EDGE_ANY, 1, 1},
    {GROUP_MBMS_SA, {"EnterSpecificMbmsSa", NULL, "enter-specific-mbms-sa"},
     TRIGGER_MBMS_SA, EDGE_ENTER, 1, 1},
    {GROUP_MBMS_SA, {"ExitSpecificMbmsSa", NULL, "exit-specific-mbms-sa"},
     TRIGGER_MBMS_SA, EDGE_EXIT, 1, 1},

    {GROUP_MBSFN_AREA, {"AnyMbsfnAreaChange", NULL, "any-mbsfn-area-change"},
     TRIGGER_MBSFN_AREA, EDGE_ANY, 0, 1},
    {GROUP_MBSFN_AREA, {"EnterSpecificMbsfnArea", NULL, "enter-specific-mbsfn-area"},
     TRIGGER_MBSFN_AREA, EDGE_ENTER, 1, 1},
    {GROUP_MBSFN_AREA, {"ExitSpecificMbsfnArea", NULL, "exit-specific-mbsfn-area"},
     TRIGGER_MBSFN_AREA, EDGE_EXIT, 1, 1},

    {GROUP_NONE, {"PeriodicReport", NULL, "periodic-report"}, TRIGGER_PERIODIC, EDGE_ANY, 1, 1},
    {GROUP_NONE, {"TravelledDistance", NULL, "travelled-distance"},
     TRIGGER_DISTANCE, EDGE_ANY, 1, 1},

    {GROUP_EVENT, {"InitialLogOn", NULL, "initial-log-on"},
     TRIGGER_EVENT, EDGE_ANY, 1, 1, EVENT_LOG_ON},
    {GROUP_EVENT, {"GroupCallNonEmergency", NULL, "group-call-non-emergency"},
     TRIGGER_EVENT, EDGE_ANY, 1, 0, EVENT_GROUP_CALL},
    {GROUP_EVENT, {"PrivateCallNonEmergency", NULL, "private-call-non-emergency"},
     TRIGGER_EVENT, EDGE_ANY, 1, 0, EVENT_PRIVATE_CALL},
    {GROUP_EVENT, {"AnyOtherEvent", NULL, "any-other-event"},
     TRIGGER_EVENT, EDGE_ANY, 0, 1, EVENT_OTHER},
    {GROUP_EVENT, {"LocationConfigurationReceived", NULL, "location-configuration-received",
                   .also = "LocConfigReceived"},
     TRIGGER_EVENT, EDGE_ANY, 1, 1, EVENT_CONFIGURATION_RECEIVED},
    {GROUP_EVENT, {"FunctionalAliasActivation", NULL, "functional-alias-activation"},
     TRIGGER_EVENT, EDGE_ANY, 0, 0, EVENT_ALIAS_ACTIVATION},
    {GROUP_EVENT, {"FunctionalAliasDeactivation", NULL, "functional-alias-deactivation"},
     TRIGGER_EVENT, EDGE_ANY, 0, 0, EVENT_ALIAS_DEACTIVATION},

    {GROUP_AREA, {"AnyAreaChange", NULL, "any-area-change"}, TRIGGER_AREA, EDGE_ANY, 1, 1},
    {GROUP_AREA, {"EnterSpecificAreaType", NULL, "enter-specific-area"},
     TRIGGER_AREA, EDGE_ENTER, 1, 1},
    {GROUP_AREA, {"ExitSpecificAreaType", NULL, "exit-specific-area-type",
                  .also = "ExitSpecificArea"},
     TRIGGER_AREA, EDGE_EXIT, 1, 1},

    {GROUP_RAT, {"AnyRatTypeChange", NULL, "any-rat-type-change"}, TRIGGER_RAT, EDGE_ANY, 1, 1},

    {GROUP_NR_TRACKING_AREA, {"Any5GTrackingAreaChange", NULL, "any-5g-tracking-area-change"},
     TRIGGER_TRACKING_AREA, EDGE_ANY, MANY, MANY, .nr = true},
    {GROUP_NR_TRACKING_AREA,
     {"EnterSpecific5GTrackingArea", NULL, "enter-specific-5g-tracking-area"},
     TRIGGER_TRACKING_AREA, EDGE_ENTER, MANY, MANY, .nr = true},
    {GROUP_NR_TRACKING_AREA,
     {"ExitSpecific5GTrackingArea", NULL, "exit-specific-5g-tracking-area"},
     TRIGGER_TRACKING_AREA, EDGE_EXIT, MANY, MANY, .nr = true},

    {N_GROUPS},
};
/* clang-format on */

const char *group_name(Group group, Protocol protocol, Dialect dialect)
{
    if (group == GROUP_EVENT && protocol == PROTOCOL_MCPTT)
        return "McpttSignallingEvent";
    if (group == GROUP_EVENT && protocol == PROTOCOL_MCVIDEO)
        return "McvideoSignallingEvent";
    return spelling_in(&groups[group], protocol, dialect);
}

bool is_group_name(const char *text)
{
    for (size_t i = 0; i < N_GROUPS; i++) {
        if (spelling_matches(&groups[i], text))
            return true;
    }
    return false;
}

const Slot *slot_named(const char *text)
{
    for (const Slot *slot = trigger_slots; slot->group != N_GROUPS; slot++) {
        if (spelling_matches(&slot->spelling, text))
            return slot;
    }
    return NULL;
}

/* SEAL's ordinary elements hold NR identities too, but only with their network. */
static bool needs_nr_form(const Trigger *trigger, Protocol protocol)
{
    const TrackingArea *area = &trigger->tracking_area;

    if (trigger->kind == TRIGGER_CELL)
        return trigger->edge != EDGE_ANY && trigger->cell.rat == RAT_NR &&
               protocol != PROTOCOL_SEAL;
    if (trigger->kind != TRIGGER_TRACKING_AREA)
        return false;
    if (trigger->edge == EDGE_ANY)
        return area->rat == RAT_NR;
    return !plmn_known(&area->plmn) ||
           (protocol != PROTOCOL_SEAL && (area->rat == RAT_NR || area->tac > UINT16_MAX));
}

bool slot_takes(const Slot *slot, const Trigger *trigger, Protocol protocol)
{
    if (slot->kind != trigger->kind)
        return false;
    if (trigger->kind == TRIGGER_EVENT)
        return slot->event == trigger->event;
    return slot->edge == trigger->edge && slot->nr == needs_nr_form(trigger, protocol);
}
