#include "codec/position/field.h"

#include <inttypes.h>
#include <math.h>

#include "codec/text.h"

Field field_root(const json_t *value, json_t **problem)
{
    return (Field){.value = value, .mandatory = true, .problem = problem};
}

/* Appends a step to the JSON pointer (RFC 6901). A name too long for it is cut. */
static Field child(const Field *parent, const char *name, const json_t *value)
{
    Field field = {.value = json_is_null(value) ? NULL : value, .problem = parent->problem};
    g_autoptr(GString) step = g_string_new_len(name, (gssize)strnlen(name, sizeof field.pointer));

    g_string_replace(step, "~", "~0", 0);
    g_string_replace(step, "/", "~1", 0);
    g_snprintf(field.pointer, sizeof field.pointer, "%s/%s", parent->pointer, step->str);
    return field;
}

Field field_member(const Field *object, const char *name)
{
    const char *key = NULL;
    json_t *value = NULL;

    json_object_foreach((json_t *)object->value, key, value)
    {
        if (g_ascii_strcasecmp(key, name) == 0)
            return child(object, name, value);
    }
    return child(object, name, NULL);
}

Field field_required(const Field *object, const char *name, const char *when)
{
    Field field = field_member(object, name);

    field.mandatory = true;
    if (!field.value) {
        g_autofree char *reason = g_strjoin(" ", "is missing, and is mandatory", when, NULL);
        problem_add(field.problem, PROBLEM_MISSING, field.pointer, reason);
    }
    return field;
}

Field field_exactly_when(const Field *object, const char *name, bool holds, const char *when)
{
    if (holds)
        return field_required(object, name, when);

    Field field = field_member(object, name);

    if (field.value)
        field_wrong(&field, "has a meaning only %s", when);
    field.value = NULL;
    return field;
}

Field field_item(const Field *array, size_t index)
{
    char name[24];

    g_snprintf(name, sizeof name, "%zu", index);

    Field field = child(array, name, json_array_get(array->value, index));

    field.mandatory = array->mandatory;
    if (!field.value)
        field_wrong(&field, "must not be null");
    return field;
}

void field_wrong(const Field *field, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    g_autofree char *reason = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    problem_add(field->problem, field->mandatory ? PROBLEM_MANDATORY_WRONG : PROBLEM_OPTIONAL_WRONG,
                field->pointer, reason);
}

void field_deny(const Field *field, const char *why)
{
    if (!field->value)
        return;

    g_autofree char *reason = g_strconcat("cannot be honoured: ", why, NULL);

    problem_add(field->problem, PROBLEM_DENIED, field->pointer, reason);
}

static int index_of(const char *word, const char *const *names)
{
    for (int i = 0; names[i]; i++) {
        if (g_ascii_strcasecmp(word, names[i]) == 0)
            return i;
    }
    return -1;
}

static void refuse_unknown(const Field *member, const char *name, const char *const *names)
{
    const char *nearest = text_nearest(name, names);

    if (nearest)
        field_wrong(member, "is not a known member: is it %s?", nearest);
    else
        field_wrong(member, "is not a known member");
}

bool field_object(Field field, const char *const *names)
{
    const char *key = NULL;
    json_t *value = NULL;
    uint64_t seen = 0;

    g_assert(g_strv_length((char **)names) <= 64);
    if (field.value && !json_is_object(field.value))
        field_wrong(&field, "must be a JSON object");
    json_object_foreach((json_t *)field.value, key, value)
    {
        const Field member = child(&field, key, value);
        const int index = index_of(key, names);

        if (index < 0) {
            refuse_unknown(&member, key, names);
            return false; /* what would be missed next is probably this one, misspelt */
        }
        if (seen >> index & 1)
            field_wrong(&member, "is given twice");
        seen |= UINT64_C(1) << index;
    }
    return json_is_object(field.value);
}

size_t field_array(Field field, size_t max_items)
{
    const size_t size = json_array_size(field.value);

    if (size >= 1 && size <= max_items)
        return size;
    if (field.value)
        field_wrong(&field, "must be an array of 1 to %zu items", max_items);
    return 0;
}

const char *field_text(Field field)
{
    if (field.value && !json_is_string(field.value))
        field_wrong(&field, "must be a string");
    return json_string_value(field.value);
}

bool field_bool(Field field, bool fallback)
{
    if (json_is_boolean(field.value))
        return json_is_true(field.value);
    if (field.value)
        field_wrong(&field, "must be true or false, without quotes");
    return fallback;
}

bool field_number(Field field, double *value)
{
    if (json_is_number(field.value) && json_number_value(field.value) >= 0) {
        *value = json_number_value(field.value);
        return true;
    }
    if (field.value)
        field_wrong(&field, "must be a number, 0 or more, without quotes");
    return false;
}

uint32_t field_integer(Field field, uint32_t min, uint32_t max)
{
    const double value = json_number_value(field.value);

    if (json_is_number(field.value) && value >= min && value <= max && value == floor(value))
        return (uint32_t)value;
    if (field.value)
        field_wrong(&field, "must be a whole number from %" PRIu32 " to %" PRIu32, min, max);
    return 0;
}

int field_choice(Field field, const char *const *names)
{
    const char *word = json_string_value(field.value);
    const int index = word ? index_of(word, names) : -1;

    if (field.value && index < 0) {
        g_autofree char *choices = g_strjoinv(", ", (char **)names);
        field_wrong(&field, "must be one of %s", choices);
    }
    return index;
}
