/* JSON-RPC 2.0 as the control socket speaks it: one message a line. */
#pragma once

#include <stdbool.h>

#include "codec/json.h"

#define CONTROL_SOCKET_PATH "/run/slmc/control"
#define CONTROL_MAX_LINE_BYTES ((size_t)6 * 1024 * 1024) /* the largest document, in base64 */

enum {
    JSONRPC_PARSE_ERROR = -32700,
    JSONRPC_INVALID_REQUEST = -32600,
    JSONRPC_NO_SUCH_METHOD = -32601,
    JSONRPC_INVALID_PARAMS = -32602,
    JSONRPC_FAILED = -32000, /* minus the SlmcError, for all but SLMC_ERROR_INVALID */
};

/* The request, an object with a "method" string and no "params" but an object. Otherwise NULL, and
 * `refusal` is the error to send. The caller owns either. */
json_t *jsonrpc_read_request(const char *line, size_t size, json_t **refusal);

/* Each makes a message that the caller owns, and borrows its arguments. `id` may be NULL. */
json_t *jsonrpc_result(const json_t *id, const json_t *result);
json_t *jsonrpc_progress(const json_t *id, const json_t *value);
json_t *jsonrpc_error(const json_t *id, int code, const char *message, const json_t *details);

int jsonrpc_code_of(const GError *error);
/* The GError for a message's "error" member. */
GError *jsonrpc_to_error(const json_t *error);
