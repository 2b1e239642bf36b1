#include "platform/modem/setup.h"

#include <libmm-glib.h>

#include "core/backoff.h"
#include "platform/clock.h"

#define CELL ((unsigned)MM_MODEM_LOCATION_SOURCE_3GPP_LAC_CI)
#define GNSS ((unsigned)(MM_MODEM_LOCATION_SOURCE_GPS_RAW | MM_MODEM_LOCATION_SOURCE_GPS_NMEA))
#define GNSS_RATE_S 1u /* ModemManager's own default is 30 */
#define ENABLE_TIMEOUT_MS 60000

typedef enum { REFRESH_NONE, REFRESH_DUE, REFRESH_OFF_SENT, REFRESH_ON_SENT } Refresh;

struct ModemSetup {
    MMObject *object;
    bool enable;
    void (*answered)(void *data);
    void *data;

    unsigned wanted;
    unsigned added; /* the GNSS sources that were off until we wanted them */
    bool urgent;    /* what we want has changed, so the pause does not apply */
    Refresh refresh;
    bool refresh_denied;

    GCancellable *cancellable;
    const char *call; /* what the call in flight is to do; or NULL */
    Timer *pause;     /* after each call, lest we fight with another client or a refusal */
    Backoff backoff;
    char *error;
    bool denied;
};

static MmGdbusModemLocation *location_of(const ModemSetup *setup)
{
    return (MmGdbusModemLocation *)mm_object_peek_modem_location(setup->object);
}

static MMModemState state_of(const ModemSetup *setup)
{
    MMModem *modem = mm_object_peek_modem(setup->object);

    return modem ? mm_modem_get_state(modem) : MM_MODEM_STATE_UNKNOWN;
}

/* While the receiver is unmanaged its port is gpsd's, and asking for fixes would take it away. */
static unsigned obtainable(const ModemSetup *setup)
{
    MmGdbusModemLocation *location = location_of(setup);
    unsigned sources = setup->wanted & mm_gdbus_modem_location_get_capabilities(location);

    if (mm_gdbus_modem_location_get_enabled(location) & MM_MODEM_LOCATION_SOURCE_GPS_UNMANAGED)
        sources &= ~GNSS;
    return sources;
}

static unsigned target(const ModemSetup *setup)
{
    const unsigned enabled = mm_gdbus_modem_location_get_enabled(location_of(setup));

    return (enabled & ~setup->added) | obtainable(setup);
}

static bool needs_setup(const ModemSetup *setup)
{
    MmGdbusModemLocation *location = location_of(setup);

    if (!location || state_of(setup) < MM_MODEM_STATE_ENABLED)
        return false;
    return target(setup) != mm_gdbus_modem_location_get_enabled(location) ||
           (obtainable(setup) && !mm_gdbus_modem_location_get_signals_location(location));
}

static bool needs_enabling(const ModemSetup *setup)
{
    return setup->enable && state_of(setup) == MM_MODEM_STATE_DISABLED;
}

static void note_failure(ModemSetup *setup, GError *error)
{
    g_autofree char *name = g_dbus_error_get_remote_error(error);

    g_dbus_error_strip_remote_error(error);
    setup->denied = name && (g_str_has_suffix(name, ".Unauthorized") ||
                             g_str_has_suffix(name, ".AccessDenied"));
    setup->error = g_strdup_printf("%s to %s: %s",
                                   setup->denied ? "polkit or the bus denies us permission"
                                                 : "ModemManager has failed",
                                   setup->call, error->message);
    if (setup->refresh == REFRESH_OFF_SENT && setup->denied)
        setup->refresh_denied = true;
}

static void send_setup(ModemSetup *setup, unsigned sources);

static void on_answer(GObject *proxy, GAsyncResult *result, void *data)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(GVariant) reply = g_dbus_proxy_call_finish(G_DBUS_PROXY(proxy), result, &error);

    if (g_error_matches(error, G_IO_ERROR, G_IO_ERROR_CANCELLED))
        return;

    ModemSetup *setup = data;
    g_clear_pointer(&setup->error, g_free);
    if (!reply)
        note_failure(setup, error);
    setup->call = NULL;
    if (reply && setup->refresh == REFRESH_OFF_SENT && location_of(setup)) {
        setup->refresh = REFRESH_ON_SENT;
        send_setup(setup, target(setup));
        return;
    }
    if (setup->refresh != REFRESH_DUE)
        setup->refresh = REFRESH_NONE;
    timer_after(setup->pause, backoff_next_us(&setup->backoff));
    modem_setup_update(setup);
    setup->answered(setup->data);
}

static void send_setup(ModemSetup *setup, unsigned sources)
{
    MmGdbusModemLocation *location = location_of(setup);

    setup->added |= sources & GNSS & ~mm_gdbus_modem_location_get_enabled(location);
    setup->call = "set up location reporting";
    setup->urgent = false;
    mm_gdbus_modem_location_call_setup(location, sources, TRUE, setup->cancellable, on_answer,
                                       setup);
}

static void send_enable(ModemSetup *setup)
{
    setup->call = "enable the modem";
    setup->urgent = false;
    g_dbus_proxy_call(G_DBUS_PROXY(mm_object_peek_modem(setup->object)), "Enable",
                      g_variant_new("(b)", TRUE), G_DBUS_CALL_FLAGS_NONE, ENABLE_TIMEOUT_MS,
                      setup->cancellable, on_answer, setup);
}

static void quicken_gnss(ModemSetup *setup)
{
    MmGdbusModemLocation *location = location_of(setup);

    if ((obtainable(setup) & GNSS) &&
        mm_gdbus_modem_location_get_gps_refresh_rate(location) > GNSS_RATE_S)
        mm_gdbus_modem_location_call_set_gps_refresh_rate(location, GNSS_RATE_S, NULL, NULL, NULL);
}

static bool pausing(const ModemSetup *setup)
{
    return timer_deadline_us(setup->pause) != NEVER_US;
}

void modem_setup_update(ModemSetup *setup)
{
    MmGdbusModemLocation *location = location_of(setup);

    if (setup->call)
        return;
    if (setup->refresh == REFRESH_DUE) {
        setup->refresh = location ? REFRESH_OFF_SENT : REFRESH_NONE;
        if (location)
            send_setup(setup, target(setup) & ~CELL);
        return;
    }
    if (pausing(setup) && !setup->urgent)
        return;

    const bool unready = needs_setup(setup);
    if (unready || (setup->urgent && location && state_of(setup) >= MM_MODEM_STATE_ENABLED))
        quicken_gnss(setup);
    if (needs_enabling(setup)) {
        send_enable(setup);
    } else if (unready) {
        send_setup(setup, target(setup));
    } else if (!pausing(setup)) {
        /* By now the properties show our last call. A source that comes on later is not ours. */
        setup->added &= location ? mm_gdbus_modem_location_get_enabled(location) : 0;
        setup->urgent = false;
        setup->backoff.failures = 0;
        g_clear_pointer(&setup->error, g_free);
    }
}

static void on_pause_over(void *data)
{
    ModemSetup *setup = data;

    modem_setup_update(setup);
    setup->answered(setup->data);
}

ModemSetup *modem_setup_new(GDBusObject *object, bool enable, void (*answered)(void *data),
                            void *data)
{
    ModemSetup *setup = g_new0(ModemSetup, 1);

    setup->object = g_object_ref(MM_OBJECT(object));
    setup->enable = enable;
    setup->answered = answered;
    setup->data = data;
    setup->cancellable = g_cancellable_new();
    setup->pause = timer_new(on_pause_over, setup);
    setup->backoff = (Backoff){.first_us = 100 * US_PER_MS, .limit_us = 60 * US_PER_S};
    return setup;
}

void modem_setup_free(ModemSetup *setup)
{
    if (!setup)
        return;

    MmGdbusModemLocation *location = location_of(setup);
    setup->wanted &= CELL;
    if (location && (setup->added || setup->refresh == REFRESH_OFF_SENT))
        mm_gdbus_modem_location_call_setup(location, target(setup), TRUE, NULL, NULL, NULL);
    g_cancellable_cancel(setup->cancellable);
    g_object_unref(setup->cancellable);
    g_object_unref(setup->object);
    timer_free(setup->pause);
    g_free(setup->error);
    g_free(setup);
}

void modem_setup_want(ModemSetup *setup, bool cell, bool gnss)
{
    const unsigned wanted = (cell ? CELL : 0) | (gnss ? GNSS : 0);

    setup->urgent |= wanted != setup->wanted;
    setup->wanted = wanted;
    modem_setup_update(setup);
}

bool modem_setup_signals_cell(const ModemSetup *setup)
{
    MmGdbusModemLocation *location = location_of(setup);

    return location && state_of(setup) >= MM_MODEM_STATE_ENABLED &&
           mm_gdbus_modem_location_get_signals_location(location) &&
           (mm_gdbus_modem_location_get_enabled(location) & CELL);
}

bool modem_setup_can_refresh(const ModemSetup *setup)
{
    return !setup->refresh_denied;
}

void modem_setup_refresh(ModemSetup *setup)
{
    if (setup->refresh == REFRESH_NONE)
        setup->refresh = REFRESH_DUE;
    modem_setup_update(setup);
}

bool modem_setup_refreshing(const ModemSetup *setup)
{
    return setup->refresh != REFRESH_NONE;
}

Health modem_setup_health(const ModemSetup *setup)
{
    if (!setup->error && needs_enabling(setup))
        return (Health){"starting"};
    if (!setup->error || !(needs_enabling(setup) || needs_setup(setup)))
        return (Health){0};
    if (setup->denied)
        return (Health){"denied", setup->error,
                        "install a polkit rule that grants slmcd's user the action "
                        "org.freedesktop.ModemManager1.Device.Control"};
    return (Health){"refused", setup->error,
                    "see ModemManager's log, and 'mmcli -m any --location-status'"};
}

Health modem_setup_gnss_health(const ModemSetup *setup)
{
    MmGdbusModemLocation *location = location_of(setup);

    if (!location ||
        !(mm_gdbus_modem_location_get_capabilities(location) & MM_MODEM_LOCATION_SOURCE_GPS_RAW))
        return (Health){"unsupported", "ModemManager offers no GNSS receiver in this modem",
                        "run gpsd on the receiver's port, and set 'source = gpsd' in [gnss]"};
    if (mm_gdbus_modem_location_get_enabled(location) & MM_MODEM_LOCATION_SOURCE_GPS_UNMANAGED)
        return (Health){"unmanaged", "the modem's receiver has been left to another program",
                        "set 'source = gpsd' in [gnss], or run "
                        "'mmcli -m any --location-disable-gps-unmanaged'"};
    return (Health){0};
}
