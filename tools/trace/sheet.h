/* Numbers and times in a table's fields, in the forms that spreadsheets save them in. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef enum {
    SHEET_READ,
    SHEET_WRONG,
    SHEET_LOST_DIGITS, /* 1.5988E+12 */
    SHEET_AMBIGUOUS,   /* 1,234 or 01/02/2024 */
} SheetResult;

/* Which of day and month comes first in 01/02/2024: learnt from the first date that tells. */
typedef enum { DATE_ORDER_UNKNOWN, DATE_ORDER_DAY_FIRST, DATE_ORDER_MONTH_FIRST } DateOrder;

/* Empty, or one of the ways in which tools write "no value". */
bool sheet_is_missing(const char *text);
/* With `comma_is_decimal`, 1,234 is 1.234; without, it is ambiguous. */
SheetResult sheet_number(const char *text, bool comma_is_decimal, double *value);
/* Decimal or 0x hex; thousands may be grouped, and a fraction of zero may follow. */
SheetResult sheet_integer(const char *text, int64_t *value);
/* A date with a time of day, UTC unless it has an offset. */
SheetResult sheet_date_time(const char *text, DateOrder *order, int64_t *utc_us, bool *has_seconds);
