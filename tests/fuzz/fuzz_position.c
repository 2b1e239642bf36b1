/* RequestPosInfo and CancelPosInfo. */
#include "codec/position/request.h"
#include "tests/fuzz/fuzz.h"

static void read_request(json_t *source, PosDelivery delivery)
{
    json_t *problem = NULL;
    g_autoptr(PosRequest) request = pos_request_read(source, delivery, &problem);

    g_assert(!request != !problem);
    if (problem)
        assert_json_line(problem);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(json_t) source = json_parse(data, size, &error);
    json_t *problem = NULL;
    PosCancel cancel;

    assert_explained(source, error);
    if (!source)
        return 0;
    read_request(source, POS_ON_CONNECTION);
    read_request(source, POS_BY_CALLBACK);
    if (!pos_cancel_read(source, &cancel, &problem))
        assert_json_line(problem);
    return 0;
}
