/* Short data messages. */
#include "codec/sds.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(SdsMessage) message = sds_read(data, size, &error);

    assert_explained(message, error);
    if (!message)
        return 0;
    assert_json_line(describe_sds(message));
    assert_printable(describe_sds_text(message));

    g_autoptr(GBytes) written = sds_write(message);
    g_autoptr(SdsMessage) again =
        sds_read(g_bytes_get_data(written, NULL), g_bytes_get_size(written), &error);
    g_assert_no_error(error);
    g_autoptr(GBytes) rewritten = sds_write(again);
    g_assert(g_bytes_equal(written, rewritten));
    return 0;
}
