/* HTTP URLs and SIP URIs, which servers hand to us. Nothing is looked up or contacted. */
#include "platform/sip/address.h"
#include "platform/url.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    g_autofree char *text = fuzz_text(data, size);
    g_autofree char *resolved = url_resolve("https://lm.example.org/a/b", text);
    g_autoptr(GError) error = NULL;
    g_autoptr(SipUri) uri = sip_uri_parse(text, &error);

    assert_explained(uri, error);
    if (uri || url_check(text, NULL))
        g_assert(!strpbrk(text, " \r\n"));
    g_assert(!resolved || url_same_origin(resolved, resolved));
    url_is_cleartext(text);
    g_free(url_shown(text));
    return 0;
}
