/* The client side of the control socket. */
#pragma once

#include "tools/slmctl/command.h"

typedef void (*RpcPrint)(const json_t *value, void *data);

/* Calls `method` with `params` (taken; may be NULL), to which it adds --service, and returns the
 * result. `progress`, which may be NULL, gets each value that comes before it. On failure
 * `details`, unless NULL, gets the error's data if there is any. */
json_t *rpc_call(const Invocation *invocation, const char *method, json_t *params,
                 RpcPrint progress, void *data, json_t **details, GError **error);

/* The usual command: calls, prints each progress value and then the result (as JSON lines with
 * --json, else through the functions, which may be NULL), and returns the exit status. */
int rpc_run(const Invocation *invocation, const char *method, json_t *params,
            RpcPrint print_progress, RpcPrint print_result);
