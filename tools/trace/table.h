/* Delimited text with a header: records, and their fields by column. */
#pragma once

#include "tools/trace/reader.h"

typedef enum {
    COLUMN_TIME,
    COLUMN_LAT,
    COLUMN_LON,
    COLUMN_ALTITUDE,
    COLUMN_ACCURACY,
    COLUMN_SPEED,
    COLUMN_BEARING,
    COLUMN_RAT,
    COLUMN_MCC,
    COLUMN_MNC,
    COLUMN_OPERATOR,
    COLUMN_TAC,
    COLUMN_LAC,
    COLUMN_LAC_HEX,
    COLUMN_CELL,
    COLUMN_NODE,
    COLUMN_SECTOR,
    COLUMN_MBMS_SA,
    COLUMN_MBSFN,
    COLUMN_EVENT,
    N_COLUMNS,
} Column;

typedef struct Table Table;

typedef struct {
    const char *name;
    /* Each column's headings, parted by "|", in lower case. The earliest that is there counts. */
    const char *headings[N_COLUMNS];
    /* A header is of this format when it has a time and this column. */
    Column telltale;
    bool typed; /* people write it: headings may be misspelt, and last fields left off */
    void (*read)(Table *table, TraceRow *row);
} TableFormat;

/* Reads on to the first header of one of `formats` (NULL-terminated). */
Table *table_open(Input *input, GArray *remarks, const TableFormat *const *formats, GError **error);
void table_free(Table *table);
const TableFormat *table_format(const Table *table);
bool table_has(const Table *table, Column column);
/* Reads the next record that the format can use. */
bool table_next(Table *table, TraceRow *row, GError **error);

/* For a format's `read`. A missing value gives NULL, NAN or false. So does a wrong one, and the
 * record is then skipped, or the file refused if no record of it could be trusted. */
const char *table_text(const Table *table, Column column);
double table_number(Table *table, Column column, double min, double max);
bool table_integer(Table *table, Column column, int64_t *value);
/* Skips the record: "HEADING `problem`". */
void table_skip(Table *table, Column column, const char *problem);
void table_doubt(Table *table, const char *reason);
