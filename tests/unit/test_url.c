#include "platform/url.h"
#include "tests/unit/unit.h"

START_TEST(origins_are_compared_in_one_form)
{
    g_autofree char *v6 = url_origin("http://[::1]/a");

    ck_assert_str_eq(v6, "http://[::1]:80");
    ck_assert(url_same_origin("HTTPS://LM.example.org/a", "https://lm.example.org:443/b?c"));
    ck_assert(!url_same_origin("https://lm.example.org", "http://lm.example.org:443"));
    ck_assert(!url_same_origin("https://lm.example.org", "https://lm.example.org:8443"));
    ck_assert(!url_same_origin("https://lm.example.org", "https://lm.example.org.example.net"));
    ck_assert(!url_same_origin(NULL, NULL));
}
END_TEST

START_TEST(doubtful_urls_are_refused)
{
    const char *const urls[] = {"",
                                "lm.example.org/a",
                                "ftp://lm.example.org/",
                                "http:///a",
                                "http://a.example@b.example/",
                                "http://a.example\\.b.example/",
                                "http://a.example/b c",
                                "http://a.example/\r\nX: y",
                                "http://a.example:0/",
                                "http://a.example:65536/"};

    for (size_t i = 0; i < G_N_ELEMENTS(urls); i++) {
        g_autoptr(GError) error = NULL;

        ck_assert_msg(!url_check(urls[i], &error) && error, "%s", urls[i]);
    }
}
END_TEST

START_TEST(only_tls_and_loopback_are_private)
{
    ck_assert(!url_is_cleartext("https://lm.example.org/"));
    ck_assert(!url_is_cleartext("http://127.8.0.1:80/"));
    ck_assert(!url_is_cleartext("http://[::1]/"));
    ck_assert(!url_is_cleartext("http://LocalHost/"));
    ck_assert(url_is_cleartext("http://127.0.0.1.example.org/"));
    ck_assert(url_is_cleartext("http://192.0.2.1/"));
}
END_TEST

START_TEST(references_resolve_and_secrets_stay_unshown)
{
    g_autofree char *near = url_resolve("https://a.example/u%2F7/configuration?x", "reports");
    g_autofree char *shown = url_shown("http://me:secret@a.example:3128/p?key=secret");

    ck_assert_str_eq(near, "https://a.example/u%2F7/reports");
    ck_assert_ptr_null(url_resolve("https://a.example/", "mailto:a@a.example"));
    ck_assert_str_eq(shown, "http://a.example:3128/p");
}
END_TEST

START_TEST(a_reference_with_no_host_is_no_fault_of_ours)
{
    g_log_set_always_fatal(G_LOG_LEVEL_CRITICAL);

    g_autofree char *shown = url_shown("a:/.//x");

    ck_assert_str_eq(shown, "(a malformed URL)");
    ck_assert_ptr_null(url_resolve("https://a.example/", "a:/.//x"));
}
END_TEST

UNIT_SUITE("url", a_reference_with_no_host_is_no_fault_of_ours, origins_are_compared_in_one_form,
           doubtful_urls_are_refused, only_tls_and_loopback_are_private,
           references_resolve_and_secrets_stay_unshown)
