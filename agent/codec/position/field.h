/* Reads JSON members, naming each wrong one in a ProblemDetails. Reading goes on after a fault, so
 * that one answer names them all. Names and enumerations match in any letter case. */
#pragma once

#include <stdint.h>

#include "codec/position/problem.h"

typedef struct {
    const json_t *value; /* NULL when it is absent or null */
    bool mandatory;
    json_t **problem;
    char pointer[128];
} Field;

Field field_root(const json_t *value, json_t **problem);
Field field_member(const Field *object, const char *name);
/* `when`, which may be NULL, is the condition that makes it mandatory: "with ldrType MOTION". */
Field field_required(const Field *object, const char *name, const char *when);
/* Mandatory when the condition holds, and refused when it does not. */
Field field_exactly_when(const Field *object, const char *name, bool holds, const char *when);
Field field_item(const Field *array, size_t index);

void field_wrong(const Field *field, const char *format, ...) G_GNUC_PRINTF(2, 3);
/* Refuses the field, if it is there, as something that is not done here. */
void field_deny(const Field *field, const char *why);

/* Each leaves an absent field alone, refuses a wrong one, and then returns false, NULL, 0 or the
 * fallback. Lists of names are NULL-terminated. */

/* A member that is not among `names` is refused: it may be a misspelt accuracy. */
bool field_object(Field field, const char *const *names);
size_t field_array(Field field, size_t max_items);
const char *field_text(Field field);
bool field_bool(Field field, bool fallback);
bool field_number(Field field, double *value); /* 0 or more */
uint32_t field_integer(Field field, uint32_t min, uint32_t max);
/* The index in `names`, or -1. */
int field_choice(Field field, const char *const *names);
