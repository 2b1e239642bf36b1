/* A line on the control socket, and the answers that echo it. */
#include "codec/jsonrpc.h"
#include "codec/text.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    json_t *refusal = NULL;
    g_autoptr(json_t) request = jsonrpc_read_request((const char *)data, size, &refusal);
    g_autofree char *text = fuzz_text(data, size);

    g_assert(!request != !refusal);
    if (request)
        g_assert(json_get_text(request, "method"));
    assert_json_line(request ? jsonrpc_result(json_object_get(request, "id"), request) : refusal);
    assert_json_line(jsonrpc_error(NULL, JSONRPC_FAILED, text, NULL));
    assert_printable(text_printable(text));
    return 0;
}
