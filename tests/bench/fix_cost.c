/* fix_cost CONFIGURATION TRACE: prints the nanoseconds of CPU that the tracker and the reporter
 * take for a fix, and the number of reports. Reading the files is not timed. */
#include <stdio.h>
#include <time.h>

#include "codec/document.h"
#include "core/reporter.h"
#include "tools/trace/trace.h"

static double cpu_ns(void)
{
    struct timespec now;

    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
    return (double)now.tv_sec * 1e9 + (double)now.tv_nsec;
}

static Document *read_document(const char *path, GError **error)
{
    g_autofree char *text = NULL;
    gsize size = 0;

    return g_file_get_contents(path, &text, &size, error) ? document_read(text, size, NULL, error)
                                                          : NULL;
}

static GArray *read_fixes(const char *path, GError **error)
{
    g_autoptr(Trace) trace = trace_open(path, error);
    GArray *fixes = g_array_new(FALSE, FALSE, sizeof(Fix));

    for (const TraceRow *row; trace && (row = trace_next(trace, error));)
        g_array_append_val(fixes, row->fix);
    return fixes;
}

/* The calls that the daemon makes for each fix. */
static bool play(const Configuration *configuration, const GArray *fixes, GError **error)
{
    g_autoptr(Tracker) tracker = tracker_new(&(TrackerOptions){true, 30 * US_PER_S});
    g_autoptr(Reporter) reporter = reporter_new(tracker_view(tracker), &(ReporterOptions){0});
    const int64_t first_us = g_array_index(fixes, Fix, 0).utc_us;
    unsigned reports = 0;

    if (!reporter_configure(reporter, configuration, (Instant){.utc_us = first_us}, error))
        return false;

    const double start_ns = cpu_ns();
    for (guint i = 0; i < fixes->len; i++) {
        const Fix *fix = &g_array_index(fixes, Fix, i);
        const Instant now = {.mono_us = fix->utc_us - first_us, .utc_us = fix->utc_us};

        tracker_add_fix(tracker, fix, now);
        g_autoptr(Report) report = reporter_step(reporter, now);
        reports += report != NULL;
        reporter_deadline_us(reporter, now);
        reporter_fix_needed_us(reporter, now);
    }
    printf("%.1f %u\n", (cpu_ns() - start_ns) / fixes->len, reports);
    return true;
}

int main(int argc, char **argv)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(Document) document = argc == 3 ? read_document(argv[1], &error) : NULL;
    g_autoptr(GArray) fixes = document ? read_fixes(argv[2], &error) : NULL;

    if (fixes && fixes->len > 0 && !error && play(document->configuration, fixes, &error))
        return EXIT_SUCCESS;
    fprintf(stderr, "fix_cost: %s\n", error ? error->message : "give a configuration and a trace");
    return EXIT_FAILURE;
}
