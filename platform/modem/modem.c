#include "platform/modem.h"

#include "platform/clock.h"
#include "platform/modem/bus.h"
#include "platform/modem/fix.h"
#include "platform/modem/settle.h"
#include "platform/modem/survey.h"

struct Modem {
    ModemOptions options;
    ModemHandlers handlers;
    void *data;
    ModemBus *bus;
    bool neighbours_wanted;
    bool fixes_wanted;

    /* For the modem in use. `settle` and `survey` only with options.cell. */
    GDBusObject *object;
    ModemSetup *setup;
    ModemSettle *settle;
    ModemSurvey *survey;
    GVariant *last_raw;
    bool cell_missing; /* registered, and settled without one */
};

static void on_surveyed(const Serving *serving, const Neighbours *neighbours, void *data)
{
    Modem *modem = data;

    modem->cell_missing &= !plmn_known(&serving->plmn);
    modem->handlers.cell(serving, neighbours, modem->data);
    modem->handlers.health_changed(modem->data);
}

static void on_settled(const ModemReading *reading, void *data)
{
    Modem *modem = data;

    modem->cell_missing = reading->registered && !reading->has_location;
    modem_survey_set_reading(modem->survey, reading);
}

/* The property holds its last fix for good, so only a change to it is news. */
static void read_fix(Modem *modem, bool deliver)
{
    g_autofree char *nmea = NULL;
    GVariant *raw = modem_properties_gnss(modem->object, &nmea);
    const bool is_new = raw && !(modem->last_raw && g_variant_equal(raw, modem->last_raw));
    Fix fix;

    if (!raw)
        return;
    g_clear_pointer(&modem->last_raw, g_variant_unref);
    modem->last_raw = raw;
    if (deliver && is_new && modem_fix_read(raw, nmea, clock_now().utc_us, &fix))
        modem->handlers.fix(&fix, modem->data);
}

static void on_setup_answered(void *data)
{
    Modem *modem = data;

    if (modem->settle)
        modem_settle_update(modem->settle);
    modem->handlers.health_changed(modem->data);
}

static void detach(Modem *modem)
{
    g_clear_pointer(&modem->survey, modem_survey_free);
    g_clear_pointer(&modem->settle, modem_settle_free);
    g_clear_pointer(&modem->setup, modem_setup_free);
    g_clear_pointer(&modem->last_raw, g_variant_unref);
    g_clear_object(&modem->object);
    modem->cell_missing = false;
}

static void attach(Modem *modem, GDBusObject *object)
{
    const ModemOptions *options = &modem->options;

    modem->object = g_object_ref(object);
    modem->setup = modem_setup_new(object, options->enable, on_setup_answered, modem);
    modem_setup_want(modem->setup, options->cell, modem->fixes_wanted);
    read_fix(modem, false);
    if (!options->cell)
        return;
    modem->settle =
        modem_settle_new(object, modem->setup, options->refresh_plmn, on_settled, modem);
    modem->survey = modem_survey_new(object, options->poll_us, on_surveyed, modem);
    modem_survey_want_neighbours(modem->survey, modem->neighbours_wanted);
}

static void on_bus_changed(void *data)
{
    Modem *modem = data;
    GDBusObject *object = modem_bus_modem(modem->bus);

    if (modem->object && object != modem->object) {
        detach(modem);
        modem->handlers.cell(&(Serving){0}, &(Neighbours){0}, modem->data);
    }
    if (object && !modem->object)
        attach(modem, object);
    if (object)
        modem_setup_update(modem->setup);
    if (object && modem->fixes_wanted)
        read_fix(modem, true);
    on_setup_answered(modem);
}

Modem *modem_new(const ModemOptions *options, const ModemHandlers *handlers, void *data)
{
    Modem *modem = g_new0(Modem, 1);

    *modem = (Modem){*options, *handlers, data};
    modem->options.device = NULL; /* the caller's; the bus has a copy */
    modem->bus = modem_bus_new(options->device, on_bus_changed, modem);
    return modem;
}

void modem_free(Modem *modem)
{
    if (!modem)
        return;
    detach(modem);
    modem_bus_free(modem->bus);
    g_free(modem);
}

void modem_want_neighbours(Modem *modem, bool wanted)
{
    modem->neighbours_wanted = wanted;
    if (modem->survey)
        modem_survey_want_neighbours(modem->survey, wanted);
}

void modem_want_fixes(Modem *modem, bool wanted)
{
    if (modem->object && !modem->fixes_wanted)
        read_fix(modem, false);
    modem->fixes_wanted = wanted;
    if (modem->setup)
        modem_setup_want(modem->setup, modem->options.cell, wanted);
}

void modem_resumed(Modem *modem)
{
    modem_bus_retry_now(modem->bus);
    if (modem->settle)
        modem_settle_doubt(modem->settle);
}

/* What keeps both the cell and fixes from us; `state` is NULL when nothing does. */
static Health obstacle(const Modem *modem)
{
    if (!modem->object)
        return modem_bus_health(modem->bus);

    const Health refusal = modem_setup_health(modem->setup);
    if (refusal.state || modem_properties_enabled(modem->object))
        return refusal;
    return modem_properties_health(modem->object);
}

Health modem_health(const Modem *modem)
{
    const Health health = obstacle(modem);

    if (health.state)
        return health;
    if (modem->cell_missing)
        return (Health){"no-cell", "the modem is registered, but does not say with which cell",
                        "see whether 'mmcli -m any --location-get' shows one; if not, this "
                        "ModemManager cannot get it from this modem"};
    if (modem->survey && modem_survey_cell_withheld(modem->survey))
        return (Health){"no-cell", "ModemManager gives only a part of the 5G cell's identity",
                        "use ModemManager 1.22 or later, which can ask the modem for all of it"};
    return modem_properties_health(modem->object);
}

Health modem_gnss_health(const Modem *modem)
{
    Health health = obstacle(modem);

    if (!health.state)
        health = modem_setup_gnss_health(modem->setup);
    if (!health.state)
        health.state = modem->fixes_wanted ? "searching" : "resting";
    return health;
}

char *modem_name(const Modem *modem)
{
    return modem->object ? modem_properties_name(modem->object) : NULL;
}
