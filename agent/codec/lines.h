/* Aligned "label  value" lines for people. Whatever goes in comes out printable. */
#pragma once

#include <glib.h>

void lines_heading(GString *out, const char *format, ...) G_GNUC_PRINTF(2, 3);
void lines_add(GString *out, const char *label, const char *format, ...) G_GNUC_PRINTF(3, 4);
/* A NULL text adds nothing. */
void lines_add_text(GString *out, const char *label, const char *text);
/* Of char *, parted by commas. An empty array adds nothing. */
void lines_add_list(GString *out, const char *label, const GPtrArray *texts);
