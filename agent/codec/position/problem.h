/* ProblemDetails (TS 29.571 clause 5.2.4.1), as the JSON that is sent. */
#pragma once

#include <stdbool.h>

#include "codec/json.h"

#define PROBLEM_MEDIA_TYPE "application/problem+json"

/* Each stands for an HTTP status and a cause. */
typedef enum {
    PROBLEM_FORMAT,
    PROBLEM_MISSING,
    PROBLEM_MANDATORY_WRONG,
    PROBLEM_OPTIONAL_WRONG,
    PROBLEM_DENIED, /* well formed, but not something we can or may do */
    PROBLEM_OTHER_USER,
    PROBLEM_UNKNOWN_SESSION,
    PROBLEM_UNKNOWN_PATH,
    PROBLEM_REFERENCE_IN_USE,
    PROBLEM_MEDIA,
    PROBLEM_TOO_MANY,
    PROBLEM_FAILED,
    PROBLEM_STOPPING,
    PROBLEM_UNREACHABLE,
} ProblemKind;

json_t *problem_new(ProblemKind kind, const char *format, ...) G_GNUC_PRINTF(2, 3);
/* For what the HTTP server refuses by itself. */
json_t *problem_for_status(unsigned status, const char *detail);
/* Names a member, by its JSON pointer, in "invalidParams" and in the detail. The first call makes
 * the problem and sets its kind. */
void problem_add(json_t **problem, ProblemKind kind, const char *pointer, const char *reason);

unsigned problem_http_status(const json_t *problem);
const char *problem_detail(const json_t *problem);
