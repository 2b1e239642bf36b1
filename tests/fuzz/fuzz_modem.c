/* ModemManager's location string, and the members of a cell's description. */
#include "codec/describe.h"
#include "platform/modem/location.h"
#include "tests/fuzz/fuzz.h"

static void describe(const ModemLocation *location)
{
    static const Rat rats[] = {RAT_UNKNOWN, RAT_GSM, RAT_LTE, RAT_NR};

    for (size_t i = 0; i < G_N_ELEMENTS(rats); i++) {
        const Serving serving = modem_location_serving(location, rats[i]);
        assert_json_line(describe_serving(&serving));
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    g_autofree char *text = fuzz_text(data, size);
    g_auto(GStrv) parts = g_strsplit(text, ",", 3);
    ModemLocation location;

    if (modem_location_parse(text, &location))
        describe(&location);
    if (g_strv_length(parts) >= 2 &&
        modem_location_from_parts(parts[0], parts[1], parts[2], &location))
        describe(&location);
    return 0;
}
