/* A Content-Type on the first line, then the body. */
#include "codec/multipart.h"
#include "tests/fuzz/fuzz.h"

static void join_and_split(const GPtrArray *parts)
{
    g_autofree char *type = NULL;
    g_autoptr(GBytes) body = parts_join(parts, &type);
    g_autoptr(GPtrArray) again = parts_split(type, body, NULL);

    g_assert(again && again->len == parts->len);
    for (unsigned i = 0; i < parts->len; i++)
        g_assert(g_bytes_equal(((Part *)parts->pdata[i])->body, ((Part *)again->pdata[i])->body));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const uint8_t *end = memchr(data, '\n', size);

    if (!end)
        return 0;

    const size_t length = (size_t)(end - data);
    g_autofree char *type = fuzz_text(data, length);
    g_autoptr(GBytes) body = g_bytes_new(end + 1, size - length - 1);
    g_autoptr(GError) error = NULL;
    g_autoptr(GPtrArray) parts = parts_split(type, body, &error);

    assert_explained(parts, error);
    if (parts && parts->len > 1)
        join_and_split(parts);
    return 0;
}
