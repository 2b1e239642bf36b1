#include "tools/trace/record.h"

#include <inttypes.h>
#include <string.h>

#include "core/error.h"
#include "tools/trace/trace.h"

#define SUBSTITUTE '\x1A' /* also ends files from DOS */
#define FULL_WIDTH_SHIFT 0xFEE0

void record_init(Record *record)
{
    *record = (Record){
        .text = g_string_new(NULL), .scratch = g_string_new(NULL), .fields = g_ptr_array_new()};
}

void record_clear(Record *record)
{
    g_string_free(record->text, TRUE);
    g_string_free(record->scratch, TRUE);
    g_ptr_array_unref(record->fields);
}

/* The length of the blank that `text` starts with. A byte-order mark inside the text comes from
 * joining files. */
static size_t blank_size(const char *text)
{
    static const char *const blanks[] = {"\u00A0", "\uFEFF", "\u200B"};

    if ((unsigned char)*text < 0x80)
        return g_ascii_isspace(*text) || *text == SUBSTITUTE;
    for (size_t i = 0; i < G_N_ELEMENTS(blanks); i++)
        if (g_str_has_prefix(text, blanks[i]))
            return strlen(blanks[i]);
    return 0;
}

static char *trim(char *text)
{
    for (size_t size; (size = blank_size(text)) > 0;)
        text += size;
    /* Spreadsheets mark text that looks like a number with an apostrophe. */
    text += text[0] == '\'' && g_ascii_isdigit(text[1]);

    char *end = text;
    for (char *at = text; *at;) {
        const size_t size = blank_size(at);

        at += MAX(size, 1);
        if (size == 0)
            end = at;
    }
    *end = '\0';
    return text;
}

/* Copies what stands between quotes to `*out`. Returns what follows, or NULL if they stay open. */
static char *unquote(char *in, char **out)
{
    for (in++; *in; in++) {
        if (*in == '"' && *++in != '"')
            return in;
        *(*out)++ = *in;
    }
    return NULL;
}

bool record_split(Record *record, char delimiter)
{
    char *in = g_string_assign(record->scratch, record->text->str)->str;
    guint n_filled = 0;

    g_ptr_array_set_size(record->fields, 0);
    for (bool more = true; more; in++) {
        while (*in != delimiter && blank_size(in) > 0)
            in += blank_size(in);
        in += in[0] == '=' && in[1] == '"'; /* ="01" keeps a leading zero in a spreadsheet */

        char *field = in;
        char *out = in;
        if (*in == '"')
            in = unquote(in, &out);
        if (!in)
            return false;
        while (*in && *in != delimiter)
            *out++ = *in++;
        more = *in != '\0';
        *out = '\0';
        field = trim(field);
        g_ptr_array_add(record->fields, field);
        if (*field)
            n_filled = record->fields->len;
    }
    record->n_written = record->fields->len;
    g_ptr_array_set_size(record->fields, (gint)n_filled);
    return true;
}

/* NUL, which pads fixed-width fields, becomes a blank that no number may hold inside. The
 * full-width forms that East Asian keyboards type become ASCII. */
static void append_plain(GString *plain, const char *text, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        const gunichar wide =
            text[i] == '\xEF' ? g_utf8_get_char_validated(text + i, (gssize)(size - i)) : 0;

        if (wide >= 0xFF0D && wide <= 0xFF5A) {
            g_string_append_c(plain, (char)(wide - FULL_WIDTH_SHIFT));
            i += 2;
        } else {
            g_string_append_c(plain, text[i] ? text[i] : SUBSTITUTE);
        }
    }
}

static bool append_line(Record *record, const Line *line, GError **error)
{
    if (line->too_long)
        return set_error(error, SLMC_ERROR_LIMIT, "line %" PRIu64 " is longer than %d bytes",
                         record->line, TRACE_MAX_LINE_BYTES);
    append_plain(record->text, line->text, line->size);
    record->ended = line->ended;
    return true;
}

bool record_read(Record *record, Input *input, char delimiter, GError **error)
{
    Line line;

    if (!input_line(input, &line, error))
        return false;
    record->line = input_line_number(input);
    g_string_truncate(record->text, 0);
    while (append_line(record, &line, error)) {
        if (!delimiter || record_split(record, delimiter))
            return true;
        g_string_append_c(record->text, '\n');
        if (record->text->len > TRACE_MAX_LINE_BYTES || !input_line(input, &line, NULL))
            return set_error(error, SLMC_ERROR_INVALID,
                             "line %" PRIu64 ": a quotation mark is never closed", record->line);
    }
    return false;
}
