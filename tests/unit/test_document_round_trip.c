/* Every document we write reads back the same. */
#include <string.h>

#include "codec/describe.h"
#include "tests/unit/random_document.h"
#include "tests/unit/unit.h"

static const struct {
    Protocol protocol;
    Dialect dialect;
} spellings[] = {
    {PROTOCOL_MCDATA},
    {PROTOCOL_MCPTT},
    {PROTOCOL_MCVIDEO},
    {PROTOCOL_SEAL, DIALECT_SCHEMA},
    {PROTOCOL_SEAL, DIALECT_PROSE},
    {PROTOCOL_SEAL, DIALECT_REL19},
};

static Document *write_and_read(const Document *document, const DocumentStyle *style)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(GBytes) bytes = document_write(document, style, NULL);
    Document *read =
        document_read(g_bytes_get_data(bytes, NULL), g_bytes_get_size(bytes), style, &error);

    ck_assert_msg(read, "%s", error ? error->message : "");
    return read;
}

static int compare_ids(const void *a, const void *b)
{
    return strcmp((*(Trigger *const *)a)->id, (*(Trigger *const *)b)->id);
}

/* Documents list triggers by kind, and need not show their dialect. */
static char *summary(Document *document, Dialect dialect)
{
    Configuration *configuration =
        document->report_request ? document->report_request->wanted : document->configuration;

    if (configuration) {
        g_ptr_array_sort(configuration->ordinary.triggers, compare_ids);
        g_ptr_array_sort(configuration->emergency.triggers, compare_ids);
    }
    document->dialect = dialect;

    g_autoptr(json_t) json = describe_document(document);
    g_autofree char *line = json_to_line(json);
    g_autofree char *text = describe_document_text(document);
    return g_strconcat(line, text, NULL);
}

static void assert_same(const char *expected, const char *actual, guint32 seed)
{
    size_t at = 0;

    while (expected[at] && expected[at] == actual[at])
        at++;
    at -= MIN(at, 100);
    ck_assert_msg(strcmp(expected, actual) == 0, "seed %u: wrote %.200s\nread %.200s", seed,
                  expected + at, actual + at);
}

START_TEST(documents_read_back_the_same)
{
    g_autoptr(XmlKey) key = xml_key_new("000102030405060708090a0b0c0d0e0f", "20000001", NULL, NULL);

    for (guint32 seed = 0; seed < 900; seed++) {
        g_autoptr(GRand) rand = g_rand_new_with_seed(seed);
        const Dialect dialect = spellings[seed % 6].dialect;
        const DocumentStyle style = {g_rand_boolean(rand), g_rand_boolean(rand),
                                     g_rand_boolean(rand) ? key : NULL, g_rand_boolean(rand)};
        g_autoptr(Document) written = random_document(rand, spellings[seed % 6].protocol, dialect);
        g_autoptr(Document) read = write_and_read(written, &style);
        g_autofree char *expected = summary(written, dialect);
        g_autofree char *actual = summary(read, dialect);

        assert_same(expected, actual, seed);
    }
}
END_TEST

START_TEST(merged_configurations_read_back_equal)
{
    for (guint32 seed = 0; seed < 240; seed++) {
        g_autoptr(GRand) rand = g_rand_new_with_seed(seed);
        const Protocol protocol = spellings[seed % 6].protocol;
        g_autoptr(Configuration) first = random_configuration(rand, protocol, false);
        g_autoptr(Configuration) second = random_configuration(rand, protocol, false);
        g_autoptr(Document) written = document_new(protocol, spellings[seed % 6].dialect);

        written->configuration = configuration_merge(first, second, NULL);

        g_autoptr(Document) read = write_and_read(written, NULL);
        ck_assert_msg(configuration_equal(written->configuration, read->configuration), "seed %u",
                      seed);
        ck_assert_uint_eq(read->configuration->warnings->len, 0);
        ck_assert_int_eq(read->protocol, protocol);
        if (protocol == PROTOCOL_SEAL)
            ck_assert_int_eq(read->dialect == DIALECT_SCHEMA, written->dialect == DIALECT_SCHEMA);
    }
}
END_TEST

START_TEST(a_stored_configuration_may_be_past_the_size_limit)
{
    g_autoptr(Document) written = document_new(PROTOCOL_MCDATA, DIALECT_AUTO);

    written->configuration = configuration_new();
    for (int i = 0; i < 2100; i++) {
        g_autofree char *id = g_strdup_printf("%02000d", i);

        g_ptr_array_add(written->configuration->ordinary.triggers,
                        trigger_new(id, TRIGGER_CELL, EDGE_ANY));
    }

    g_autoptr(GBytes) bytes = document_write(written, NULL, NULL);
    g_autoptr(Document) read = write_and_read(written, &(DocumentStyle){.stored = true});
    ck_assert_uint_gt(g_bytes_get_size(bytes), DOCUMENT_MAX_BYTES);
    ck_assert_uint_eq(read->configuration->ordinary.triggers->len, 2100);
}
END_TEST

static char *written_text(const Document *document, DocumentStyle style)
{
    g_autoptr(GBytes) bytes = document_write(document, &style, NULL);

    return g_strdup(strstr(g_bytes_get_data(bytes, NULL), "1.0\">") + 5);
}

static Document *paris_report(Protocol protocol, Dialect dialect)
{
    Document *document = document_new(protocol, dialect);
    Location *location = &(document->report = report_new())->location;

    g_ptr_array_add(document->report->trigger_ids, g_strdup("t1"));
    location->has_cell = true;
    location->cell = (CellId){{1, 1, 2}, RAT_LTE, 0x123};
    location->has_fix = true;
    location->fix = fix_at((GeoPoint){48.8584, 2.2945});
    location->fix.altitude_m = -35.7;
    location->measured_utc_us = INT64_C(1767225600000000);
    return document;
}

START_TEST(writes_an_mc_report_compactly)
{
    g_autoptr(Document) document = paris_report(PROTOCOL_MCDATA, DIALECT_AUTO);
    g_autofree char *leading = written_text(document, (DocumentStyle){0});
    g_autofree char *trailing = written_text(document, (DocumentStyle){MNC_PADDING_TRAILING});

    ck_assert_str_eq(
        leading,
        "<Report ReportType=\"NonEmergency\"><TriggerId>t1</TriggerId><CurrentLocation>"
        "<CurrentServingEcgi type=\"Normal\"><Ecgi>0010010000000000000000000100100011</Ecgi>"
        "</CurrentServingEcgi><CurrentCoordinate>"
        "<longitude type=\"Normal\"><threebytes>106931</threebytes></longitude>"
        "<latitude type=\"Normal\"><threebytes>4553932</threebytes></latitude>"
        "<anyExt><altitude type=\"Normal\"><twobytes>-35</twobytes></altitude></anyExt>"
        "</CurrentCoordinate><anyExt><locTimestamp>2026-01-01T00:00:00.000Z</locTimestamp>"
        "</anyExt></CurrentLocation></Report></location-info>");
    ck_assert_ptr_nonnull(strstr(trailing, "<Ecgi>0010100000"));
}
END_TEST

START_TEST(writes_a_release_19_report)
{
    g_autoptr(Document) document = paris_report(PROTOCOL_SEAL, DIALECT_REL19);
    g_autofree char *text = written_text(document, (DocumentStyle){0});

    ck_assert_str_eq(
        text,
        "<report><trigger-id>t1</trigger-id><current-location>"
        "<current-serving-NCGI>0010010000000000000000000100100011</current-serving-NCGI>"
        "<current-geographical-coordinate><longitude><threebytes>106931</threebytes></longitude>"
        "<latitude><threebytes>4553932</threebytes></latitude>"
        "<altitude><threebytes>32803</threebytes></altitude></current-geographical-coordinate>"
        "</current-location><anyExt><timestamp>2026-01-01T00:00:00.000Z</timestamp></anyExt>"
        "</report></location-info>");
}
END_TEST

START_TEST(comments_explain_but_never_undo_encryption)
{
    g_autoptr(XmlKey) key = xml_key_new("000102030405060708090a0b0c0d0e0f", "20000001", NULL, NULL);
    g_autoptr(Document) document = paris_report(PROTOCOL_MCDATA, DIALECT_AUTO);
    g_autofree char *plain = written_text(document, (DocumentStyle){.indent = true});
    g_autofree char *sealed = written_text(document, (DocumentStyle){.indent = true, .key = key});

    ck_assert_ptr_nonnull(
        strstr(plain, "\n    <!-- 48.85840, 2.29450, altitude -36 m, LTE 001-01"));
    ck_assert_ptr_null(strstr(sealed, "<!--"));
    ck_assert_ptr_null(strstr(sealed, "bytes>"));
    ck_assert_ptr_null(strstr(sealed, "<Ecgi"));
}
END_TEST

START_TEST(a_sector_is_widened_to_whole_steps)
{
    g_autoptr(Document) written = document_new(PROTOCOL_SEAL, DIALECT_SCHEMA);

    written->query = g_new0(Area, 1);
    *written->query = (Area){.has_arc = true, .arc = {{45, 7}, 100, 359, 90}};

    g_autoptr(Document) read = write_and_read(written, NULL);
    ck_assert_double_eq(read->query->arc.offset_deg, 358);
    ck_assert_double_eq(read->query->arc.included_deg, 92);
}
END_TEST

START_TEST(seal_cancels_with_no_children)
{
    g_autoptr(Document) document = document_new(PROTOCOL_SEAL, DIALECT_PROSE);

    document->configuration = configuration_new();

    g_autofree char *text = written_text(document, (DocumentStyle){0});
    ck_assert_str_eq(text, "<configuration configuration-scope=\"Full\"/></location-info>");
}
END_TEST

UNIT_SUITE("document round trip", documents_read_back_the_same,
           merged_configurations_read_back_equal, a_stored_configuration_may_be_past_the_size_limit,
           writes_an_mc_report_compactly, writes_a_release_19_report,
           comments_explain_but_never_undo_encryption, a_sector_is_widened_to_whole_steps,
           seal_cancels_with_no_children)
