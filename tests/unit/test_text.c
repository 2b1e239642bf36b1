#include <string.h>

#include "codec/text.h"
#include "core/instant.h"
#include "tests/unit/unit.h"

#define DECODE(bytes, error) text_decode((bytes), sizeof(bytes) - 1, (error))

START_TEST(every_unicode_form_gives_the_same_text)
{
    char *decoded[] = {
        DECODE("a\r\n\xF0\x9F\x9A\x92\r", NULL),
        DECODE("\xEF\xBB\xBF"
               "a\n\xF0\x9F\x9A\x92\n",
               NULL),
        DECODE("\xFF\xFE"
               "a\0\r\0\n\0\x3D\xD8\x92\xDE\n\0",
               NULL),
        DECODE("\0a\0\n\xD8\x3D\xDE\x92\0\n", NULL),
        DECODE("\xFF\xFE\0\0"
               "a\0\0\0\n\0\0\0\x92\xF6\x01\0\n\0\0\0",
               NULL),
    };

    for (size_t i = 0; i < G_N_ELEMENTS(decoded); i++) {
        ck_assert_pstr_eq(decoded[i], "a\n\xF0\x9F\x9A\x92\n");
        g_free(decoded[i]);
    }
}
END_TEST

START_TEST(what_is_not_text_is_refused_by_line)
{
    g_autoptr(GError) error = NULL;

    ck_assert_ptr_null(DECODE("one\r\ntwo \xFC\n", &error));
    ck_assert_ptr_nonnull(strstr(error->message, "line 2"));
    ck_assert_ptr_null(DECODE("ab\0c", NULL));
    ck_assert_ptr_null(DECODE("ab\xF0\x9F", NULL));
    ck_assert_ptr_null(DECODE("\xFF\xFE\x3D\xD8", NULL));
    ck_assert_ptr_null(DECODE("\xFF\xFE"
                              "a",
                              NULL));
}
END_TEST

START_TEST(outside_text_cannot_steer_a_terminal)
{
    g_autofree char *shown = text_printable("\x1B[2J\n\xC2\x9B\xE2\x80\xAE\xFF Z\xC3\xBCrich");

    ck_assert_str_eq(shown, "\\x1B[2J\\x0A\\u009B\\u202E\\xFF Z\xC3\xBCrich");
}
END_TEST

START_TEST(numbers_are_whole_strings)
{
    static const char *const wrong[] = {"", " 1", "1,5", "0x10", "inf", "nan", "1e999", "1m", "-"};
    double number = 0;
    uint64_t whole = 0;

    for (size_t i = 0; i < G_N_ELEMENTS(wrong); i++)
        ck_assert_msg(!text_to_double(wrong[i], &number), "%s", wrong[i]);
    ck_assert(text_to_double("-33.5", &number) && number == -33.5);
    ck_assert(text_to_unsigned("0X5c422503D", UINT64_MAX, &whole) && whole == 0x5C422503DULL);
    ck_assert(text_to_unsigned("010", 10, &whole) && whole == 10);
    ck_assert(!text_to_unsigned("11", 10, &whole) && !text_to_unsigned("-1", 10, &whole));
}
END_TEST

START_TEST(times_pass_2038_and_leap_days)
{
    int64_t utc_us = 0;

    ck_assert(text_to_time("2040-02-29T01:30:00.25+02:00", &utc_us));
    ck_assert_int_eq(utc_us, INT64_C(2214084600250000));
    ck_assert_str_eq(text_time(utc_us).text, "2040-02-28T23:30:00.250Z");
    ck_assert_str_eq(text_time(0).text, "1970-01-01T00:00:00.000Z");
    ck_assert_str_eq(text_time(INT64_MAX).text, "9999-12-31T23:59:59.999Z");
    ck_assert(!text_to_time("2039-02-29T00:00:00Z", &utc_us));
}
END_TEST

START_TEST(durations_read_as_people_say_them)
{
    ck_assert_str_eq(text_duration(0).text, "0 s");
    ck_assert_str_eq(text_duration(440 * US_PER_MS).text, "0.4 s");
    ck_assert_str_eq(text_duration(59600 * US_PER_MS).text, "1 min");
    ck_assert_str_eq(text_duration(185 * US_PER_S).text, "3 min 5 s");
    ck_assert_str_eq(text_duration(7205 * US_PER_S).text, "2 h");
    ck_assert_str_eq(text_duration(90000 * US_PER_S).text, "1 d 1 h");
}
END_TEST

UNIT_SUITE("text", every_unicode_form_gives_the_same_text, what_is_not_text_is_refused_by_line,
           outside_text_cannot_steer_a_terminal, numbers_are_whole_strings,
           times_pass_2038_and_leap_days, durations_read_as_people_say_them)
