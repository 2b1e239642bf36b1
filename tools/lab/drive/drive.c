/* slmc-lab drive: wiring. */
#include <glib-unix.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "platform/clock.h"
#include "tools/lab/drive/lines.h"
#include "tools/lab/drive/order_parser.h"
#include "tools/lab/drive/output.h"
#include "tools/lab/lab.h"

#define LINGER_US US_PER_S /* for the last row to reach the clients */

typedef struct {
    DriveOptions options;
    Output output;
    Trace *trace;
    ModemRig *modem;
    GnssRig *gnss;
    Player *player;
    Lines *orders;
    Timer *linger;
    GPid command;
    bool stopping;
    int status;
} Drive;

/* The daemons stay for as long as the command, which may need them in order to stop. */
static void stop(void *data)
{
    Drive *drive = data;

    drive->stopping = true;
    if (drive->command)
        kill(drive->command, SIGTERM);
}

static gboolean on_stop_signal(void *data)
{
    stop(data);
    return G_SOURCE_CONTINUE;
}

static gboolean on_go_signal(void *data)
{
    player_order(((Drive *)data)->player, &(Order){.kind = ORDER_GO});
    return G_SOURCE_CONTINUE;
}

static void on_moved(const TraceRow *place, uint64_t number, void *data)
{
    output_place(&((Drive *)data)->output, place, number);
}

static void on_ended(void *data)
{
    Drive *drive = data;

    output_end(&drive->output, drive->trace);
    if (!drive->options.hold && !drive->command)
        timer_after(drive->linger, LINGER_US);
}

static void on_stopped(const GError *error, void *data)
{
    Drive *drive = data;

    if (error && !drive->status) {
        output_error(error);
        drive->status = 1;
    }
    stop(drive);
}

static void on_order(const char *line, void *data)
{
    Drive *drive = data;
    g_autoptr(GError) error = NULL;
    Order order = {.kind = ORDER_STOP};

    if (!line && (!drive->options.step || drive->options.hold || drive->command))
        return;
    if (line && !order_parse(line, drive->options.step ? ORDER_NEXT : ORDER_GO, &order, &error))
        output_error(error);
    else
        player_order(drive->player, &order);
}

static void on_command_ended(GPid pid, int wait_status, void *data)
{
    Drive *drive = data;

    if (!drive->status)
        drive->status =
            WIFEXITED(wait_status) ? WEXITSTATUS(wait_status) : 128 + WTERMSIG(wait_status);
    drive->command = 0;
    drive->stopping = true;
}

static void prepare_command(void *unused)
{
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    signal(SIGPIPE, SIG_DFL);
}

static bool start_command(Drive *drive, GError **error)
{
    const bool input_free = !drive->orders && g_strcmp0(drive->options.trace, "-") != 0;
    g_auto(GStrv) environment = g_get_environ();

    environment =
        g_environ_setenv(environment, "DBUS_SYSTEM_BUS_ADDRESS", modem_rig_bus(drive->modem), TRUE);
    environment = g_environ_setenv(environment, "SLMC_GPSD", gnss_rig_address(drive->gnss), TRUE);
    if (!g_spawn_async(NULL, drive->options.command, environment,
                       G_SPAWN_SEARCH_PATH | G_SPAWN_DO_NOT_REAP_CHILD |
                           (input_free ? G_SPAWN_CHILD_INHERITS_STDIN : 0),
                       prepare_command, NULL, &drive->command, error))
        return false;
    g_child_watch_add(drive->command, on_command_ended, drive);
    return true;
}

static bool start_device(Drive *drive, GError **error)
{
    static const PlayerHandlers handlers = {on_moved, on_ended, on_stopped};
    DriveOptions *options = &drive->options;
    const TraceRow *first;

    if (!drive_options_fit(options, error) || !(drive->trace = trace_open(options->trace, error)) ||
        !(first = trace_next(drive->trace, error)) ||
        !(drive->modem = modem_rig_start(&first->serving, error)))
        return false;
    drive->gnss = gnss_rig_start((unsigned)options->gpsd_port, modem_rig_bus(drive->modem), error);
    if (!drive->gnss)
        return false;
    drive->player = player_new(drive->trace, first, &options->pacing, drive->modem, drive->gnss,
                               &handlers, drive);
    return true;
}

static bool run(Drive *drive, GError **error)
{
    if (!start_device(drive, error))
        return false;
    g_unix_signal_add(SIGINT, on_stop_signal, drive);
    g_unix_signal_add(SIGTERM, on_stop_signal, drive);
    g_unix_signal_add(SIGUSR1, on_go_signal, drive);
    if (drive->options.wait || drive->options.step)
        drive->orders = lines_new(STDIN_FILENO, on_order, drive);
    else
        on_go_signal(drive);
    output_ready(&drive->output, modem_rig_bus(drive->modem), gnss_rig_address(drive->gnss));
    if (drive->options.command && !start_command(drive, error))
        return false;
    while (!drive->stopping || drive->command)
        g_main_context_iteration(NULL, TRUE);
    return true;
}

int drive_main(int argc, char **argv)
{
    g_autoptr(GError) error = NULL;
    Drive drive = {.output.options = &drive.options};

    setvbuf(stdout, NULL, _IOLBF, 0);
    if (!drive_options_parse(argc, argv, &drive.options, &error)) {
        output_error(error);
        fputs("Try 'slmc-lab drive --help'.\n", stderr);
        return 2;
    }
    drive.linger = timer_new(stop, &drive);
    if (!run(&drive, &error)) {
        output_error(error);
        drive.status = 1;
    }
    lines_free(drive.orders);
    player_free(drive.player);
    gnss_rig_free(drive.gnss);
    modem_rig_free(drive.modem);
    g_clear_pointer(&drive.trace, trace_free);
    timer_free(drive.linger);
    return drive.status;
}
