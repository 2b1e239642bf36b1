#include "daemon/control.h"

#include "codec/jsonrpc.h"
#include "daemon/methods.h"
#include "platform/line_server.h"

#define MAX_CLIENTS 32
#define MAX_OPEN_CALLS 16 /* for each client */

struct Control {
    LineServer *server;
    Agent *agent;
    GQueue open; /* of OpenCall * */
};

typedef struct {
    Control *control;
    LinePeer *peer;
    json_t *id; /* NULL for a notification, which gets no answer */
    Call *call;
} OpenCall;

/* Takes the message. */
static void send_message(LinePeer *peer, json_t *message)
{
    g_autofree char *line = json_to_line(message);

    line_peer_send(peer, line);
    json_decref(message);
}

static void refuse(LinePeer *peer, const char *why, void *data)
{
    send_message(peer, jsonrpc_error(NULL, JSONRPC_FAILED - SLMC_ERROR_LIMIT, why, NULL));
}

static void open_call_free(OpenCall *open)
{
    g_queue_remove(&open->control->open, open);
    line_peer_release(open->peer);
    json_decref(open->id);
    g_free(open);
}

static void cancel(OpenCall *open)
{
    call_cancel(open->call);
    open_call_free(open);
}

static void on_progress(const json_t *value, void *data)
{
    const OpenCall *open = data;

    send_message(open->peer, jsonrpc_progress(open->id, value));
}

static void on_finish(const json_t *value, const GError *error, void *data)
{
    OpenCall *open = data;

    if (open->id)
        send_message(open->peer,
                     error ? jsonrpc_error(open->id, jsonrpc_code_of(error), error->message, value)
                           : jsonrpc_result(open->id, value));
    open_call_free(open);
}

static OpenCall *first_call_of(const Control *control, const LinePeer *peer)
{
    for (const GList *link = control->open.head; link; link = link->next)
        if (((OpenCall *)link->data)->peer == peer)
            return link->data;
    return NULL;
}

static void on_line(LinePeer *peer, const char *line, size_t size, void *data)
{
    static const CallSink sink = {on_progress, on_finish};
    Control *control = data;
    json_t *refusal = NULL;
    g_autoptr(json_t) request = jsonrpc_read_request(line, size, &refusal);

    if (!request) {
        send_message(peer, refusal);
        return;
    }

    const char *method = json_get_text(request, "method");
    OpenCall *open = g_new(OpenCall, 1);
    *open = (OpenCall){control, peer, json_incref(json_object_get(request, "id")),
                       call_new(json_object_get(request, "params"), &sink, open)};
    g_queue_push_tail(&control->open, open);
    if (line_peer_hold(peer) > MAX_OPEN_CALLS) {
        call_fail(open->call, SLMC_ERROR_LIMIT, NULL, "a client may have %d calls open",
                  MAX_OPEN_CALLS);
    } else if (!methods_call(control->agent, method, open->call)) {
        g_autofree char *why = g_strdup_printf("there is no method '%.100s'", method);
        if (open->id)
            send_message(peer, jsonrpc_error(open->id, JSONRPC_NO_SUCH_METHOD, why, NULL));
        cancel(open);
    }
}

static void on_closed(LinePeer *peer, void *data)
{
    for (OpenCall *open = NULL; (open = first_call_of(data, peer));)
        cancel(open);
}

Control *control_new(const char *path, GError **error)
{
    static const LineServerUser user = {.max_peers = MAX_CLIENTS,
                                        .max_line_bytes = CONTROL_MAX_LINE_BYTES,
                                        .line = on_line,
                                        .refuse = refuse,
                                        .closed = on_closed};
    g_autofree Control *control = g_new0(Control, 1);

    control->server = line_server_new(path, &user, control, error);
    return control->server ? g_steal_pointer(&control) : NULL;
}

void control_serve(Control *control, Agent *agent)
{
    control->agent = agent;
}

void control_free(Control *control)
{
    line_server_free(control->server);
    g_free(control);
}
