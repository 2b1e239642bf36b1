#include <string.h>

#include "codec/mc_bodies.h"
#include "codec/mc_info.h"
#include "codec/warning.h"
#include "tests/unit/unit.h"

#define AWKWARD "sip:a&b'\"<c>@example.org"

static GBytes *bytes_of(const char *text)
{
    return g_bytes_new_static(text, strlen(text));
}

START_TEST(info_reads_back_in_each_service_and_hides_its_secrets)
{
    const McInfo info = {"the-token", "group-sds", AWKWARD, "sip:u@h", "sip:g@h", "true", "urn:id"};
    g_autoptr(XmlKey) key = xml_key_new("000102030405060708090a0b0c0d0e0f", "20000001", NULL, NULL);

    for (Protocol protocol = PROTOCOL_MCDATA; protocol <= PROTOCOL_MCVIDEO; protocol++) {
        g_autoptr(GBytes) body = mc_info_write(&info, protocol, key, NULL);
        g_autoptr(McInfo) read = mc_info_read(body, key, NULL);
        g_autoptr(GError) error = NULL;

        ck_assert_ptr_null(strstr(g_bytes_get_data(body, NULL), "the-token"));
        ck_assert_str_eq(read->access_token, info.access_token);
        ck_assert_str_eq(read->request_type, info.request_type);
        ck_assert_str_eq(read->request_uri, AWKWARD);
        ck_assert_str_eq(read->calling_user_id, info.calling_user_id);
        ck_assert_str_eq(read->calling_group_id, info.calling_group_id);
        ck_assert_str_eq(read->alert, info.alert);
        ck_assert_str_eq(read->client_id, info.client_id);
        ck_assert_ptr_null(mc_info_read(body, NULL, &error));
        ck_assert_int_eq(error->code, SLMC_ERROR_DECRYPT);
    }
}
END_TEST

START_TEST(info_is_read_with_prefixes_and_bare_values)
{
    g_autoptr(GBytes) body =
        bytes_of("<m:mcpttinfo xmlns:m='urn:3gpp:ns:mcpttInfo:1.0'><m:mcptt-Params><m:new/>"
                 "<m:mcptt-request-uri> sip:u@h </m:mcptt-request-uri></m:mcptt-Params>"
                 "</m:mcpttinfo>");
    g_autoptr(GBytes) other = bytes_of("<presence/>");
    g_autoptr(McInfo) info = mc_info_read(body, NULL, NULL);

    ck_assert_str_eq(info->request_uri, "sip:u@h");
    ck_assert_ptr_null(info->alert);
    ck_assert_ptr_null(mc_info_read(other, NULL, NULL));
    ck_assert_ptr_null(resource_list_read(other, NULL));
}
END_TEST

START_TEST(lists_and_affiliations_read_back)
{
    g_autoptr(GPtrArray) uris = g_ptr_array_new();

    g_ptr_array_add(uris, "sip:first@h");
    g_ptr_array_add(uris, AWKWARD);

    g_autoptr(GBytes) list = resource_list_write(uris);
    g_autoptr(GBytes) presence = affiliation_write("sip:u@h", "urn:id", uris);
    g_autoptr(GPtrArray) users = resource_list_read(list, NULL);
    g_autoptr(GPtrArray) groups = affiliation_read(presence, NULL);

    ck_assert(users->len == 2 && groups->len == 2);
    ck_assert_str_eq(users->pdata[1], AWKWARD);
    ck_assert_str_eq(groups->pdata[1], AWKWARD);
}
END_TEST

START_TEST(a_warning_is_found_by_the_code_in_its_text)
{
    static const struct {
        const char *value;
        unsigned code;
    } cases[] = {
        {"399 host \"140 text\"", 140},
        {"399 host \"245\"", 245},
        {"141 no quotes", 141},
        {"399 host \"1400 x\"", 0},
        {"399 140 \"text\"", 0},
        {"399 host \"\\", 0},
        {"399 proxy \"a, \\\"b\", 399 host \"245 text\"", 245},
    };

    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        unsigned code;

        g_free(warning_read(cases[i].value, &code));
        ck_assert_uint_eq(code, cases[i].code);
    }
    for (unsigned code = 244; code <= 246; code++)
        ck_assert_ptr_nonnull(warning_find(code)->remedy);
    ck_assert_ptr_null(warning_find(0));
}
END_TEST

START_TEST(a_warnings_text_stays_inside_its_quotes)
{
    g_autofree char *header = warning_header("h", "a\"\\\r\nb");

    ck_assert_str_eq(header, "Warning: 399 h \"a\\\"\\\\  b\"");
}
END_TEST

UNIT_SUITE("mc_bodies", info_reads_back_in_each_service_and_hides_its_secrets,
           info_is_read_with_prefixes_and_bare_values, lists_and_affiliations_read_back,
           a_warning_is_found_by_the_code_in_its_text, a_warnings_text_stays_inside_its_quotes)
