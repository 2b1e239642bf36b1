#include "service/call.h"

struct Call {
    json_t *params;
    CallSink sink;
    void *sink_data;
    void (*cancelled)(void *data);
    void *cancelled_data;
};

Call *call_new(json_t *params, const CallSink *sink, void *data)
{
    Call *call = g_new(Call, 1);

    *call = (Call){
        .params = params ? json_incref(params) : json_object(), .sink = *sink, .sink_data = data};
    return call;
}

static void call_free(Call *call)
{
    json_decref(call->params);
    g_free(call);
}

void call_cancel(Call *call)
{
    if (call->cancelled)
        call->cancelled(call->cancelled_data);
    call_free(call);
}

const json_t *call_params(const Call *call)
{
    return call->params;
}

void call_on_cancel(Call *call, void (*cancelled)(void *data), void *data)
{
    call->cancelled = cancelled;
    call->cancelled_data = data;
}

void call_progress(Call *call, json_t *value)
{
    call->sink.progress(value, call->sink_data);
    json_decref(value);
}

static void finish(Call *call, json_t *value, const GError *error)
{
    call->sink.finish(value, error, call->sink_data);
    json_decref(value);
    call_free(call);
}

void call_return(Call *call, json_t *result)
{
    finish(call, result ? result : json_object(), NULL);
}

void call_fail(Call *call, SlmcError code, json_t *details, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    g_autoptr(GError) error = g_error_new_valist(SLMC_ERROR, (int)code, format, arguments);
    va_end(arguments);
    finish(call, details, error);
}

void call_fail_error(Call *call, const GError *error)
{
    finish(call, NULL, error);
}
