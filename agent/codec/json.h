/* jansson, with the few helpers that every user of it needs. */
#pragma once

#include <glib.h>
#include <jansson.h>

G_DEFINE_AUTOPTR_CLEANUP_FUNC(json_t, json_decref)

/* A member's text, or NULL when it is absent or no string. */
const char *json_get_text(const json_t *object, const char *key);
/* A member's value, or 0 when it is absent or no integer. */
json_int_t json_get_integer(const json_t *object, const char *key);
/* Sets a member, mending invalid UTF-8. NULL sets nothing. */
void json_set_text(json_t *object, const char *key, const char *text);
/* Sets a member, rounded to `decimals`. NAN sets nothing. */
void json_set_number(json_t *object, const char *key, double value, int decimals);
/* An array of strings from one of char *. */
json_t *json_from_texts(const GPtrArray *texts);
/* One line, with no newline. The caller frees it with g_free. */
char *json_to_line(const json_t *value);
/* Parses JSON as people save it (see text_decode); the error names line and column. */
json_t *json_parse(const void *bytes, size_t size, GError **error);
