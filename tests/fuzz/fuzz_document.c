/* Location documents: read, described, obeyed, written, and read back. */
#include "codec/describe.h"
#include "core/reporter.h"
#include "tests/fuzz/fuzz.h"

static void obey(const Configuration *configuration)
{
    g_autoptr(Tracker) tracker = tracker_new(&(TrackerOptions){true, 30 * US_PER_S});
    g_autoptr(Reporter) reporter = reporter_new(tracker_view(tracker), &(ReporterOptions){0});
    Instant now = {US_PER_S, INT64_C(1800000000) * US_PER_S};

    reporter_configure(reporter, configuration, now, NULL);
    for (int i = 0; i < 4; i++) {
        Fix fix = location_empty().fix;

        fix.point = (GeoPoint){45 + i * 0.001, -75};
        now.mono_us += 100 * US_PER_S;
        now.utc_us += 100 * US_PER_S;
        tracker_add_fix(tracker, &fix, now);
        reporter_set_emergency(reporter, i == 3, now);
        g_autoptr(Report) report = reporter_step(reporter, now);
        /* Otherwise the daemon would spin. */
        g_assert(reporter_deadline_us(reporter, now) > now.mono_us);
        g_array_unref(reporter_explain(reporter, now));
    }
}

/* This is how a configuration is stored, so it must come back the same. */
static void write_back(const Document *document, DocumentStyle style)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(GBytes) written = document_write(document, &style, &error);

    g_assert_no_error(error);
    g_autoptr(Document) again =
        document_read(g_bytes_get_data(written, NULL), g_bytes_get_size(written), &style, &error);
    if (error)
        g_error("%s in %.*s", error->message, (int)g_bytes_get_size(written),
                (const char *)g_bytes_get_data(written, NULL));
    if (document->configuration)
        g_assert(configuration_equal(document->configuration, again->configuration));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    DocumentStyle style = {.key = fuzz_key()};
    g_autoptr(GError) error = NULL;
    g_autoptr(Document) document = document_read(data, size, &style, &error);

    assert_explained(document, error);
    if (!document)
        return 0;
    assert_json_line(describe_document(document));
    assert_printable(describe_document_text(document));
    if (document->configuration)
        obey(document->configuration);
    write_back(document, style);
    write_back(document, (DocumentStyle){.indent = true});
    return 0;
}
