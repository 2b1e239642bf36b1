#include "codec/position/member.h"

#include <inttypes.h>
#include <math.h>

#include "codec/text.h"

Member member_root(const json_t *value, json_t **problem)
{
    return (Member){.value = value, .mandatory = true, .problem = problem};
}

/* Appends a step to the JSON pointer (RFC 6901). A name too long for it is cut. */
static Member child(const Member *parent, const char *name, const json_t *value)
{
    Member member = {.value = value, .problem = parent->problem};
    g_autoptr(GString) step = g_string_new_len(name, (gssize)strnlen(name, sizeof member.pointer));

    g_string_replace(step, "~", "~0", 0);
    g_string_replace(step, "/", "~1", 0);
    g_snprintf(member.pointer, sizeof member.pointer, "%s/%s", parent->pointer, step->str);
    return member;
}

Member member_of(const Member *object, const char *name)
{
    const char *key = NULL;
    json_t *value = NULL;

    json_object_foreach ((json_t *)object->value, key, value) {
        if (g_ascii_strcasecmp(key, name) == 0)
            return child(object, name, value);
    }
    return child(object, name, NULL);
}

Member member_list(const Member *object, const char *name)
{
    Member member = member_of(object, name);

    if (json_is_array(member.value) && json_array_size(member.value) == 0)
        member.value = NULL;
    return member;
}

Member member_required(const Member *object, const char *name, const char *when)
{
    Member member = member_of(object, name);

    member.mandatory = true;
    if (!member.value) {
        g_autofree char *reason = g_strjoin(" ", "is missing, and is mandatory", when, NULL);
        problem_add(member.problem, PROBLEM_MISSING, member.pointer, reason);
    }
    return member;
}

Member member_exactly_when(const Member *object, const char *name, bool holds, const char *when)
{
    if (holds)
        return member_required(object, name, when);

    Member member = member_of(object, name);

    if (member.value)
        member_wrong(&member, "has a meaning only %s", when);
    member.value = NULL;
    return member;
}

Member member_item(const Member *array, size_t index)
{
    char name[24];

    g_snprintf(name, sizeof name, "%zu", index);

    Member member = child(array, name, json_array_get(array->value, index));

    member.mandatory = array->mandatory;
    return member;
}

void member_wrong(const Member *member, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    g_autofree char *reason = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    problem_add(member->problem,
                member->mandatory ? PROBLEM_MANDATORY_WRONG : PROBLEM_OPTIONAL_WRONG,
                member->pointer, reason);
}

void member_deny(const Member *member, const char *why)
{
    if (!member->value)
        return;

    g_autofree char *reason = g_strconcat("cannot be honoured: ", why, NULL);

    problem_add(member->problem, PROBLEM_DENIED, member->pointer, reason);
}

static int index_of(const char *word, const char *const *names)
{
    for (int i = 0; names[i]; i++) {
        if (g_ascii_strcasecmp(word, names[i]) == 0)
            return i;
    }
    return -1;
}

static void refuse_unknown(const Member *member, const char *name, const char *const *names)
{
    const char *nearest = text_nearest(name, names);

    if (nearest)
        member_wrong(member, "is not a known member: is it %s?", nearest);
    else
        member_wrong(member, "is not a known member");
}

bool member_object(Member member, const char *const *names)
{
    const char *key = NULL;
    json_t *value = NULL;
    uint64_t seen = 0;

    if (member.value && !json_is_object(member.value))
        member_wrong(&member, "must be a JSON object");
    if (!names)
        return json_is_object(member.value);
    g_assert(g_strv_length((char **)names) <= 64);
    json_object_foreach ((json_t *)member.value, key, value) {
        const Member inner = child(&member, key, value);
        const int index = index_of(key, names);

        if (g_str_has_prefix(key, "vendorSpecific-"))
            continue;
        if (index < 0) {
            refuse_unknown(&inner, key, names);
            return false; /* what would be missed next is probably this one, misspelt */
        }
        if (seen >> index & 1)
            member_wrong(&inner, "is given twice");
        seen |= UINT64_C(1) << index;
    }
    return json_is_object(member.value);
}

size_t member_array(Member member, size_t max_items)
{
    const size_t size = json_array_size(member.value);

    if (size >= 1 && size <= max_items)
        return size;
    if (member.value)
        member_wrong(&member, "must be an array of 1 to %zu items", max_items);
    return 0;
}

const char *member_text(Member member)
{
    if (member.value && !json_is_string(member.value))
        member_wrong(&member, "must be a string");
    return json_string_value(member.value);
}

bool member_bool(Member member, bool fallback)
{
    if (json_is_boolean(member.value))
        return json_is_true(member.value);
    if (member.value)
        member_wrong(&member, "must be true or false, without quotes");
    return fallback;
}

bool member_number(Member member, double *value)
{
    if (json_is_number(member.value) && json_number_value(member.value) >= 0) {
        *value = json_number_value(member.value);
        return true;
    }
    if (member.value)
        member_wrong(&member, "must be a number, 0 or more, without quotes");
    return false;
}

uint32_t member_integer(Member member, uint32_t min, uint32_t max)
{
    const double value = json_number_value(member.value);

    if (json_is_number(member.value) && value >= min && value <= max && value == floor(value))
        return (uint32_t)value;
    if (member.value)
        member_wrong(&member, "must be a whole number from %" PRIu32 " to %" PRIu32, min, max);
    return 0;
}

int member_choice(Member member, const char *const *names)
{
    const char *word = json_string_value(member.value);
    const int index = word ? index_of(word, names) : -1;

    if (member.value && index < 0) {
        g_autofree char *choices = g_strjoinv(", ", (char **)names);
        member_wrong(&member, "must be one of %s", choices);
    }
    return index;
}
