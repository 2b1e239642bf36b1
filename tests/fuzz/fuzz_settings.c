/* The settings file, against a key of each type. */
#include "codec/section.h"
#include "codec/text.h"
#include "tests/fuzz/fuzz.h"

static const Key keys[] = {
    {"user-id", KEY_TEXT, .required = true},
    {"token-file", KEY_PATH},
    {"trusted-identities", KEY_LIST},
    {"filter", KEY_BOOL, "true"},
    {"spool-limit", KEY_INT, "10", .min = 1, .max = 1000},
    {"spool", KEY_CHOICE, "always", .choices = "on-failure|always"},
    {NULL},
};

static void use(Section *section)
{
    static const Key *const tables[] = {keys, NULL};
    g_autoptr(GError) error = NULL;
    const bool bound = section_bind(section, tables, &error);

    assert_explained(bound ? section : NULL, error);
    if (!bound)
        return;
    g_assert(section_equal(section, section));
    g_assert(section_text(section, "user-id") && section_list(section, "trusted-identities"));
    g_assert(section_int(section, "spool-limit") >= 1 &&
             section_int(section, "spool-limit") <= 1000);
    g_assert(section_choice(section, "spool") < 2);
    section_text(section, "token-file");
    section_bool(section, "filter");
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    g_autoptr(GError) error = NULL;
    g_autofree char *text = text_decode(data, size, &error);
    g_autoptr(GPtrArray) sections = text ? sections_parse(text, "slmcd.conf", &error) : NULL;

    assert_explained(sections, error);
    for (unsigned i = 0; sections && i < sections->len; i++)
        use(sections->pdata[i]);
    return 0;
}
