/* A file or pipe as a stream of UTF-8 (or ASCII-compatible) text, in lines or in blocks. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct Input Input;

typedef struct {
    char *text; /* NUL-terminated, without its line end; the reader may change it */
    size_t size;
    bool ended;    /* false for a last line that has no line end */
    bool too_long; /* a piece of a line past TRACE_MAX_LINE_BYTES */
} Line;

Input *input_open(const char *path, GError **error);
void input_free(Input *input);

/* The first TRACE_MAX_LINE_BYTES or fewer, to tell the format by. Only before any other read. */
const char *input_head(const Input *input, size_t *size);
/* Each returns false at the end, or with `error` set. What it gives lasts until the next call. */
bool input_line(Input *input, Line *line, GError **error);
bool input_block(Input *input, const char **block, size_t *size, GError **error);

uint64_t input_line_number(const Input *input); /* of the line last read */
double input_progress(const Input *input);      /* negative when the size is not known */
