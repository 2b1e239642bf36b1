#include "codec/text.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "core/error.h"
#include "core/instant.h"

typedef struct {
    size_t unit; /* bytes in a code unit */
    bool big_endian;
    size_t mark; /* bytes of byte-order mark */
} Encoding;

static Encoding detect_encoding(const uint8_t *bytes, size_t size)
{
    static const struct {
        const char *mark;
        Encoding encoding;
    } marks[] = {
        {"\xFF\xFE\0\0", {4, false, 4}}, {"\0\0\xFE\xFF", {4, true, 4}},
        {"\xEF\xBB\xBF", {1, false, 3}}, {"\xFF\xFE", {2, false, 2}},
        {"\xFE\xFF", {2, true, 2}},
    };

    for (size_t i = 0; i < G_N_ELEMENTS(marks); i++) {
        const Encoding encoding = marks[i].encoding;
        if (size >= encoding.mark && memcmp(bytes, marks[i].mark, encoding.mark) == 0)
            return encoding;
    }
    /* Every format we read starts in ASCII, so UTF-16 without a mark shows in its first unit. */
    if (size >= 2 && (bytes[0] == 0) != (bytes[1] == 0))
        return (Encoding){2, bytes[0] == 0, 0};
    return (Encoding){1, false, 0};
}

static gunichar read_unit(const uint8_t *bytes, Encoding encoding)
{
    gunichar unit = 0;

    for (size_t i = 0; i < encoding.unit; i++)
        unit = unit << 8 | bytes[encoding.big_endian ? i : encoding.unit - 1 - i];
    return unit;
}

/* The next character and its length in bytes; 0 for a NUL or for bytes that are no character. */
static gunichar read_character(const uint8_t *bytes, size_t size, Encoding encoding, size_t *length)
{
    gunichar c = 0;

    *length = encoding.unit;
    if (encoding.unit == 1) {
        c = g_utf8_get_char_validated((const char *)bytes, (gssize)MIN(size, 4));
        *length = (size_t)g_utf8_skip[bytes[0]];
    } else if (size >= encoding.unit) {
        c = read_unit(bytes, encoding);
    }
    if (encoding.unit == 2 && (c & 0xFC00) == 0xD800 && size >= 4) {
        const gunichar low = read_unit(bytes + 2, encoding);
        c = (low & 0xFC00) == 0xDC00 ? 0x10000 + ((c & 0x3FF) << 10 | (low & 0x3FF)) : 0;
        *length = 4;
    }
    return g_unichar_validate(c) ? c : 0;
}

/* Printable ASCII is nearly all of any file, and is copied in runs. */
static size_t count_plain(const uint8_t *bytes, size_t size)
{
    size_t count = 0;

    while (count < size && bytes[count] >= ' ' && bytes[count] < 0x80)
        count++;
    return count;
}

char *text_decode(const void *bytes, size_t size, GError **error)
{
    const Encoding encoding = detect_encoding(bytes, size);
    g_autoptr(GString) text = g_string_sized_new(size / encoding.unit);
    gunichar previous = 0;
    size_t line = 1;
    size_t length = 0;

    for (size_t at = encoding.mark; at < size; at += length) {
        length = encoding.unit == 1 ? count_plain((const uint8_t *)bytes + at, size - at) : 0;
        if (length > 0) {
            g_string_append_len(text, (const char *)bytes + at, (gssize)length);
            previous = 0;
            continue;
        }

        const gunichar c =
            read_character((const uint8_t *)bytes + at, size - at, encoding, &length);

        if (c == 0) {
            g_set_error(error, SLMC_ERROR, SLMC_ERROR_INVALID,
                        "line %zu is not %s text: save the file as UTF-8", line,
                        encoding.unit == 1 ? "UTF-8" : "Unicode");
            return NULL;
        }
        if (c == '\r' || (c == '\n' && previous != '\r')) {
            g_string_append_c(text, '\n');
            line++;
        } else if (c != '\n') {
            g_string_append_unichar(text, c);
        }
        previous = c;
    }
    return g_string_free(g_steal_pointer(&text), FALSE);
}

/* Format characters include those that reverse the direction of what follows them. */
static bool steers_display(gunichar c)
{
    const GUnicodeType type = g_unichar_type(c);

    return type == G_UNICODE_CONTROL || type == G_UNICODE_FORMAT ||
           type == G_UNICODE_LINE_SEPARATOR || type == G_UNICODE_PARAGRAPH_SEPARATOR;
}

char *text_printable(const char *text)
{
    GString *out = g_string_sized_new(strlen(text));

    while (*text) {
        const gunichar c = g_utf8_get_char_validated(text, -1);

        if (!g_unichar_validate(c)) {
            g_string_append_printf(out, "\\x%02X", (uint8_t)*text++);
            continue;
        }
        if (steers_display(c))
            g_string_append_printf(out, c < 0x80 ? "\\x%02X" : "\\u%04X", c);
        else
            g_string_append_unichar(out, c);
        text = g_utf8_next_char(text);
    }
    return g_string_free(out, FALSE);
}

bool text_to_double(const char *text, double *value)
{
    char *end = NULL;

    /* strtod alone would take hexadecimal, "inf" and leading space. */
    if (text[strspn(text, "0123456789+-.eE")] != '\0')
        return false;
    const double parsed = g_ascii_strtod(text, &end);
    if (end == text || *end != '\0' || !isfinite(parsed))
        return false;
    *value = parsed;
    return true;
}

bool text_to_unsigned(const char *text, uint64_t max, uint64_t *value)
{
    const bool hex = g_ascii_strncasecmp(text, "0x", 2) == 0;
    guint64 parsed = 0;

    if (!g_ascii_string_to_unsigned(hex ? text + 2 : text, hex ? 16 : 10, 0, max, &parsed, NULL))
        return false;
    *value = parsed;
    return true;
}

Label text_fixed(double value, int decimals)
{
    Label label;
    char format[8];

    g_snprintf(format, sizeof format, "%%.%df", decimals);
    g_ascii_formatd(label.text, sizeof label.text, format, value);
    return label;
}

bool text_to_time(const char *text, int64_t *utc_us)
{
    g_autoptr(GTimeZone) utc = g_time_zone_new_utc();
    g_autofree char *upper = g_ascii_strup(text, -1);
    g_autoptr(GDateTime) time = g_date_time_new_from_iso8601(upper, utc);

    if (!time)
        return false;
    *utc_us = g_date_time_to_unix(time) * US_PER_S + g_date_time_get_microsecond(time);
    return true;
}

Label text_time(int64_t utc_us)
{
    /* GDate, because time_t ends in 2038 on 32-bit routers and GDateTime allocates. */
    const int64_t ms_per_day = 86400000;
    const int64_t days_before_1970 = 719162;
    const int64_t days_before_10000 = 3652059;
    const int64_t since_year_1_ms = CLAMP(utc_us / US_PER_MS + days_before_1970 * ms_per_day, 0,
                                          days_before_10000 * ms_per_day - 1);
    const int ms = (int)(since_year_1_ms % ms_per_day);
    GDate date;
    Label label;

    g_date_clear(&date, 1);
    g_date_set_julian(&date, (guint32)(since_year_1_ms / ms_per_day + 1));
    g_snprintf(label.text, sizeof label.text, "%04d-%02d-%02dT%02d:%02d:%02d.%03dZ",
               g_date_get_year(&date), g_date_get_month(&date), g_date_get_day(&date), ms / 3600000,
               ms / 60000 % 60, ms / 1000 % 60, ms % 1000);
    return label;
}

Label text_duration(int64_t duration_us)
{
    static const struct {
        int64_t seconds;
        const char *name;
    } units[] = {{86400, "d"}, {3600, "h"}, {60, "min"}, {1, "s"}};
    const int64_t tenths = (MAX(duration_us, 0) / (US_PER_S / 20) + 1) / 2;
    const int64_t seconds = (tenths + 5) / 10;
    size_t unit = 0;
    Label label;

    if (tenths < 100 && tenths % 10 != 0) {
        g_snprintf(label.text, sizeof label.text, "%d.%d s", (int)tenths / 10, (int)tenths % 10);
        return label;
    }
    while (units[unit].seconds > MAX(seconds, 1))
        unit++;
    const int64_t whole = seconds / units[unit].seconds;
    const int64_t rest_s = seconds % units[unit].seconds;
    if (rest_s > 0 && rest_s >= units[unit + 1].seconds)
        g_snprintf(label.text, sizeof label.text, "%" PRId64 " %s %" PRId64 " %s", whole,
                   units[unit].name, rest_s / units[unit + 1].seconds, units[unit + 1].name);
    else
        g_snprintf(label.text, sizeof label.text, "%" PRId64 " %s", whole, units[unit].name);
    return label;
}

static size_t edit_distance(const char *a, const char *b)
{
    const size_t length = strlen(b);
    g_autofree size_t *row = g_new(size_t, length + 1);

    for (size_t j = 0; j <= length; j++)
        row[j] = j;
    for (size_t i = 0; a[i]; i++) {
        size_t diagonal = row[0]++;
        for (size_t j = 0; j < length; j++) {
            const size_t replaced = diagonal + (g_ascii_tolower(a[i]) != g_ascii_tolower(b[j]));
            diagonal = row[j + 1];
            row[j + 1] = MIN(replaced, MIN(row[j], diagonal) + 1);
        }
    }
    return row[length];
}

const char *text_nearest(const char *word, const char *const *names)
{
    const size_t longest_word = 64;
    const size_t length = strlen(word);
    size_t best = MAX(2, length / 3) + 1;
    const char *nearest = NULL;

    for (; *names && length <= longest_word; names++) {
        const size_t distance = edit_distance(word, *names);
        if (distance < best && distance < length) {
            best = distance;
            nearest = *names;
        }
    }
    return nearest;
}

bool text_is_plain_word(const char *text)
{
    const size_t length = strspn(text, G_CSET_a_2_z "-_./ ");

    return length <= TEXT_MAX_WORD_BYTES && text[length] == '\0';
}
