#include "platform/modem/bus.h"

#include <libmm-glib.h>

#include "core/backoff.h"
#include "platform/clock.h"

struct ModemBus {
    char *device;
    void (*changed)(void *data);
    void *data;

    GCancellable *pending;
    Timer *retry;
    Backoff backoff;
    GDBusConnection *connection;
    guint name_watch;
    GDBusObjectManager *manager;
    GDBusObject *modem;

    Health health;
    char *error;
};

/* Takes `error`. */
static void set_health(ModemBus *bus, const char *state, char *error, const char *remedy)
{
    g_free(bus->error);
    bus->error = error;
    bus->health = (Health){state, error, remedy};
}

static GCancellable *begin(ModemBus *bus)
{
    g_cancellable_cancel(bus->pending);
    g_clear_object(&bus->pending);
    bus->pending = g_cancellable_new();
    return bus->pending;
}

static bool is_named(MMModem *modem, const char *device)
{
    const char *const names[] = {mm_modem_get_equipment_identifier(modem),
                                 mm_modem_get_primary_port(modem), mm_modem_get_device(modem)};

    if (g_str_has_prefix(device, "/dev/"))
        device += strlen("/dev/");
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++)
        if (g_strcmp0(names[i], device) == 0)
            return true;
    return false;
}

/* 0 for a modem that will not do. */
static int merit(const ModemBus *bus, GDBusObject *object)
{
    MMModem *modem = mm_object_peek_modem(MM_OBJECT(object));

    if (!modem || (bus->device && !is_named(modem, bus->device)))
        return 0;

    const MMModemState state = mm_modem_get_state(modem);
    const bool locates = mm_object_peek_modem_location(MM_OBJECT(object)) != NULL;
    return 1 + (state >= MM_MODEM_STATE_DISABLED) +
           locates * (1 + (state >= MM_MODEM_STATE_ENABLED) + (state >= MM_MODEM_STATE_REGISTERED));
}

/* The modem in use is kept until another is better, so that two equals do not take turns. */
static void choose(ModemBus *bus)
{
    GList *objects = g_dbus_object_manager_get_objects(bus->manager);
    GDBusObject *best = NULL;
    int best_merit = 0;

    for (const GList *each = objects; each; each = each->next) {
        const int its_merit = merit(bus, each->data);

        if (its_merit > best_merit ||
            (best && its_merit == best_merit && each->data == bus->modem)) {
            best = each->data;
            best_merit = its_merit;
        }
    }
    g_set_object(&bus->modem, best);
    if (!best && objects && bus->device)
        set_health(bus, "no-modem", g_strdup_printf("no modem is '%s'", bus->device),
                   "compare 'device' in the [modem] settings with 'mmcli -m any'");
    else if (!best)
        set_health(bus, "no-modem", g_strdup("ModemManager has found no modem"),
                   "check that the modem is plugged in and powered, and that 'mmcli -L' lists it");
    g_list_free_full(objects, g_object_unref);
    bus->changed(bus->data);
}

static void drop_manager(ModemBus *bus)
{
    begin(bus);
    timer_stop(bus->retry);
    if (bus->manager)
        g_signal_handlers_disconnect_by_data(bus->manager, bus);
    g_clear_object(&bus->modem);
    g_clear_object(&bus->manager);
}

static void disconnect(ModemBus *bus)
{
    drop_manager(bus);
    g_clear_handle_id(&bus->name_watch, g_bus_unwatch_name);
    if (!bus->connection)
        return;
    g_signal_handlers_disconnect_by_data(bus->connection, bus);
    g_dbus_connection_close(bus->connection, NULL, NULL, NULL);
    g_clear_object(&bus->connection);
}

static void fail(ModemBus *bus, const char *state, char *error, const char *remedy)
{
    disconnect(bus);
    set_health(bus, state, error, remedy);
    timer_after(bus->retry, backoff_next_us(&bus->backoff));
    bus->changed(bus->data);
}

static void fail_bus(ModemBus *bus, const char *cause)
{
    fail(bus, "no-bus", g_strdup_printf("no connection to the system bus: %s", cause),
         "start D-Bus, or set 'source = none' in [modem] if this device has no modem");
}

static void fail_manager(ModemBus *bus, GError *error)
{
    g_dbus_error_strip_remote_error(error);
    fail(bus, "no-modemmanager",
         g_strdup_printf("ModemManager does not answer: %s", error->message),
         "check its log and the bus's policy, and restart ModemManager");
}

static void refresh_cache(GDBusObjectManager *manager, const char *path, GVariantIter *interfaces)
{
    const char *interface;
    GVariantIter *properties;

    while (g_variant_iter_loop(interfaces, "{&sa{sv}}", &interface, &properties)) {
        g_autoptr(GDBusInterface) proxy =
            g_dbus_object_manager_get_interface(manager, path, interface);
        const char *name;
        GVariant *value;

        while (proxy && g_variant_iter_loop(properties, "{&sv}", &name, &value))
            g_dbus_proxy_set_cached_property(G_DBUS_PROXY(proxy), name, value);
    }
}

static void on_snapshot(GObject *connection, GAsyncResult *result, void *data)
{
    static const char *const signals[] = {"object-added", "object-removed", "interface-added",
                                          "interface-removed",
                                          "interface-proxy-properties-changed"};
    g_autoptr(GError) error = NULL;
    g_autoptr(GVariant) reply =
        g_dbus_connection_call_finish(G_DBUS_CONNECTION(connection), result, &error);

    if (g_error_matches(error, G_IO_ERROR, G_IO_ERROR_CANCELLED))
        return;

    ModemBus *bus = data;
    if (!reply) {
        fail_manager(bus, error);
        return;
    }

    g_autoptr(GVariantIter) objects = NULL;
    const char *path;
    GVariantIter *interfaces;
    g_variant_get(reply, "(a{oa{sa{sv}}})", &objects);
    while (g_variant_iter_loop(objects, "{&oa{sa{sv}}}", &path, &interfaces))
        refresh_cache(bus->manager, path, interfaces);
    for (size_t i = 0; i < G_N_ELEMENTS(signals); i++)
        g_signal_connect_swapped(bus->manager, signals[i], G_CALLBACK(choose), bus);
    bus->backoff.failures = 0;
    choose(bus);
}

static void on_manager(GObject *source, GAsyncResult *result, void *data)
{
    g_autoptr(GError) error = NULL;
    MMManager *manager = mm_manager_new_finish(result, &error);

    if (g_error_matches(error, G_IO_ERROR, G_IO_ERROR_CANCELLED))
        return;

    ModemBus *bus = data;
    if (!manager) {
        fail_manager(bus, error);
        return;
    }
    bus->manager = G_DBUS_OBJECT_MANAGER(manager);
    /* GIO fills the manager in another thread, and drops a change that is signalled meanwhile. */
    g_dbus_connection_call(bus->connection, MM_DBUS_SERVICE, MM_DBUS_PATH,
                           "org.freedesktop.DBus.ObjectManager", "GetManagedObjects", NULL,
                           G_VARIANT_TYPE("(a{oa{sa{sv}}})"), G_DBUS_CALL_FLAGS_NO_AUTO_START, -1,
                           begin(bus), on_snapshot, bus);
}

/* A manager of its own for each run of the daemon: one that saw the restart would list the modems
 * again with a blocking call. */
static void on_appeared(GDBusConnection *connection, const char *name, const char *owner,
                        void *data)
{
    ModemBus *bus = data;

    mm_manager_new(connection, G_DBUS_OBJECT_MANAGER_CLIENT_FLAGS_DO_NOT_AUTO_START, begin(bus),
                   on_manager, bus);
}

static void on_vanished(GDBusConnection *connection, const char *name, void *data)
{
    ModemBus *bus = data;

    drop_manager(bus);
    set_health(bus, "no-modemmanager", g_strdup("ModemManager is not running"),
               "start ModemManager, or set 'source = none' in [modem] if this device has no modem");
    bus->changed(bus->data);
}

static void on_closed(ModemBus *bus)
{
    fail_bus(bus, "it has stopped");
}

static void on_connection(GObject *source, GAsyncResult *result, void *data)
{
    g_autoptr(GError) error = NULL;
    GDBusConnection *connection = g_dbus_connection_new_for_address_finish(result, &error);

    if (g_error_matches(error, G_IO_ERROR, G_IO_ERROR_CANCELLED))
        return;

    ModemBus *bus = data;
    if (!connection) {
        fail_bus(bus, error->message);
        return;
    }
    bus->connection = connection;
    g_signal_connect_swapped(connection, "closed", G_CALLBACK(on_closed), bus);
    if (g_dbus_connection_is_closed(connection))
        on_closed(bus);
    else
        bus->name_watch = g_bus_watch_name_on_connection(connection, MM_DBUS_SERVICE,
                                                         G_BUS_NAME_WATCHER_FLAGS_NONE, on_appeared,
                                                         on_vanished, bus, NULL);
}

/* A connection of our own: GIO's shared one ends the process when the bus stops. */
static void start_connecting(void *data)
{
    ModemBus *bus = data;
    g_autofree char *address = g_dbus_address_get_for_bus_sync(G_BUS_TYPE_SYSTEM, NULL, NULL);

    g_dbus_connection_new_for_address(address ? address : "",
                                      G_DBUS_CONNECTION_FLAGS_AUTHENTICATION_CLIENT |
                                          G_DBUS_CONNECTION_FLAGS_MESSAGE_BUS_CONNECTION,
                                      NULL, begin(bus), on_connection, bus);
}

ModemBus *modem_bus_new(const char *device, void (*changed)(void *data), void *data)
{
    ModemBus *bus = g_new0(ModemBus, 1);

    bus->device = g_strdup(device);
    bus->changed = changed;
    bus->data = data;
    bus->retry = timer_new(start_connecting, bus);
    bus->backoff = (Backoff){.first_us = 200 * US_PER_MS, .limit_us = 30 * US_PER_S};
    bus->health.state = "connecting";
    start_connecting(bus);
    return bus;
}

void modem_bus_free(ModemBus *bus)
{
    if (!bus)
        return;
    if (bus->connection)
        g_dbus_connection_flush_sync(bus->connection, NULL, NULL);
    disconnect(bus);
    g_clear_object(&bus->pending);
    timer_free(bus->retry);
    g_free(bus->error);
    g_free(bus->device);
    g_free(bus);
}

void modem_bus_retry_now(ModemBus *bus)
{
    if (timer_deadline_us(bus->retry) != NEVER_US)
        timer_after(bus->retry, 0);
}

GDBusObject *modem_bus_modem(const ModemBus *bus)
{
    return bus->modem;
}

Health modem_bus_health(const ModemBus *bus)
{
    return bus->health;
}
