/* Areas as GeoJSON and as they are typed. */
#include "tests/fuzz/fuzz.h"
#include "tools/slmctl/area_input.h"

static void read_areas(const char *text)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(GArray) areas = area_input_read(text, &error);

    assert_explained(areas, error);
    g_assert(!areas || areas->len > 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    g_autofree char *text = fuzz_text(data, size);

    /* Anything else that is typed would be taken for the name of a file. */
    const bool typed = strchr(text, ',') && text[strspn(text, "0123456789.,;+-eE ")] == '\0';
    read_areas(typed ? text : fuzz_file(data, size));
    return 0;
}
