/* A file that takes its name only once it is whole, so that a failed run spoils nothing. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdio.h>

typedef struct OutputFile OutputFile;

/* Whether both name one file, whether or not it exists yet. "-" is standard input. */
bool same_file(const char *a, const char *b);

/* A device or a pipe is written to directly. */
OutputFile *output_file_open(const char *path, GError **error);
/* Discards it unless it was committed. */
void output_file_free(OutputFile *file);
FILE *output_file_stream(const OutputFile *file);
bool output_file_commit(OutputFile *file, GError **error);
