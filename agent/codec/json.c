#include "codec/json.h"

#include <math.h>
#include <stdlib.h>

#include "codec/text.h"
#include "core/error.h"

const char *json_get_text(const json_t *object, const char *key)
{
    return json_string_value(json_object_get(object, key));
}

static json_t *valid_string(const char *text)
{
    g_autofree char *valid = g_utf8_make_valid(text, -1);

    return json_string(valid);
}

json_int_t json_get_integer(const json_t *object, const char *key)
{
    return json_integer_value(json_object_get(object, key));
}

void json_set_text(json_t *object, const char *key, const char *text)
{
    if (text)
        json_object_set_new(object, key, valid_string(text));
}

void json_set_number(json_t *object, const char *key, double value, int decimals)
{
    const double scale = pow(10, decimals);

    if (isfinite(value * scale))
        json_object_set_new(object, key, json_real(round(value * scale) / scale));
}

json_t *json_from_texts(const GPtrArray *texts)
{
    json_t *array = json_array();

    for (guint i = 0; i < texts->len; i++)
        json_array_append_new(array, valid_string(texts->pdata[i]));
    return array;
}

static int append_chunk(const char *chunk, size_t size, void *line)
{
    g_string_append_len(line, chunk, (gssize)size);
    return 0;
}

char *json_to_line(const json_t *value)
{
    GString *line = g_string_new(NULL);

    /* Fifteen digits show a rounded number as it was rounded. */
    json_dump_callback(value, append_chunk, line,
                       JSON_COMPACT | JSON_ENCODE_ANY | JSON_REAL_PRECISION(15));
    return g_string_free(line, FALSE);
}

json_t *json_parse(const void *bytes, size_t size, GError **error)
{
    g_autofree char *text = text_decode(bytes, size, error);
    json_error_t problem;

    if (!text)
        return NULL;
    json_t *value = json_loads(text, JSON_REJECT_DUPLICATES, &problem);
    if (!value) {
        g_autofree char *cause = text_printable(problem.text);
        g_set_error(error, SLMC_ERROR, SLMC_ERROR_INVALID, "line %d, column %d: not valid JSON: %s",
                    problem.line, problem.column, cause);
    }
    return value;
}
