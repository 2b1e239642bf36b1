/* mcdata-info, resource lists and affiliations. */
#include "codec/mc_bodies.h"
#include "codec/mc_info.h"
#include "tests/fuzz/fuzz.h"

static void read_info(GBytes *body)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(McInfo) info = mc_info_read(body, fuzz_key(), &error);

    assert_explained(info, error);
    if (!info)
        return;

    g_autoptr(GBytes) written = mc_info_write(info, PROTOCOL_MCDATA, fuzz_key(), NULL);
    g_autoptr(McInfo) again = mc_info_read(written, fuzz_key(), &error);
    g_assert_no_error(error);
    g_assert_cmpstr(info->request_uri, ==, again->request_uri);
}

static void read_list(GPtrArray *(*read)(GBytes *, GError **), GBytes *body)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(GPtrArray) uris = read(body, &error);

    assert_explained(uris, error);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    g_autoptr(GBytes) body = g_bytes_new(data, size);

    read_info(body);
    read_list(resource_list_read, body);
    read_list(affiliation_read, body);
    return 0;
}
