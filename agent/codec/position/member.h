/* Reads JSON members, naming each wrong one in a ProblemDetails. Reading goes on after a fault, so
 * that one answer names them all. Names and enumerations match in any letter case. */
#pragma once

#include <stdint.h>

#include "codec/position/problem.h"

typedef struct {
    const json_t *value; /* NULL when it is absent */
    bool mandatory;
    json_t **problem;
    char pointer[128];
} Member;

Member member_root(const json_t *value, json_t **problem);
Member member_of(const Member *object, const char *name);
/* An empty list counts as absent: generated code writes one for what its user never set. */
Member member_list(const Member *object, const char *name);
/* `when`, which may be NULL, is the condition that makes it mandatory: "with ldrType MOTION". */
Member member_required(const Member *object, const char *name, const char *when);
/* Mandatory when the condition holds, and refused when it does not. */
Member member_exactly_when(const Member *object, const char *name, bool holds, const char *when);
Member member_item(const Member *array, size_t index);

void member_wrong(const Member *member, const char *format, ...) G_GNUC_PRINTF(2, 3);
/* Refuses the member, if it is there, as something that is not done here. */
void member_deny(const Member *member, const char *why);

/* Each leaves an absent member alone, refuses a wrong one, and then returns false, NULL, 0 or the
 * fallback. Lists of names are NULL-terminated. */

/* A member that is neither among `names` nor a vendor's is refused: it may be a misspelt accuracy.
 * With NULL for `names`, any may be there. */
bool member_object(Member member, const char *const *names);
size_t member_array(Member member, size_t max_items);
const char *member_text(Member member);
bool member_bool(Member member, bool fallback);
bool member_number(Member member, double *value); /* 0 or more */
uint32_t member_integer(Member member, uint32_t min, uint32_t max);
/* The index in `names`, or -1. */
int member_choice(Member member, const char *const *names);
