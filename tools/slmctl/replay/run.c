#include "tools/slmctl/replay/run.h"

#include <inttypes.h>
#include <signal.h>
#include <unistd.h>

#include "codec/describe.h"
#include "codec/text.h"
#include "core/error.h"
#include "tools/slmctl/replay/geojson.h"
#include "tools/slmctl/replay/map.h"
#include "tools/slmctl/replay/output_file.h"
#include "tools/slmctl/replay/summary.h"

#define ROWS_PER_PROGRESS_CHECK 1024
#define PROGRESS_STEP_US (250 * US_PER_MS)

typedef struct {
    const RunOptions *options;
    FILE *words; /* for all but reports, so that JSON output holds only those */
    Trace *trace;
    Player *player;
    Tally tally;
    Document *document; /* around each report in turn */
    OutputFile *map_file;
    OutputFile *geojson_file;
    GeoJson *geojson;
    guint n_explained;
    int64_t progress_due_us; /* NEVER_US without a terminal */
    bool progress_shown;
    GError *failure;
} Run;

static void hide_progress(Run *run)
{
    if (run->progress_shown)
        fputs("\r\033[K", stderr);
    run->progress_shown = false;
}

static void show_progress(Run *run)
{
    const int64_t now_us = g_get_monotonic_time();
    const double share = trace_progress(run->trace);

    if (now_us < run->progress_due_us)
        return;
    run->progress_due_us = now_us + PROGRESS_STEP_US;
    run->progress_shown = true;
    fputc('\r', stderr);
    if (share >= 0)
        fprintf(stderr, "%d%%, ", (int)(share * 100));
    fprintf(stderr, "%" PRIu64 " rows, %" PRIu64 " reports\033[K", run->tally.rows,
            run->tally.reports);
}

static void print_report(Run *run, const Report *report, int64_t offset_us)
{
    g_autoptr(GString) ids = g_string_new(report->emergency ? "EMERGENCY" : "");
    g_autofree char *location = describe_location_text(&report->location);

    for (guint i = 0; i < report->trigger_ids->len; i++)
        g_string_append_printf(ids, "%s%s", ids->len ? " " : "",
                               (char *)report->trigger_ids->pdata[i]);
    say(stdout, "%9s s  %-18s  %s", offset_text(offset_us).text, ids->str, location);
}

static json_t *describe_sent(const Report *report, Instant now, size_t bytes)
{
    json_t *sent = json_object();

    json_set_number(sent, "offset", (double)now.mono_us / US_PER_S, 6);
    json_set_text(sent, "time", text_time(now.utc_us).text);
    json_object_update_new(sent, describe_report(report));
    json_object_set_new(sent, "bytes", json_integer((json_int_t)bytes));
    return sent;
}

static void write_report(Run *run, const Report *report, GBytes *body, const GeoPoint *point)
{
    const Instant now = player_now(run->player);
    const bool listed = !run->options->summary_only;
    size_t size;
    const char *text = g_bytes_get_data(body, &size);

    if (listed && run->progress_shown && isatty(STDOUT_FILENO))
        hide_progress(run);
    if (listed && !run->options->json)
        print_report(run, report, now.mono_us);
    if (!run->geojson && !(listed && run->options->json))
        return;

    g_autoptr(json_t) sent = describe_sent(report, now, size);
    if (run->geojson)
        geojson_add_report(run->geojson, point, sent);
    if (listed && run->options->json) {
        json_object_set_new(sent, "body", json_stringn(text, size));
        g_autofree char *line = json_to_line(sent);
        puts(line);
    }
}

static void on_report(Report *report, void *data)
{
    Run *run = data;
    const View *view = player_view(run->player);
    const GeoPoint *point = view->has_fix ? &view->fix.point : NULL;

    g_clear_pointer(&run->document->report, report_free);
    run->document->report = report;
    if (run->failure)
        return;
    g_autoptr(GBytes) body = document_write(run->document, &run->options->style, &run->failure);
    if (!body)
        return;
    tally_report(&run->tally, report, g_bytes_get_size(body), player_now(run->player).mono_us,
                 point);
    if (reporter_contents(player_reporter(run->player)) & CONTENT_COORDINATE)
        run->tally.reports_without_position += !report->location.has_fix;
    write_report(run, report, body, point);
}

/* A moment is explained after every row of that moment. */
static void explain_before(Run *run, int64_t offset_us)
{
    const GArray *moments = run->options->explain_us;

    for (; run->n_explained < moments->len; run->n_explained++) {
        const int64_t moment_us = g_array_index(moments, int64_t, run->n_explained);

        if (moment_us >= offset_us)
            return;
        player_advance(run->player, moment_us);
        hide_progress(run);
        summary_print_moment(run->words, run->player, &run->tally);
    }
}

static void play_row(Run *run, const TraceRow *row)
{
    explain_before(run, row->offset_us);
    player_advance(run->player, row->offset_us);

    const char *left_out = player_observe(run->player, row);
    const View *view = player_view(run->player);
    if (row->has_fix)
        tally_fix(&run->tally, row->line, left_out);
    if (row->has_fix && !left_out) {
        sketch_add_point(&run->tally.sketch, view->fix.point, &row->serving);
        if (run->geojson)
            geojson_add_point(run->geojson, view->fix.point, &row->serving, row->offset_us);
    }
    player_step(run->player);
    if (++run->tally.rows % ROWS_PER_PROGRESS_CHECK == 0)
        show_progress(run);
}

static bool play(Run *run)
{
    const RunOptions *options = run->options;
    const TraceRow *row = trace_next(run->trace, &run->failure);

    if (row)
        run->player = player_new(&options->player, options->configuration->configuration, row,
                                 on_report, run, &run->failure);
    while (row && !run->failure) {
        play_row(run, row);
        row = run->failure ? NULL : trace_next(run->trace, &run->failure);
    }
    hide_progress(run);
    return !run->failure;
}

static void conclude(Run *run)
{
    const int64_t end_us = player_now(run->player).mono_us;

    explain_before(run, end_us + 1);
    if (run->n_explained < run->options->explain_us->len) {
        say(run->words, "The trace ends before the moment to explain.");
        summary_print_moment(run->words, run->player, &run->tally);
    }
    if (run->words == stdout && run->tally.reports > 0 && !run->options->summary_only)
        putchar('\n');
    fflush(stdout);
    summary_print(run->words, run->player, &run->tally, run->trace);
}

static bool open_files(Run *run)
{
    const RunOptions *options = run->options;

    run->trace = trace_open(options->trace_path, &run->failure);
    if (options->map_path && !run->failure)
        run->map_file = output_file_open(options->map_path, &run->failure);
    if (options->geojson_path && !run->failure)
        run->geojson_file = output_file_open(options->geojson_path, &run->failure);
    /* Piping the list through head must not cost the files. */
    if (run->map_file || run->geojson_file)
        signal(SIGPIPE, SIG_IGN);
    if (run->geojson_file)
        run->geojson = geojson_new(output_file_stream(run->geojson_file),
                                   options->configuration->configuration);
    return !run->failure;
}

static bool finish_files(Run *run)
{
    const RunOptions *options = run->options;
    const MapSubject subject = {options->configuration_path, options->trace_path,
                                options->configuration->configuration, &run->tally,
                                player_now(run->player).mono_us};

    if (run->geojson) {
        geojson_finish(run->geojson);
        if (!output_file_commit(run->geojson_file, &run->failure))
            return false;
    }
    if (!run->map_file)
        return true;
    if (run->tally.sketch.route->len == 0)
        return set_error(&run->failure, SLMC_ERROR_INVALID,
                         "no map: the trace holds no usable position");

    g_autoptr(GBytes) svg = map_draw(&subject);
    fwrite(g_bytes_get_data(svg, NULL), 1, g_bytes_get_size(svg),
           output_file_stream(run->map_file));
    return output_file_commit(run->map_file, &run->failure);
}

static Document *report_document(const RunOptions *options)
{
    const Document *source = options->configuration;
    Document *document = document_new(
        source->protocol, options->dialect != DIALECT_AUTO ? options->dialect : source->dialect);

    if (source->protocol == PROTOCOL_SEAL)
        document->identity.user_id = g_strdup(options->user_id);
    return document;
}

bool run_replay(const RunOptions *options, GError **error)
{
    Run run = {
        .options = options,
        .words = options->json ? stderr : stdout,
        .document = report_document(options),
        .progress_due_us =
            isatty(STDERR_FILENO) ? g_get_monotonic_time() + PROGRESS_STEP_US : NEVER_US,
    };

    tally_init(&run.tally, options->configuration->configuration);
    if (open_files(&run) && play(&run)) {
        conclude(&run);
        finish_files(&run);
    }
    fflush(stdout);
    g_clear_pointer(&run.geojson, geojson_free);
    g_clear_pointer(&run.geojson_file, output_file_free);
    g_clear_pointer(&run.map_file, output_file_free);
    g_clear_pointer(&run.player, player_free);
    g_clear_pointer(&run.trace, trace_free);
    document_free(run.document);
    tally_clear(&run.tally);
    if (run.failure)
        g_propagate_error(error, run.failure);
    return !run.failure;
}
