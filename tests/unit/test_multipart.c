#include <string.h>

#include "codec/multipart.h"
#include "codec/protocol.h"
#include "core/error.h"
#include "tests/unit/unit.h"

#define MIXED "multipart/mixed;boundary=b"
#define BYTES(literal) g_bytes_new_static(literal, sizeof(literal) - 1)

/* Both take the body. */

static GPtrArray *split(const char *content_type, GBytes *body, GError **error)
{
    GPtrArray *parts = parts_split(content_type, body, error);

    g_bytes_unref(body);
    return parts;
}

static void assert_part(const GPtrArray *parts, const char *type, GBytes *body)
{
    ck_assert_msg(parts_find(parts, type) && g_bytes_equal(parts_find(parts, type), body), "%s",
                  type);
    g_bytes_unref(body);
}

START_TEST(splits_what_senders_write)
{
    g_autoptr(GPtrArray) parts = split(
        "Multipart/Mixed; x=\"a;boundary=no\"; Boundary = \"b c\"",
        BYTES("preamble\r\n--b c \r\ncontent-type :\r\n A/B; charset=x\r\n\r\n\0\r\n--b cd\r\n\r\n"
              "--b c\r\n\r\nuntyped\r\n--b c\r\nContent-Type: multipart/related;boundary=in\r\n\r\n"
              "--in\nContent-Type: c/d\nContent-Transfer-Encoding: BASE64\n\nAAE=\n"
              "--in\nContent-Type: e/f\n\nx\r\n--in--\r\n--b c--"),
        NULL);

    ck_assert_uint_eq(parts->len, 4);
    assert_part(parts, "a/b", BYTES("\0\r\n--b cd\r\n"));
    assert_part(parts, "text/plain", BYTES("untyped"));
    assert_part(parts, "c/d", BYTES("\0\1"));
    assert_part(parts, "e/f", BYTES("x\r"));
}
END_TEST

START_TEST(a_plain_body_is_one_part)
{
    g_autoptr(GPtrArray) one = split("A/B;charset=utf-8", BYTES("x"), NULL);
    g_autoptr(GPtrArray) none = split(MIXED, BYTES(""), NULL);
    g_autofree char *type = NULL;
    g_autoptr(GBytes) joined = parts_join(one, &type);

    ck_assert_uint_eq(none->len, 0);
    ck_assert_str_eq(type, "a/b");
    assert_part(one, "a/b", g_bytes_ref(joined));
}
END_TEST

START_TEST(joins_with_a_boundary_that_no_part_holds)
{
    g_autoptr(GPtrArray) parts = split("a/b", BYTES("\r\n--slmc-part--\r\n"), NULL);
    g_autoptr(GBytes) binary = BYTES("\n\0\r");
    g_autofree char *type = NULL;

    parts_add(parts, "c/d", binary);

    GBytes *joined = parts_join(parts, &type);
    g_autoptr(GPtrArray) again = split(type, joined, NULL);
    assert_part(again, "a/b", BYTES("\r\n--slmc-part--\r\n"));
    assert_part(again, "c/d", BYTES("\n\0\r"));
}
END_TEST

static void assert_refused(const char *content_type, GBytes *body, SlmcError code,
                           const char *cause)
{
    g_autoptr(GError) error = NULL;

    ck_assert_ptr_null(split(content_type, body, &error));
    ck_assert_int_eq(error->code, code);
    ck_assert_msg(strstr(error->message, cause), "%s", error->message);
}

START_TEST(refuses_with_the_cause)
{
    GString *many = g_string_new(NULL);

    for (int i = 0; i <= MULTIPART_MAX_PARTS; i++)
        g_string_append(many, "--b\r\n\r\nx\r\n");
    g_string_append(many, "--b--");
    assert_refused(MIXED, g_string_free_to_bytes(many), SLMC_ERROR_LIMIT, "more parts");
    assert_refused("multipart/mixed", BYTES("x"), SLMC_ERROR_INVALID, "no boundary");
    assert_refused(MIXED, BYTES("--c\r\n"), SLMC_ERROR_INVALID, "does not hold the boundary");
    assert_refused(MIXED, BYTES("--b\r\n\r\nx"), SLMC_ERROR_INVALID, "cut short");
    assert_refused(MIXED, BYTES("--b\r\nA: \0\r\n\r\nx\r\n--b--"), SLMC_ERROR_INVALID, "NUL");
}
END_TEST

START_TEST(knows_the_location_types)
{
    ck_assert(protocol_is_location_type("Application/vnd.3gpp.MCPTT-location-info+xml; charset=x"));
    ck_assert(protocol_is_location_type("application/vnd.3gpp.location-info+xml"));
    ck_assert(!protocol_is_location_type("application/vnd.3gpp.seal-location-info+xml2"));
    ck_assert(!protocol_is_location_type(NULL));
}
END_TEST

UNIT_SUITE("multipart", splits_what_senders_write, a_plain_body_is_one_part,
           joins_with_a_boundary_that_no_part_holds, refuses_with_the_cause,
           knows_the_location_types)
