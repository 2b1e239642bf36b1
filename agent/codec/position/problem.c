#include "codec/position/problem.h"

#define MAX_NAMED 8

/* The causes are those of TS 29.500 clause 5.2.7.2 and TS 29.518 clause 6.4.7 where one fits. */
static const struct {
    int status;
    const char *cause;
} kinds[] = {
    [PROBLEM_FORMAT] = {400, "INVALID_MSG_FORMAT"},
    [PROBLEM_MISSING] = {400, "MANDATORY_IE_MISSING"},
    [PROBLEM_MANDATORY_WRONG] = {400, "MANDATORY_IE_INCORRECT"},
    [PROBLEM_OPTIONAL_WRONG] = {400, "OPTIONAL_IE_INCORRECT"},
    [PROBLEM_DENIED] = {403, "POSITIONING_DENIED"},
    [PROBLEM_OTHER_USER] = {403, "USER_UNKNOWN"},
    [PROBLEM_UNKNOWN_SESSION] = {403, "LOCATION_SESSION_UNKNOWN"},
    [PROBLEM_UNKNOWN_PATH] = {404, "RESOURCE_URI_STRUCTURE_NOT_FOUND"},
    [PROBLEM_REFERENCE_IN_USE] = {409, "REFERENCE_IN_USE"},
    [PROBLEM_MEDIA] = {415, "UNSUPPORTED_MEDIA_TYPE"},
    [PROBLEM_TOO_MANY] = {429, "NF_CONGESTION_RISK"},
    [PROBLEM_FAILED] = {500, "POSITIONING_FAILED"},
    [PROBLEM_STOPPING] = {503, "SERVICE_UNAVAILABLE"},
    [PROBLEM_UNREACHABLE] = {504, "UNREACHABLE_USER"},
};

static json_t *problem_of(int status, const char *cause, const char *detail)
{
    json_t *problem = json_pack("{si ss}", "status", status, "cause", cause);

    json_set_text(problem, "detail", detail);
    return problem;
}

json_t *problem_new(ProblemKind kind, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    g_autofree char *detail = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    return problem_of(kinds[kind].status, kinds[kind].cause, detail);
}

static const char *cause_for_status(unsigned status)
{
    switch (status) {
    case 401:
    case 403:
        return "AUTHENTICATION_FAILED";
    case 405:
        return "METHOD_NOT_ALLOWED";
    case 408:
        return "TIMED_OUT_REQUEST";
    case 413:
        return "PAYLOAD_TOO_LARGE";
    case 429:
        return kinds[PROBLEM_TOO_MANY].cause;
    default:
        return kinds[PROBLEM_STOPPING].cause;
    }
}

json_t *problem_for_status(unsigned status, const char *detail)
{
    return problem_of((int)status, cause_for_status(status), detail);
}

void problem_add(json_t **problem, ProblemKind kind, const char *pointer, const char *reason)
{
    const char *name = *pointer ? pointer + (*pointer == '/') : "the request";

    if (!*problem) {
        *problem = problem_new(kind, "%s %s", name, reason);
        json_object_set_new(*problem, "invalidParams", json_array());
    } else if (json_array_size(json_object_get(*problem, "invalidParams")) < MAX_NAMED) {
        g_autofree char *detail =
            g_strdup_printf("%s; %s %s", problem_detail(*problem), name, reason);
        json_set_text(*problem, "detail", detail);
    } else {
        return;
    }

    json_t *named = json_object();

    json_set_text(named, "param", pointer);
    json_set_text(named, "reason", reason);
    json_array_append_new(json_object_get(*problem, "invalidParams"), named);
}

unsigned problem_http_status(const json_t *problem)
{
    return (unsigned)json_integer_value(json_object_get(problem, "status"));
}

const char *problem_detail(const json_t *problem)
{
    return json_get_text(problem, "detail");
}
