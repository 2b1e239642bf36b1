#include "codec/jsonrpc.h"

#include "core/error.h"

/* A parsed value takes some hundred times the bytes of "{}," so their number has its own limit. */
#define MAX_VALUES 20000

static bool too_many_values(const char *line, size_t size)
{
    size_t values = 0;
    bool quoted = false;

    for (size_t i = 0; i < size && values <= MAX_VALUES; i++) {
        if (line[i] == '"')
            quoted = !quoted;
        else if (quoted)
            i += line[i] == '\\';
        else
            values += line[i] == ',' || line[i] == '[' || line[i] == '{';
    }
    return values > MAX_VALUES;
}

static json_t *refusal_of(const json_t *request)
{
    const json_t *id = json_object_get(request, "id");
    const json_t *params = json_object_get(request, "params");

    if (!json_is_object(request))
        return jsonrpc_error(NULL, JSONRPC_INVALID_REQUEST, "send one request object a line", NULL);
    if (id && !json_is_string(id) && !json_is_number(id) && !json_is_null(id))
        return jsonrpc_error(NULL, JSONRPC_INVALID_REQUEST, "id must be a string or a number",
                             NULL);
    if (g_strcmp0(json_get_text(request, "jsonrpc"), "2.0") != 0)
        return jsonrpc_error(id, JSONRPC_INVALID_REQUEST, "jsonrpc must be \"2.0\"", NULL);
    if (!json_get_text(request, "method"))
        return jsonrpc_error(id, JSONRPC_INVALID_REQUEST, "method must be a string", NULL);
    if (params && !json_is_object(params) && !json_is_null(params) &&
        !(json_is_array(params) && json_array_size(params) == 0))
        return jsonrpc_error(id, JSONRPC_INVALID_PARAMS, "params must be an object", NULL);
    return NULL;
}

json_t *jsonrpc_read_request(const char *line, size_t size, json_t **refusal)
{
    json_error_t problem;

    if (too_many_values(line, size)) {
        *refusal =
            jsonrpc_error(NULL, JSONRPC_FAILED - SLMC_ERROR_LIMIT,
                          "a request holds at most " G_STRINGIFY(MAX_VALUES) " values", NULL);
        return NULL;
    }
    g_autoptr(json_t) request = json_loadb(line, size, JSON_DECODE_ANY, &problem);
    if (!request) {
        g_autofree char *message =
            g_strdup_printf("not valid JSON at column %d: %s", problem.column, problem.text);
        *refusal = jsonrpc_error(NULL, JSONRPC_PARSE_ERROR, message, NULL);
        return NULL;
    }
    *refusal = refusal_of(request);
    if (*refusal)
        return NULL;
    if (!json_is_object(json_object_get(request, "params")))
        json_object_del(request, "params");
    return g_steal_pointer(&request);
}

json_t *jsonrpc_result(const json_t *id, const json_t *result)
{
    return json_pack("{ss sO? sO}", "jsonrpc", "2.0", "id", id, "result", result);
}

json_t *jsonrpc_progress(const json_t *id, const json_t *value)
{
    return json_pack("{ss ss s{sO? sO}}", "jsonrpc", "2.0", "method", "progress", "params", "id",
                     id, "value", value);
}

json_t *jsonrpc_error(const json_t *id, int code, const char *message, const json_t *details)
{
    json_t *error = json_pack("{si sO*}", "code", code, "data", details);

    json_set_text(error, "message", message);
    return json_pack("{ss sO? so}", "jsonrpc", "2.0", "id", id, "error", error);
}

int jsonrpc_code_of(const GError *error)
{
    if (error->domain != SLMC_ERROR)
        return JSONRPC_FAILED;
    return error->code == SLMC_ERROR_INVALID ? JSONRPC_INVALID_PARAMS
                                             : JSONRPC_FAILED - error->code;
}

GError *jsonrpc_to_error(const json_t *error)
{
    const json_int_t code = json_get_integer(error, "code");
    const char *message = json_get_text(error, "message");
    int ours = code == JSONRPC_INVALID_PARAMS ? SLMC_ERROR_INVALID : SLMC_ERROR_FAILED;

    if (code < JSONRPC_FAILED && code >= JSONRPC_FAILED - SLMC_ERROR_TIMEOUT)
        ours = (int)(JSONRPC_FAILED - code);
    return g_error_new_literal(SLMC_ERROR, ours, message ? message : "the daemon gave no cause");
}
