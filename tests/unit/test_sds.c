#include <string.h>

#include "codec/sds.h"
#include "core/error.h"
#include "tests/unit/unit.h"

#define PARIS "\x78\x00\x07\x05\x45\x7C\xCC\x01\xA1\xB3"
#define HEADER                                                                                     \
    "\x00\x69\x55\xB9\x00"                                                                         \
    "CCCCCCCCCCCCCCCC"                                                                             \
    "MMMMMMMMMMMMMMMM"
#define LITERAL(text) (text), sizeof(text) - 1

static void assert_written(const SdsMessage *message, const char *expected, size_t size)
{
    g_autoptr(GBytes) bytes = sds_write(message);

    ck_assert_uint_eq(g_bytes_get_size(bytes), size);
    ck_assert_mem_eq(g_bytes_get_data(bytes, NULL), expected, size);
}

/* The octets read as `expected`, with ' for ", and are written back unchanged. */
static void assert_reads(const char *bytes, size_t size, const char *expected, const char *words)
{
    g_autoptr(SdsMessage) message = sds_read(bytes, size, NULL);

    ck_assert_ptr_nonnull(message);

    g_autoptr(json_t) json = describe_sds(message);
    g_autofree char *line = g_strdelimit(json_to_line(json), "\"", '\'');
    g_autofree char *text = describe_sds_text(message);
    ck_assert_msg(strstr(line, expected), "%s", line);
    ck_assert_msg(strstr(text, words), "%s", text);
    assert_written(message, bytes, size);
}

START_TEST(writes_a_fix_as_three_payloads)
{
    g_autoptr(SdsMessage) message = sds_new(SDS_DATA);
    Fix fix = fix_at((GeoPoint){48.8584, 2.2945});
    Location location;

    fix.altitude_m = -35;
    fix.utc_us = INT64_C(1767225600123450);
    sds_add_fix(message, &fix);
    assert_written(message, LITERAL("\x03\x03" PARIS "\x78\x00\x03\x08\x80\x23\x78\x00\x1B\x09\x19"
                                    "2026-01-01 00:00:00.12345"));
    ck_assert(sds_location(message, &location));
    ck_assert_double_eq_tol(location.fix.point.lat_deg, 48.8584, 2e-5);
    ck_assert_double_eq(location.fix.altitude_m, -35);
    ck_assert_int_eq(location.measured_utc_us, fix.utc_us);
}
END_TEST

START_TEST(reads_every_content_type)
{
    assert_reads(LITERAL("\x03\x01" PARIS), "'location':{'lat':48.8583899,", "48.85839, 2.29449");
    assert_reads(LITERAL("\x03\x01\x78\x00\x04\x01hi\n"), "'text':'hi\\n'", "hi\\");
    assert_reads(LITERAL("\x03\x01\x78\x00\x02\x01\xFF"), "'text','code':1,'hex':'ff'", "ff");
    assert_reads(LITERAL("\x03\x01\x78\x00\x01\x02"), "'binary','code':2,'hex':''", "0 octets");
    assert_reads(LITERAL("\x03\x01\x78\x00\x02\x03u"), "'hyperlinks','code':3,'text':'u'", " u\n");
    assert_reads(LITERAL("\x03\x01\x78\x00\x02\x04u"), "'file-url','code':4,'text':'u'", " u\n");
    assert_reads(LITERAL("\x03\x01\x78\x00\x03\x06\x01\x02"), "'status':258", "258");
    assert_reads(LITERAL("\x03\x01\x78\x00\x02\x07\x10"), "'interworking','code':7,'hex':'10'",
                 "10");
    assert_reads(LITERAL("\x03\x01\x78\x00\x03\x08\x01\x00"), "'code':8,'altitude_m':256.0}]}",
                 "256 m");
    assert_reads(LITERAL("\x03\x01\x78\x00\x15\x09\x13"
                         "2026-01-01 00:00:07"),
                 "00:00:07.000Z'", "00:07");
    assert_reads(LITERAL("\x03\x01\x78\x00\x02\x0Au"), "'coded-text'", " u\n");
    assert_reads(LITERAL("\x03\x01\x78\x00\x02\xEE\x00"), "'reserved','code':238", "type 238");
}
END_TEST

START_TEST(reads_signalling_and_notifications)
{
    assert_reads(LITERAL("\x01" HEADER),
                 "'time':'2026-01-01T00:00:00.000Z','conversation_id':'43434343-4343-",
                 "signalling");
    assert_reads(LITERAL("\x01" HEADER "\x21RRRRRRRRRRRRRRRR\x22\x09\x83\x51\x00\x05sip:u"),
                 "525252','application_id':9,'sender':'sip:u','asks':['delivery','read']",
                 "delivery, read");
    assert_reads(LITERAL("\x05\x02" HEADER), "'disposition':'delivered'",
                 "notification: delivered");

    g_autoptr(SdsMessage) extended =
        sds_read(LITERAL("\x01" HEADER "\x7D\x00\x02xx\x51\x00\x01u"), NULL);
    ck_assert_str_eq(extended->sender, "u");
}
END_TEST

static void assert_refused(const char *bytes, size_t size, SlmcError code, const char *cause)
{
    g_autoptr(GError) error = NULL;
    g_autofree char *exact = g_memdup2(bytes, size);

    ck_assert_ptr_null(sds_read(exact, size, &error));
    ck_assert_int_eq(error->code, code);
    ck_assert_msg(strstr(error->message, cause), "%s", error->message);
}

START_TEST(refuses_with_the_cause)
{
    for (size_t size = 0; size < 38; size++)
        assert_refused("\x01" HEADER, size, SLMC_ERROR_INVALID, "ends before");
    assert_refused(LITERAL("\x02"), SLMC_ERROR_INVALID, "type 0x02");
    assert_refused(LITERAL("\x43\x01"), SLMC_ERROR_DECRYPT, "protected");
    assert_refused(LITERAL("\x03\x02" PARIS), SLMC_ERROR_INVALID,
                   "announces 2 payloads and holds 1");
    assert_refused(LITERAL("\x03\x01\x78\x00\x00"), SLMC_ERROR_INVALID, "no content type");
    assert_refused(LITERAL("\x03\x01\x78\x00\x02\x05\x00"), SLMC_ERROR_INVALID,
                   "is not a location");
    assert_refused(LITERAL("\x03\x01\x78\xFF\xFF\x01"), SLMC_ERROR_INVALID, "octet 5");
    assert_refused(LITERAL("\x05\x06" HEADER), SLMC_ERROR_INVALID, "no kind of notification");
}
END_TEST

START_TEST(makes_random_uuids)
{
    const Uuid one = uuid_random();
    const Uuid other = uuid_random();

    ck_assert(g_uuid_string_is_valid(uuid_text(&one).text));
    ck_assert_mem_ne(one.bytes, other.bytes, sizeof one.bytes);
}
END_TEST

UNIT_SUITE("sds", writes_a_fix_as_three_payloads, reads_every_content_type,
           reads_signalling_and_notifications, refuses_with_the_cause, makes_random_uuids)
