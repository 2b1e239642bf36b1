#include "tools/lab/drive/modem_rig.h"

#include <gio/gio.h>
#include <unistd.h>

#include "tools/lab/drive/at_modem.h"
#include "tools/lab/drive/server_process.h"

#define SERVICE "org.freedesktop.ModemManager1"
#define MANAGER_PATH "/org/freedesktop/ModemManager1"

/* No service folders, so that the bus can start nothing of the host's. */
#define BUS_CONFIGURATION                                                                          \
    "<busconfig><listen>%s</listen><auth>EXTERNAL</auth><policy context='default'>"                \
    "<allow user='%s'/><allow own='*'/><allow send_destination='*' eavesdrop='true'/>"             \
    "<allow eavesdrop='true'/></policy></busconfig>"

struct ModemRig {
    char *bus;
    char *port_name;
    AtModem *modem;
    ServerProcess *bus_daemon;
    ServerProcess *manager;
    GDBusConnection *connection;
};

static void keep_result(GObject *source, GAsyncResult *result, void *data)
{
    *(GAsyncResult **)data = g_object_ref(result);
}

/* The loop runs meanwhile, because ModemManager may be waiting for our modem. */
static bool call(const ModemRig *rig, const char *path, const char *interface, const char *method,
                 GVariant *parameters)
{
    g_autoptr(GAsyncResult) result = NULL;

    g_dbus_connection_call(rig->connection, SERVICE, path, interface, method, parameters, NULL,
                           G_DBUS_CALL_FLAGS_NO_AUTO_START, -1, NULL, keep_result, &result);
    while (!result)
        g_main_context_iteration(NULL, TRUE);

    g_autoptr(GVariant) reply = g_dbus_connection_call_finish(rig->connection, result, NULL);
    return reply != NULL;
}

static bool try_to_connect(void *data)
{
    ModemRig *rig = data;

    rig->connection =
        g_dbus_connection_new_for_address_sync(rig->bus,
                                               G_DBUS_CONNECTION_FLAGS_AUTHENTICATION_CLIENT |
                                                   G_DBUS_CONNECTION_FLAGS_MESSAGE_BUS_CONNECTION,
                                               NULL, NULL, NULL);
    return rig->connection != NULL;
}

static bool try_to_plug_in(void *data)
{
    const ModemRig *rig = data;
    const char *const ports[] = {rig->port_name, NULL};

    return call(rig, MANAGER_PATH, SERVICE ".Test", "SetProfile",
                g_variant_new("(ss^as)", "slmc-lab", "generic", ports));
}

/* A new daemon numbers its first modem 0. */
static bool try_to_enable(void *data)
{
    return call(data, MANAGER_PATH "/Modem/0", SERVICE ".Modem", "Enable",
                g_variant_new("(b)", TRUE));
}

static bool start_bus(ModemRig *rig, GError **error)
{
    static const char *const argv[] = {"dbus-daemon", "--config-file", SERVER_PROCESS_INPUT,
                                       "--nofork",    "--nosyslog",    NULL};
    /* The bus lets in its own user. Started by root it runs as nobody, and anyone may join. */
    g_autofree char *configuration =
        g_strdup_printf(BUS_CONFIGURATION, rig->bus, geteuid() == 0 ? "*" : "root");

    rig->bus_daemon = server_process_start(argv, rig->bus, configuration, error);
    return rig->bus_daemon &&
           server_process_await(rig->bus_daemon, try_to_connect, rig, "start", error);
}

static bool start_manager(ModemRig *rig, GError **error)
{
    static const char *const argv[] = {"ModemManager",
                                       "--test-session",
                                       "--test-enable",
                                       "--no-auto-scan",
                                       "--test-no-udev",
                                       "--test-no-suspend-resume",
                                       "--test-no-qrtr",
                                       "--log-level=WARN",
                                       "--log-file=/proc/self/fd/2",
                                       NULL};

    rig->manager = server_process_start(argv, rig->bus, NULL, error);
    return rig->manager &&
           server_process_await(rig->manager, try_to_plug_in, rig, "take the modem", error) &&
           server_process_await(rig->manager, try_to_enable, rig, "enable the modem", error);
}

ModemRig *modem_rig_start(const Serving *serving, GError **error)
{
    g_autofree char *name = g_strdup_printf("slmc-lab-%08x%08x", g_random_int(), g_random_int());
    ModemRig *rig = g_new0(ModemRig, 1);

    rig->bus = g_strconcat("unix:abstract=", name, NULL);
    /* The prefix tells ModemManager the kind of socket, and is also a part of its name. */
    rig->port_name = g_strconcat("abstract:", name, NULL);
    rig->modem = at_modem_new(rig->port_name, serving, error);
    if (!rig->modem || !start_bus(rig, error) || !start_manager(rig, error))
        g_clear_pointer(&rig, modem_rig_free);
    return rig;
}

void modem_rig_free(ModemRig *rig)
{
    if (!rig)
        return;
    g_clear_object(&rig->connection);
    server_process_free(rig->manager);
    server_process_free(rig->bus_daemon);
    at_modem_free(rig->modem);
    g_free(rig->port_name);
    g_free(rig->bus);
    g_free(rig);
}

const char *modem_rig_bus(const ModemRig *rig)
{
    return rig->bus;
}

void modem_rig_camp(ModemRig *rig, const Serving *serving)
{
    at_modem_camp(rig->modem, serving);
}

bool modem_rig_check(ModemRig *rig, GError **error)
{
    return server_process_check(rig->bus_daemon, error) &&
           server_process_check(rig->manager, error);
}
