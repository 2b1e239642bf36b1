#include "tools/trace/table.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "codec/text.h"
#include "core/error.h"
#include "tools/trace/record.h"
#include "tools/trace/sheet.h"

#define MAX_LINES_BEFORE_HEADER 100
#define DELIMITERS ",;\t|"
#define ABSENT G_MAXUINT

/* As seconds this is the year 5138; as milliseconds, 1973. */
#define FIRST_MILLISECONDS 1e11
#define LAST_MILLISECONDS 1e14
/* 1982 to 2091 in a spreadsheet's count of days. */
#define FIRST_SERIAL_DAY 30000
#define LAST_SERIAL_DAY 70000

struct Table {
    Input *input;
    GArray *remarks;
    const TableFormat *format;
    char delimiter;
    guint places[N_COLUMNS];
    guint n_headings;
    Record record;
    bool skipping;
    GError *refusal;
    DateOrder date_order;
    double last_seconds;
};

static const char *field_at(const Table *table, guint place)
{
    return place < table->record.fields->len ? table->record.fields->pdata[place] : "";
}

/* Letter case, spaces, hyphens and underscores do not tell headings apart. */
static bool is_heading(const char *field, const char *heading)
{
    for (;; field++, heading++) {
        field += strspn(field, " -_");
        heading += *heading == '_';
        if (*heading == '|' || *heading == '\0')
            return *field == '\0';
        if (g_ascii_tolower(*field) != *heading)
            return false;
    }
}

static guint find_heading(const Table *table, const char *headings, guint from)
{
    for (const char *heading = headings; heading; heading = strchr(heading, '|')) {
        heading += *heading == '|';
        for (guint i = from; i < table->record.fields->len; i++)
            if (is_heading(field_at(table, i), heading))
                return i;
    }
    return ABSENT;
}

static bool is_header(const Table *table, const TableFormat *format)
{
    return find_heading(table, format->headings[COLUMN_TIME], 0) != ABSENT &&
           find_heading(table, format->headings[format->telltale], 0) != ABSENT;
}

static Label heading_of(const Table *table, Column column)
{
    const char *headings = table->format->headings[column];
    Label label;

    g_strlcpy(label.text, headings, strcspn(headings, "|") + 1);
    return label;
}

static bool adopt_header(Table *table, GError **error)
{
    table->n_headings = table->record.fields->len;
    for (Column column = 0; column < N_COLUMNS; column++) {
        const guint place = find_heading(table, table->format->headings[column], 0);

        table->places[column] = place;
        if (place != ABSENT && table->format->typed &&
            find_heading(table, heading_of(table, column).text, place + 1) != ABSENT)
            return set_error(error, SLMC_ERROR_INVALID, "line %" PRIu64 ": two columns hold %s",
                             table->record.line, heading_of(table, column).text);
    }
    if (table_has(table, COLUMN_LAT) != table_has(table, COLUMN_LON))
        return set_error(
            error, SLMC_ERROR_INVALID, "line %" PRIu64 ": the header has no %s", table->record.line,
            heading_of(table, table_has(table, COLUMN_LAT) ? COLUMN_LON : COLUMN_LAT).text);
    return true;
}

/* A misspelt heading would otherwise lose its column without a word. */
static void remark_on_other_columns(Table *table)
{
    g_autoptr(GString) others = g_string_new(NULL);

    for (guint place = 0; place < table->n_headings; place++) {
        bool used = *field_at(table, place) == '\0';

        for (Column column = 0; column < N_COLUMNS; column++)
            used |= table->places[column] == place;
        if (!used && others->len < 200)
            g_string_append_printf(others, "%s %.40s", others->len ? "," : "",
                                   field_at(table, place));
    }
    if (others->len > 0)
        table_doubt(table, g_string_prepend(others, "columns that are not read:")->str);
}

/* Tries the line under each delimiter. `timeless` is set by a header that only lacks a time. */
static bool match_header(Table *table, const TableFormat *const *formats, bool *timeless)
{
    for (const char *delimiter = DELIMITERS; *delimiter; delimiter++) {
        if (!record_split(&table->record, *delimiter))
            continue;
        for (const TableFormat *const *format = formats; *format; format++) {
            if (is_header(table, *format)) {
                table->format = *format;
                table->delimiter = *delimiter;
                return true;
            }
            *timeless |= find_heading(table, (*format)->headings[COLUMN_LAT], 0) != ABSENT ||
                         find_heading(table, (*format)->headings[COLUMN_CELL], 0) != ABSENT;
        }
    }
    return false;
}

static bool find_header(Table *table, const TableFormat *const *formats, GError **error)
{
    bool timeless = false;

    while (table->record.line < MAX_LINES_BEFORE_HEADER &&
           record_read(&table->record, table->input, '\0', NULL))
        if (match_header(table, formats, &timeless))
            return adopt_header(table, error);
    if (timeless)
        return set_error(error, SLMC_ERROR_INVALID, "the header names no time column");
    return set_error(error, SLMC_ERROR_INVALID,
                     "not a trace: expected NMEA 0183, GPX, an OpenCellID or G-NetTrack export, or "
                     "CSV with a header such as time,lat,lon");
}

Table *table_open(Input *input, GArray *remarks, const TableFormat *const *formats, GError **error)
{
    Table *table = g_new0(Table, 1);

    table->input = input;
    table->remarks = remarks;
    record_init(&table->record);
    if (!find_header(table, formats, error))
        g_clear_pointer(&table, table_free);
    else if (table->format->typed)
        remark_on_other_columns(table);
    return table;
}

void table_free(Table *table)
{
    record_clear(&table->record);
    g_free(table);
}

const TableFormat *table_format(const Table *table)
{
    return table->format;
}

bool table_has(const Table *table, Column column)
{
    return table->places[column] != ABSENT;
}

const char *table_text(const Table *table, Column column)
{
    const char *text = field_at(table, table->places[column]);

    return sheet_is_missing(text) ? NULL : text;
}

static void skip(Table *table, const char *reason)
{
    if (!table->skipping)
        remark_skipped(table->remarks, table->record.line, reason);
    table->skipping = true;
}

void table_skip(Table *table, Column column, const char *problem)
{
    g_autofree char *reason = g_strconcat(heading_of(table, column).text, " ", problem, NULL);

    skip(table, reason);
}

void table_doubt(Table *table, const char *reason)
{
    remark_doubt(table->remarks, table->record.line, reason);
}

static void refuse(Table *table, Column column, const char *problem)
{
    if (!table->refusal)
        table->refusal = g_error_new(
            SLMC_ERROR, SLMC_ERROR_INVALID, "line %" PRIu64 ": %s \"%.40s\" %s", table->record.line,
            heading_of(table, column).text, table_text(table, column), problem);
}

static bool accept_number(Table *table, Column column, SheetResult result, const char *wrong)
{
    if (result == SHEET_WRONG)
        table_skip(table, column, wrong);
    else if (result == SHEET_LOST_DIGITS)
        refuse(table, column,
               "has lost digits to a spreadsheet's scientific notation: use the original file, or "
               "format the column as a whole number before saving");
    else if (result == SHEET_AMBIGUOUS)
        refuse(table, column,
               "may have a decimal mark or a thousands separator: save numbers with a decimal "
               "point and no grouping");
    return result == SHEET_READ;
}

double table_number(Table *table, Column column, double min, double max)
{
    const char *text = table_text(table, column);
    const bool comma_is_decimal = table->delimiter == ';' || max < 1000;
    double value;

    if (!text || !accept_number(table, column, sheet_number(text, comma_is_decimal, &value),
                                "is not a number"))
        return NAN;
    if (value >= min && value <= max)
        return value;
    table_skip(table, column, "is out of range");
    return NAN;
}

bool table_integer(Table *table, Column column, int64_t *value)
{
    const char *text = table_text(table, column);

    return text &&
           accept_number(table, column, sheet_integer(text, value), "is not a whole number");
}

static int64_t read_seconds(Table *table)
{
    const double seconds = table_number(table, COLUMN_TIME, 0, LAST_MILLISECONDS);
    const double step = seconds - table->last_seconds;

    table->last_seconds = seconds;
    if (seconds > FIRST_SERIAL_DAY && seconds < LAST_SERIAL_DAY && step > 0 && step < 0.005)
        refuse(
            table, COLUMN_TIME,
            "looks like a spreadsheet's count of days: format the column as yyyy-mm-dd hh:mm:ss");
    if (isnan(seconds))
        return 0;
    return llround(seconds * (double)(seconds < FIRST_MILLISECONDS ? US_PER_S : US_PER_MS));
}

static int64_t read_time(Table *table)
{
    const char *text = table_text(table, COLUMN_TIME);
    int64_t utc_us = 0;
    bool has_seconds = true;
    double number;

    if (!text) {
        table_skip(table, COLUMN_TIME, "is empty");
        return 0;
    }
    if (text_to_time(text, &utc_us))
        return utc_us;
    if (sheet_number(text, true, &number) != SHEET_WRONG)
        return read_seconds(table);

    const SheetResult result = sheet_date_time(text, &table->date_order, &utc_us, &has_seconds);
    if (result == SHEET_AMBIGUOUS)
        refuse(table, COLUMN_TIME,
               "may have the day or the month first: format the column as yyyy-mm-dd hh:mm:ss");
    else if (result != SHEET_READ)
        table_skip(table, COLUMN_TIME, "is neither a date with a time of day nor seconds");
    else if (!has_seconds)
        table_doubt(table, "the time has no seconds; a spreadsheet may have dropped them");
    return utc_us;
}

/* Returns false for a record that is skipped, or is no row at all. */
static bool read_row(Table *table, TraceRow *row)
{
    const Record *record = &table->record;
    const bool cut = !record->ended && record->n_written < table->n_headings;

    if (record->fields->len == 0 || *field_at(table, 0) == '#')
        return false;
    if (!g_ascii_isdigit(*field_at(table, table->places[COLUMN_TIME])) &&
        is_header(table, table->format)) {
        adopt_header(table, &table->refusal);
        return false;
    }
    table->skipping = false;
    if (record->fields->len > table->n_headings)
        skip(table, "more fields than the header has; is there a decimal comma without quotes?");
    else if (cut && !table->format->typed)
        skip(table, "the file ends inside the row");
    else if (cut)
        table_doubt(table, "the file may end inside the row");
    if (table->skipping)
        return false;
    *row = row_empty();
    row->line = record->line;
    row->utc_us = read_time(table);
    if (!table->skipping)
        table->format->read(table, row);
    return !table->skipping;
}

bool table_next(Table *table, TraceRow *row, GError **error)
{
    while (record_read(&table->record, table->input, table->delimiter, error)) {
        const bool usable = read_row(table, row);

        if (table->refusal) {
            g_propagate_error(error, g_steal_pointer(&table->refusal));
            return false;
        }
        if (usable)
            return true;
    }
    return false;
}
