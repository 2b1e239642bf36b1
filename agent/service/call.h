/* One request from the control socket, which may be answered later. It ends with exactly one of
 * call_return(), call_fail() or the cancel callback, and is gone after that. */
#pragma once

#include <stdbool.h>

#include "codec/json.h"
#include "core/error.h"

typedef struct Call Call;

/* How the control socket receives the answers. The values are borrowed. */
typedef struct {
    void (*progress)(const json_t *value, void *data);
    /* With `error`, `value` is its details and may be NULL. */
    void (*finish)(const json_t *value, const GError *error, void *data);
} CallSink;

/* Takes its own reference to `params`, which may be NULL. */
Call *call_new(json_t *params, const CallSink *sink, void *data);
/* The caller has gone. Only a call that is still open can be cancelled. */
void call_cancel(Call *call);

/* Always an object. */
const json_t *call_params(const Call *call);
/* A handler that returns with the call open must set this, and forget the call when it runs. It
 * never runs from inside another call_ function. */
void call_on_cancel(Call *call, void (*cancelled)(void *data), void *data);

/* Each takes its JSON value. */
void call_progress(Call *call, json_t *value);
void call_return(Call *call, json_t *result);
/* SLMC_ERROR_INVALID is JSON-RPC's "invalid params". `details` may be NULL. */
void call_fail(Call *call, SlmcError code, json_t *details, const char *format, ...)
    G_GNUC_PRINTF(4, 5);
void call_fail_error(Call *call, const GError *error);
