/* What a configuration would report on a recorded drive. This file is its command line. */
#include <math.h>
#include <string.h>

#include "codec/text.h"
#include "core/error.h"
#include "platform/file.h"
#include "tools/slmctl/commands.h"
#include "tools/slmctl/offline.h"
#include "tools/slmctl/replay/output_file.h"
#include "tools/slmctl/replay/run.h"

#define DEFAULT_MAX_AGE_S 30
#define DEFAULT_USER_ID "sip:unit@example.org"
#define MAX_SECONDS 1e10

/* Seconds, M:SS or H:MM:SS. */
static bool parse_offset(const char *text, int64_t *offset_us)
{
    g_auto(GStrv) parts = g_strsplit(text, ":", 3);
    double seconds = 0;

    for (char **part = parts; *part; part++) {
        double value;

        if (!text_to_double(*part, &value) || value < 0 || value > MAX_SECONDS)
            return false;
        seconds = seconds * 60 + value;
    }
    *offset_us = llround(MIN(seconds, MAX_SECONDS) * US_PER_S);
    return parts[0] != NULL;
}

static int compare_offsets(const void *a, const void *b)
{
    const int64_t first = *(const int64_t *)a;
    const int64_t second = *(const int64_t *)b;

    return (first > second) - (first < second);
}

static int read_moments(const Invocation *invocation, GArray *moments)
{
    for (const char *const *text = option_texts(invocation, "explain"); *text; text++) {
        int64_t offset_us;

        if (!parse_offset(*text, &offset_us))
            return command_misused(
                "--explain: '%s' is not a time since the first row, such as 754 or 12:34", *text);
        g_array_append_val(moments, offset_us);
    }
    g_array_sort(moments, compare_offsets);
    return EXIT_DONE;
}

/* The caller frees the zone, whatever is returned. */
static int read_player_options(const Invocation *invocation, PlayerOptions *player)
{
    const bool raw = option_flag(invocation, "raw");
    const char *zone = option_text(invocation, "time-zone");
    const char *start = option_text(invocation, "start");
    double max_age_s = raw ? INFINITY : DEFAULT_MAX_AGE_S;

    player->zone = zone ? g_time_zone_new_identifier(zone) : g_time_zone_new_local();
    if (!player->zone)
        return command_misused(
            "--time-zone: '%s' is neither a zone such as Europe/Paris nor an offset such as +02:00",
            zone);
    if (start && (!text_to_time(start, &player->start_utc_us) || player->start_utc_us <= 0))
        return command_misused("--start: '%s' is not a time such as 2026-03-02T08:00:00Z", start);
    if (!option_number(invocation, "max-age", 1, MAX_SECONDS, &max_age_s))
        return EXIT_USAGE;
    player->tracker.filter = !raw && !option_flag(invocation, "no-filter");
    player->tracker.max_age_us = isinf(max_age_s) ? NEVER_US : llround(max_age_s * US_PER_S);
    player->reporter.latch_triggers = option_flag(invocation, "latch-triggers");
    player->reporter.ignore_borders = raw;
    player->emergency = option_flag(invocation, "emergency");
    return EXIT_DONE;
}

static int check_paths(const Invocation *invocation, const RunOptions *options)
{
    const char *paths[] = {options->map_path, options->geojson_path, options->configuration_path,
                           options->trace_path, option_text(invocation, "xpk-file")};
    const size_t n_outputs = 2;

    if (strcmp(options->configuration_path, "-") == 0 && strcmp(options->trace_path, "-") == 0)
        return command_misused("only one of the configuration and the trace can be standard input");
    for (size_t i = 0; i < n_outputs; i++) {
        if (paths[i] && strcmp(paths[i], "-") == 0)
            return command_misused("--map and --geojson need a file name");
        for (size_t j = i + 1; paths[i] && j < G_N_ELEMENTS(paths); j++)
            if (paths[j] && same_file(paths[i], paths[j]))
                return command_misused("%s is also %s; give the output another name", paths[i],
                                       j < n_outputs ? "the other output" : "an input");
    }
    return EXIT_DONE;
}

static Document *read_configuration(const char *path, const DocumentStyle *style, GError **error)
{
    g_autoptr(GBytes) file = file_read(path, DOCUMENT_MAX_BYTES, error);

    if (!file)
        return NULL;
    g_autoptr(Document) document =
        document_read(g_bytes_get_data(file, NULL), g_bytes_get_size(file), style, error);
    if (document && document->configuration)
        return g_steal_pointer(&document);
    if (document)
        g_set_error(error, SLMC_ERROR, SLMC_ERROR_INVALID,
                    "the document holds no configuration; 'slmctl decode' shows what it is");
    g_prefix_error(error, "%s: ", path);
    return NULL;
}

static int replay(RunOptions *options)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(Document) document =
        read_configuration(options->configuration_path, &options->style, &error);

    if (!document)
        return command_failed("%s", error->message);
    if (!warn_of_configuration(document->configuration, &error))
        return command_failed("%s: %s", options->configuration_path, error->message);
    options->configuration = document;
    if (!options->user_id)
        options->user_id =
            document->identity.user_id ? document->identity.user_id : DEFAULT_USER_ID;
    return run_replay(options, &error) ? EXIT_DONE : command_failed("%s", error->message);
}

static int run_command(const Invocation *invocation)
{
    g_autoptr(GArray) moments = g_array_new(FALSE, FALSE, sizeof(int64_t));
    g_autoptr(XmlKey) key = NULL;
    RunOptions options = {
        .configuration_path = invocation->args[0],
        .trace_path = invocation->args[1],
        .user_id = option_text(invocation, "user-id"),
        .explain_us = moments,
        .json = invocation->json,
        .summary_only = option_flag(invocation, "summary"),
        .map_path = option_text(invocation, "map"),
        .geojson_path = option_text(invocation, "geojson"),
    };

    if (!option_style(invocation, &options.style) ||
        !option_dialect(invocation, &options.dialect) ||
        read_moments(invocation, moments) != EXIT_DONE ||
        check_paths(invocation, &options) != EXIT_DONE)
        return EXIT_USAGE;
    int status = read_player_options(invocation, &options.player);
    g_autoptr(GTimeZone) zone = options.player.zone;
    if (status == EXIT_DONE)
        status = option_key(invocation, &key);
    options.style.key = key;
    return status == EXIT_DONE ? replay(&options) : status;
}

const Command replay_command = {
    .name = "replay",
    .arguments = "CONFIGURATION TRACE",
    .min_args = 2,
    .max_args = 2,
    .summary = "Show what a configuration would report on a recorded drive",
    .options =
        (const Option[]){
            {"explain", "OFFSET",
             "Why each trigger has or has not fired at these seconds, or M:SS"},
            {"map", "FILE", "Draw the route, areas and reports as SVG"},
            {"geojson", "FILE", "Write them as GeoJSON"},
            {"summary", NULL, "Leave out the list of reports"},
            {"raw", NULL, "No fix filter, hysteresis or expiry of fixes"},
            {"no-filter", NULL, "As with filter = false: take every fix, but let it expire"},
            {"max-age", "SECONDS", "When a fix expires (30)"},
            {"latch-triggers", NULL, "Also report triggers that stopped being true while held"},
            {"emergency", NULL, "Be in the emergency state from the first row on"},
            {"time-zone", "ZONE", "The device's, for valid periods (this computer's)"},
            {"start", "TIME", "Move the first row to this date and time"},
            {"user-id", "URI", "Who reports (" DEFAULT_USER_ID ")"},
            DIALECT_OPTION,
            STYLE_OPTIONS,
            KEY_OPTIONS,
            {NULL}},
    .examples = "slmctl replay vehicle.xml drive.csv --map drive.svg\n"
                "slmctl replay depot.xml track.gpx --summary --explain 12:30\n"
                "zcat receiver.nmea.gz | slmctl replay --json handheld.xml -\n",
    .completion = "FILE",
    .run = run_command,
};
