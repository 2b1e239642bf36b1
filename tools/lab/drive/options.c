#include "tools/lab/drive/options.h"

#include <math.h>
#include <string.h>

#include "codec/text.h"
#include "core/error.h"

#define FITTED_SHORTEST_S 0.05
#define FITTED_LONGEST_S 1.0

static const char summary[] =
    "Plays TRACE as an AT modem behind a real ModemManager on a private bus, and as NMEA into a\n"
    "real gpsd. COMMAND runs with DBUS_SYSTEM_BUS_ADDRESS and SLMC_GPSD set; the lab lasts until "
    "it\n"
    "ends, and exits with its status.";

static const char description[] =
    "Orders on standard input, with --wait or --step:\n"
    "  next, go, stop\n"
    "  cell lte|nr MCC MNC TAC CELL, cell gsm|umts MCC MNC, cell none\n"
    "  fix LAT,LON[,ALT[,ACCURACY]], fix none\n"
    "\n"
    "Examples:\n"
    "  slmc-lab drive --wait --speed 10 drive.csv\n"
    "  slmc-lab drive --step drive.gpx\n"
    "  slmc-lab drive drive.csv -- mmcli -m any\n"
    "  slmc-lab drive --gpsd-port 29470 drive.csv -- slmcd --config lab.conf\n";

/* Leaves `value` alone when the option was not given. */
static bool parse_positive(const char *name, const char *text, double *value, GError **error)
{
    if (text && !(text_to_double(text, value) && *value >= 0.001 && *value <= 1e6))
        return set_error(error, SLMC_ERROR_INVALID,
                         "--%s takes a number from 0.001 to 1000000, not '%s'", name, text);
    return true;
}

static bool parse_pacing(const char *speed, const char *pace, const char *within,
                         DriveOptions *options, GError **error)
{
    double pace_s = 0;

    if (!!speed + !!pace + !!within > 1)
        return set_error(error, SLMC_ERROR_INVALID,
                         "give only one of --speed, --pace and --within");
    options->pacing = (Pacing){.speed = 1, .stride = 1};
    if (!parse_positive("speed", speed, &options->pacing.speed, error) ||
        !parse_positive("pace", pace, &pace_s, error) ||
        !parse_positive("within", within, &options->within_s, error))
        return false;
    options->pacing.pace_us = llround(pace_s * US_PER_S);
    return true;
}

static bool check(const DriveOptions *options, GError **error)
{
    if (options->gpsd_port != 0 && (options->gpsd_port < 1024 || options->gpsd_port > 65535))
        return set_error(error, SLMC_ERROR_INVALID, "--gpsd-port takes a port from 1024 to 65535");
    if (options->command && !*options->command)
        return set_error(error, SLMC_ERROR_INVALID, "a command must follow '--'");
    if (strcmp(options->trace, "-") == 0 && (options->wait || options->step))
        return set_error(error, SLMC_ERROR_INVALID,
                         "standard input cannot carry both the trace and orders");
    return true;
}

bool drive_options_parse(int argc, char **argv, DriveOptions *options, GError **error)
{
    g_autofree char *speed = NULL;
    g_autofree char *pace = NULL;
    g_autofree char *within = NULL;
    const GOptionEntry entries[] = {
        {"speed", 0, 0, G_OPTION_ARG_STRING, &speed, "Play N times as fast as recorded", "N"},
        {"pace", 0, 0, G_OPTION_ARG_STRING, &pace, "Play one row every so often", "SECONDS"},
        {"within", 0, 0, G_OPTION_ARG_STRING, &within,
         "Finish in this time, leaving out rows if need be", "SECONDS"},
        {"wait", 0, 0, G_OPTION_ARG_NONE, &options->wait,
         "Stay at the first row until Enter or SIGUSR1"},
        {"step", 0, 0, G_OPTION_ARG_NONE, &options->step, "Play one row for each Enter"},
        {"hold", 0, 0, G_OPTION_ARG_NONE, &options->hold, "Stay at the last row until stopped"},
        {"gpsd-port", 0, 0, G_OPTION_ARG_INT, &options->gpsd_port,
         "Run gpsd on this port of loopback, not on a free one", "PORT"},
        {"json", 0, 0, G_OPTION_ARG_NONE, &options->json, "Print one JSON object a line"},
        G_OPTION_ENTRY_NULL,
    };
    g_autoptr(GOptionContext) context = g_option_context_new("TRACE [-- COMMAND...]");
    int own = 1;

    *options = (DriveOptions){0};
    while (own < argc && strcmp(argv[own], "--") != 0)
        own++;
    options->command = own < argc ? argv + own + 1 : NULL;
    g_option_context_set_summary(context, summary);
    g_option_context_set_description(context, description);
    g_option_context_add_main_entries(context, entries, NULL);
    if (!g_option_context_parse(context, &own, &argv, error))
        return false;
    if (own != 2)
        return set_error(error, SLMC_ERROR_INVALID, "name one trace");
    options->trace = argv[1];
    return parse_pacing(speed, pace, within, options, error) && check(options, error);
}

bool drive_options_fit(DriveOptions *options, GError **error)
{
    if (options->within_s <= 0)
        return true;

    g_autoptr(Trace) trace = trace_open(options->trace, error);
    g_autoptr(GError) failure = NULL;
    double rows = 0;

    if (!trace)
        return false;
    if (strcmp(options->trace, "-") == 0 || trace_progress(trace) < 0)
        return set_error(error, SLMC_ERROR_INVALID, "--within needs a file, which it reads twice");
    while (trace_next(trace, &failure))
        rows++;
    if (failure) {
        g_propagate_error(error, g_steal_pointer(&failure));
        return false;
    }

    const double pace_s = CLAMP(options->within_s / rows, FITTED_SHORTEST_S, FITTED_LONGEST_S);
    options->pacing.pace_us = llround(pace_s * US_PER_S);
    if (options->within_s / rows < FITTED_SHORTEST_S)
        options->pacing.stride = (uint64_t)ceil(rows * pace_s / options->within_s);
    return true;
}
