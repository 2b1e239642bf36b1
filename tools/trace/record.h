/* One record of delimited text (RFC 4180), split into trimmed fields. */
#pragma once

#include "tools/trace/input.h"

typedef struct {
    uint64_t line;
    bool ended;        /* false when the file stops inside it */
    GString *text;     /* as in the file */
    GString *scratch;  /* holds the fields */
    GPtrArray *fields; /* of char *; empty ones at the end are left off */
    guint n_written;   /* with those */
} Record;

void record_init(Record *record);
void record_clear(Record *record);
/* Reads and splits one. With NUL as the delimiter it reads one line and does not split it. */
bool record_read(Record *record, Input *input, char delimiter, GError **error);
/* Returns false when the text ends inside quotes. */
bool record_split(Record *record, char delimiter);
