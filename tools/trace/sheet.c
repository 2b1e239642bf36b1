#include "tools/trace/sheet.h"

#include <glib.h>
#include <math.h>
#include <string.h>

#include "codec/text.h"

#define DIGITS "0123456789"
#define MAX_NUMBER_BYTES 64
#define MAX_EXACT_INTEGER 9e15

bool sheet_is_missing(const char *text)
{
    static const char *const words[] = {"", "-", "--", "na", "n/a", "#n/a", "nan", "null", "none"};

    if (g_ascii_isdigit(*text))
        return false;
    for (size_t i = 0; i < G_N_ELEMENTS(words); i++)
        if (g_ascii_strcasecmp(text, words[i]) == 0)
            return true;
    return false;
}

/* The length of the space or apostrophe that `text` starts with: these only ever group digits. */
static size_t grouping_size(const char *text)
{
    static const char *const marks[] = {" ", "'", "\u00A0", "\u202F", "\u2019", "\xA0"};

    for (size_t i = 0; i < G_N_ELEMENTS(marks); i++)
        if (g_str_has_prefix(text, marks[i]) && strspn(text + strlen(marks[i]), DIGITS) == 3)
            return strlen(marks[i]);
    return 0;
}

/* The point or comma that groups thousands where the text itself shows it, else NUL. */
static char grouping_mark(const char *text)
{
    const char *first = strpbrk(text, ".,");

    if (!first || strspn(first + 1, DIGITS) != 3 || first - text > 3 + (*text == '-'))
        return '\0';
    return (char)(first[4] == '.' || first[4] == ',' ? *first : '\0');
}

/* Copies `text` as C writes numbers. */
static bool normalise(const char *text, char grouping, char plain[static MAX_NUMBER_BYTES])
{
    size_t n = 0;

    if (g_str_has_prefix(text, "\u2212")) {
        plain[n++] = '-';
        text += strlen("\u2212");
    }
    while (*text && n < MAX_NUMBER_BYTES - 1) {
        const size_t skipped = g_ascii_isdigit(*text) ? 0
                               : *text == grouping    ? strspn(text + 1, DIGITS) == 3
                                                      : grouping_size(text);

        if (skipped == 0)
            plain[n++] = (char)(*text == ',' ? '.' : *text);
        text += MAX(skipped, 1);
    }
    plain[n] = '\0';
    return *text == '\0';
}

/* Whether it reads both as 1234 and as 1.234. */
static bool may_be_thousands(const char *text, const char *marks)
{
    text += *text == '-';
    const size_t n = strspn(text, DIGITS);

    return n >= 1 && n <= 3 && *text != '0' && text[n] && strchr(marks, text[n]) &&
           strspn(text + n + 1, DIGITS) == 3 && text[n + 4] == '\0';
}

/* A spreadsheet shows and saves 1598796852000 as 1.5988E+12. */
static bool has_lost_digits(const char *plain, double value)
{
    const char *exponent = strpbrk(plain, "eE");
    const char *point = strchr(plain, '.');

    if (!exponent || fabs(value) < 1e5)
        return false;
    return (point ? exponent - point - 1 : 0) < g_ascii_strtoll(exponent + 1, NULL, 10);
}

static SheetResult read_number(const char *text, char grouping, double *value)
{
    char plain[MAX_NUMBER_BYTES];

    if (!normalise(text, grouping, plain) || !text_to_double(plain, value))
        return SHEET_WRONG;
    return has_lost_digits(plain, *value) ? SHEET_LOST_DIGITS : SHEET_READ;
}

SheetResult sheet_number(const char *text, bool comma_is_decimal, double *value)
{
    if (!comma_is_decimal && may_be_thousands(text, ","))
        return SHEET_AMBIGUOUS;
    return read_number(text, grouping_mark(text), value);
}

SheetResult sheet_integer(const char *text, int64_t *value)
{
    uint64_t whole;
    double number;
    char grouping = grouping_mark(text);

    if (text_to_unsigned(text, INT64_MAX, &whole)) {
        *value = (int64_t)whole;
        return SHEET_READ;
    }
    if (may_be_thousands(text, ".,")) {
        if (g_str_has_suffix(text, "000"))
            return SHEET_AMBIGUOUS;
        grouping = *strpbrk(text, ".,");
    }
    const SheetResult result = read_number(text, grouping, &number);
    if (result != SHEET_READ)
        return result;
    if (number != floor(number) || fabs(number) > MAX_EXACT_INTEGER)
        return SHEET_WRONG;
    *value = (int64_t)number;
    return SHEET_READ;
}

typedef struct {
    int value;
    size_t digits; /* 0 for a month's name */
    char after;
} DatePart;

static bool take_digits(const char **text, size_t max_digits, DatePart *part)
{
    *part = (DatePart){.digits = strspn(*text, DIGITS)};
    if (part->digits == 0 || part->digits > max_digits)
        return false;
    for (size_t i = 0; i < part->digits; i++)
        part->value = part->value * 10 + *(*text)++ - '0';
    part->after = **text;
    return true;
}

static bool take_month_name(const char **text, DatePart *part)
{
    static const char names[] = "janfebmaraprmayjunjulaugsepoctnovdec";

    for (int month = 0; month < 12; month++)
        if (g_ascii_strncasecmp(*text, names + 3 * month, 3) == 0) {
            while (g_ascii_isalpha(**text))
                (*text)++;
            *part = (DatePart){.value = month + 1, .after = **text};
            return true;
        }
    return false;
}

static DateOrder order_shown_by(const DatePart parts[static 3])
{
    if (parts[0].digits == 0)
        return DATE_ORDER_MONTH_FIRST;
    if (parts[1].digits == 0 || parts[0].after == '.' || parts[0].value > 12)
        return DATE_ORDER_DAY_FIRST;
    return parts[1].value > 12 ? DATE_ORDER_MONTH_FIRST : DATE_ORDER_UNKNOWN;
}

static SheetResult take_date(const char **text, DateOrder *order, int *year, int *month, int *day)
{
    DatePart parts[3];

    for (size_t i = 0; i < 3; i++) {
        if (!take_digits(text, 4, &parts[i]) && !take_month_name(text, &parts[i]))
            return SHEET_WRONG;
        *text += strspn(*text, i < 2 ? "-/., " : "Tt_, ");
    }
    if (parts[0].digits == 4) {
        *year = parts[0].value;
        *month = parts[1].value;
        *day = parts[2].value;
        return SHEET_READ;
    }
    if (*order == DATE_ORDER_UNKNOWN)
        *order = order_shown_by(parts);
    if (*order == DATE_ORDER_UNKNOWN && parts[0].value != parts[1].value)
        return SHEET_AMBIGUOUS;
    *year = parts[2].value + (parts[2].digits <= 2 ? 2000 : 0);
    *month = parts[*order == DATE_ORDER_DAY_FIRST].value;
    *day = parts[*order != DATE_ORDER_DAY_FIRST].value;
    return SHEET_READ;
}

static void take_half_of_day(const char **text, int *hour)
{
    const bool pm = g_ascii_strncasecmp(*text, "pm", 2) == 0;

    if (*hour <= 12 && (pm || g_ascii_strncasecmp(*text, "am", 2) == 0)) {
        *hour = *hour % 12 + (pm ? 12 : 0);
        *text += 2;
    }
}

/* Rewrites what follows the date as RFC 3339 has it. */
static bool append_time(const char *text, GString *rfc3339, bool *has_seconds)
{
    DatePart clock[3] = {0};
    size_t n = 0;

    while (take_digits(&text, 2, &clock[n]) && ++n < 3 && (*text == ':' || *text == '.'))
        text++;
    const char *fraction = n == 3 && (*text == '.' || *text == ',') ? ++text : NULL;
    const int n_fraction = fraction ? (int)strspn(fraction, DIGITS) : 0;

    text += n_fraction;
    text += strspn(text, " \u202F");
    take_half_of_day(&text, &clock[0].value);
    text += strspn(text, " ");
    if (g_ascii_strncasecmp(text, "utc", 3) == 0 || g_ascii_strncasecmp(text, "gmt", 3) == 0)
        text += 3;
    g_string_append_printf(rfc3339, "T%02d:%02d:%02d.%.*s0%.3s", clock[0].value, clock[1].value,
                           clock[2].value, n_fraction, fraction ? fraction : "", text);
    if (strlen(text) >= 3)
        g_string_append_printf(rfc3339, ":%s", text[3] ? text + 3 + (text[3] == ':') : "00");
    *has_seconds = n == 3;
    return n >= 2;
}

SheetResult sheet_date_time(const char *text, DateOrder *order, int64_t *utc_us, bool *has_seconds)
{
    int year, month, day;
    const SheetResult result = take_date(&text, order, &year, &month, &day);

    if (result != SHEET_READ)
        return result;
    g_autoptr(GString) rfc3339 = g_string_sized_new(40);
    g_string_printf(rfc3339, "%04d-%02d-%02d", year, month, day);
    return append_time(text, rfc3339, has_seconds) && text_to_time(rfc3339->str, utc_us)
               ? SHEET_READ
               : SHEET_WRONG;
}
