#include <glib/gstdio.h>

#include "core/error.h"
#include "platform/file.h"
#include "tests/unit/unit.h"

#define READ_SECRET(bytes) read_secret((bytes), sizeof(bytes) - 1)

static Secret *read_secret(const char *bytes, size_t size)
{
    g_autofree char *path = NULL;

    g_close(g_file_open_tmp(NULL, &path, NULL), NULL);
    ck_assert(g_file_set_contents(path, bytes, (gssize)size, NULL));

    Secret *secret = secret_read(path, NULL);
    g_unlink(path);
    return secret;
}

START_TEST(a_secret_is_the_same_however_it_was_saved)
{
    Secret *secrets[] = {
        READ_SECRET("a b"),
        READ_SECRET("\xEF\xBB\xBF\r\n a b\r\n\r\n"),
        READ_SECRET("\xFF\xFE"
                    "a\0 \0b\0\r\0\n\0"),
        READ_SECRET("\xFE\xFF\0a\0 \0b"),
    };

    for (size_t i = 0; i < G_N_ELEMENTS(secrets); i++) {
        ck_assert_pstr_eq(secrets[i], "a b");
        secret_free(secrets[i]);
    }
}
END_TEST

START_TEST(a_secret_cannot_add_a_header)
{
    ck_assert_ptr_null(READ_SECRET("a\r\nHost: b"));
    ck_assert_ptr_null(READ_SECRET("a\0b"));
    ck_assert_ptr_null(READ_SECRET("\n"));
}
END_TEST

START_TEST(an_endless_file_is_refused)
{
    g_autoptr(GError) error = NULL;

    ck_assert_ptr_null(file_read("/dev/zero", 1000, &error));
    ck_assert(g_error_matches(error, SLMC_ERROR, SLMC_ERROR_LIMIT));
}
END_TEST

UNIT_SUITE("file", a_secret_is_the_same_however_it_was_saved, a_secret_cannot_add_a_header,
           an_endless_file_is_refused)
