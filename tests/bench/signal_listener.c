/* The least that a GDBus program can do to follow the cell: it prints the time, in microseconds,
 * at which each of ModemManager's location signals reaches it, and the signal. */
#include <gio/gio.h>
#include <stdio.h>

#define SERVICE "org.freedesktop.ModemManager1"
#define LOCATION SERVICE ".Modem.Location"
#define CELL_SOURCE 1U

static void on_signal(GDBusConnection *bus, const char *sender, const char *path,
                      const char *interface, const char *name, GVariant *parameters, void *data)
{
    const gint64 arrived_us = g_get_real_time();
    g_autofree char *text = g_variant_print(parameters, FALSE);

    printf("%" G_GINT64_FORMAT " %s\n", arrived_us, text);
    fflush(stdout);
}

static int fail(const GError *error)
{
    fprintf(stderr, "signal_listener: %s\n", error->message);
    return EXIT_FAILURE;
}

int main(void)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(GDBusConnection) bus = g_bus_get_sync(G_BUS_TYPE_SYSTEM, NULL, &error);

    if (!bus)
        return fail(error);
    g_dbus_connection_signal_subscribe(bus, SERVICE, "org.freedesktop.DBus.Properties",
                                       "PropertiesChanged", NULL, LOCATION,
                                       G_DBUS_SIGNAL_FLAGS_NONE, on_signal, NULL, NULL);

    g_autoptr(GVariant) reply = g_dbus_connection_call_sync(
        bus, SERVICE, "/org/freedesktop/ModemManager1/Modem/0", LOCATION, "Setup",
        g_variant_new("(ub)", CELL_SOURCE, TRUE), NULL, G_DBUS_CALL_FLAGS_NONE, -1, NULL, &error);
    if (!reply)
        return fail(error);
    for (;;)
        g_main_context_iteration(NULL, TRUE);
}
