#include "platform/modem/settle.h"

#include "platform/clock.h"

#define SETTLE_US (250 * US_PER_MS)
#define REFRESH_LIMIT_US (3 * US_PER_S)

typedef enum { PHASE_STEADY, PHASE_SETTLING, PHASE_REFRESHING } Phase;

struct ModemSettle {
    GDBusObject *object;
    ModemSetup *setup;
    bool refresh;
    ModemSettled settled;
    void *data;

    Phase phase;
    Timer *timer;
    ModemReading accepted;
    ModemReading candidate; /* while settling */
    bool emptied; /* ModemManager has forgotten the location, so all of the next one is new */
};

static bool same_area(const ModemReading *a, const ModemReading *b)
{
    return a->registered == b->registered && a->has_location == b->has_location &&
           a->rat == b->rat && plmn_equal(&a->location.plmn, &b->location.plmn) &&
           a->location.tac == b->location.tac && a->location.lac == b->location.lac;
}

/* The property keeps its last value when the modem is disabled or the source switched off. */
static ModemReading take_reading(ModemSettle *settle)
{
    const ModemReading reading = modem_properties_reading(settle->object);
    const bool live = settle->phase == PHASE_REFRESHING || modem_setup_signals_cell(settle->setup);

    settle->emptied = live && (settle->emptied || !reading.has_location);
    if (!reading.registered)
        return (ModemReading){0};
    return live ? reading : (ModemReading){.registered = true, .rat = reading.rat};
}

static bool can_refresh(const ModemSettle *settle)
{
    return settle->refresh && modem_setup_can_refresh(settle->setup) &&
           modem_properties_protocol(settle->object) == MODEM_PROTOCOL_AT;
}

static void accept_reading(ModemSettle *settle, const ModemReading *reading)
{
    const bool changed = !same_area(reading, &settle->accepted) ||
                         reading->location.cell != settle->accepted.location.cell;

    timer_stop(settle->timer);
    settle->phase = PHASE_STEADY;
    settle->emptied &= !reading->has_location;
    settle->accepted = *reading;
    if (changed)
        settle->settled(reading, settle->data);
}

static void start_settling(ModemSettle *settle, const ModemReading *reading)
{
    /* An AT modem's first location takes a round of questions, and its lack is no fault yet. */
    const bool first = !reading->has_location && !settle->accepted.has_location &&
                       modem_properties_protocol(settle->object) == MODEM_PROTOCOL_AT;

    if (settle->phase != PHASE_SETTLING || !same_area(reading, &settle->candidate))
        timer_after(settle->timer, first ? REFRESH_LIMIT_US : SETTLE_US);
    settle->phase = PHASE_SETTLING;
    settle->candidate = *reading;
}

static void start_refreshing(ModemSettle *settle)
{
    settle->phase = PHASE_REFRESHING;
    settle->emptied = false;
    timer_after(settle->timer, REFRESH_LIMIT_US);
    modem_setup_refresh(settle->setup);
}

static void continue_refreshing(ModemSettle *settle, const ModemReading *reading)
{
    const bool answered = !modem_setup_refreshing(settle->setup);

    if (!reading->registered || (answered && settle->emptied && reading->has_location))
        accept_reading(settle, reading);
    else if (answered && !can_refresh(settle))
        start_settling(settle, reading);
}

void modem_settle_update(ModemSettle *settle)
{
    const ModemReading reading = take_reading(settle);
    const bool refreshable = reading.has_location && can_refresh(settle);
    const bool all_new = refreshable && settle->emptied && reading.rat != RAT_UNKNOWN;

    if (settle->phase == PHASE_REFRESHING)
        continue_refreshing(settle, &reading);
    else if (!reading.registered || same_area(&reading, &settle->accepted) || all_new)
        accept_reading(settle, &reading);
    else if (refreshable && !settle->emptied)
        start_refreshing(settle);
    else
        start_settling(settle, &reading);
}

static void on_time_up(void *data)
{
    ModemSettle *settle = data;
    const ModemReading reading = take_reading(settle);

    accept_reading(settle, &reading);
}

ModemSettle *modem_settle_new(GDBusObject *object, ModemSetup *setup, bool refresh,
                              ModemSettled settled, void *data)
{
    ModemSettle *settle = g_new0(ModemSettle, 1);

    *settle = (ModemSettle){object, setup, refresh, settled, data};
    settle->timer = timer_new(on_time_up, settle);
    return settle;
}

void modem_settle_free(ModemSettle *settle)
{
    if (!settle)
        return;
    timer_free(settle->timer);
    g_free(settle);
}

void modem_settle_doubt(ModemSettle *settle)
{
    if (settle->phase == PHASE_STEADY && settle->accepted.has_location && can_refresh(settle))
        start_refreshing(settle);
}
