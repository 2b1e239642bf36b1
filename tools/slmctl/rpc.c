#include "tools/slmctl/rpc.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "codec/jsonrpc.h"
#include "core/error.h"

/* A call may rightly take minutes, so after a short silence we ask whether the daemon is there. */
#define QUIET_MS 2000
#define PROBE_LIMIT_MS 7000

G_DEFINE_AUTOPTR_CLEANUP_FUNC(FILE, fclose)

static FILE *connect_to(const char *path, GError **error)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    const int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    const struct timeval limit = {.tv_sec = PROBE_LIMIT_MS / 1000};

    setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &limit, sizeof limit);
    if (g_strlcpy(address.sun_path, path, sizeof address.sun_path) >= sizeof address.sun_path)
        errno = ENAMETOOLONG;
    else if (fd >= 0 && connect(fd, (const struct sockaddr *)&address, sizeof address) == 0)
        return fdopen(fd, "r");

    const bool denied = errno == EACCES;
    g_set_error(error, SLMC_ERROR, denied ? SLMC_ERROR_DENIED : SLMC_ERROR_UNAVAILABLE,
                "cannot reach slmcd at %s: %s; %s", path, g_strerror(errno),
                denied ? "use sudo, or join the socket's group"
                       : "start it, or name its socket with --socket");
    if (fd >= 0)
        close(fd);
    return NULL;
}

/* A failure to send shows when reading: the daemon says why before it hangs up. */
static void send_request(FILE *stream, const char *method, json_t *params)
{
    g_autoptr(json_t) request =
        json_pack("{ss si ss sO*}", "jsonrpc", "2.0", "id", 1, "method", method, "params", params);
    g_autofree char *text = json_to_line(request);
    g_autofree char *line = g_strconcat(text, "\n", NULL);
    const size_t size = strlen(line);
    ssize_t sent = 0;

    for (size_t at = 0; at < size && sent >= 0; at += (size_t)sent)
        sent = TEMP_FAILURE_RETRY(send(fileno(stream), line + at, size - at, MSG_NOSIGNAL));
}

static bool becomes_readable(FILE *stream, int limit_ms)
{
    struct pollfd watch = {fileno(stream), POLLIN};

    return TEMP_FAILURE_RETRY(poll(&watch, 1, limit_ms)) != 0;
}

/* Waits for a call's first message, for as long as the daemon shows signs of life. */
static bool await_answer(FILE *stream, const char *path, GError **error)
{
    while (!becomes_readable(stream, QUIET_MS)) {
        g_autoptr(FILE) probe = connect_to(path, error);

        if (!probe)
            return false;
        send_request(probe, "status", NULL);

        struct pollfd either[] = {{fileno(stream), POLLIN}, {fileno(probe), POLLIN}};
        if (TEMP_FAILURE_RETRY(poll(either, G_N_ELEMENTS(either), PROBE_LIMIT_MS)) == 0)
            return set_error(error, SLMC_ERROR_UNAVAILABLE,
                             "slmcd has not answered in %d s, though it may yet do what was asked; "
                             "if this lasts, restart it",
                             (QUIET_MS + PROBE_LIMIT_MS) / 1000);
    }
    return true;
}

static json_t *read_message(FILE *stream)
{
    char *line = NULL;
    size_t capacity = 0;
    json_t *message = getline(&line, &capacity, stream) > 0 ? json_loads(line, 0, NULL) : NULL;

    free(line);
    return message;
}

json_t *rpc_call(const Invocation *invocation, const char *method, json_t *params,
                 RpcPrint progress, void *data, json_t **details, GError **error)
{
    g_autoptr(json_t) arguments = params ? params : json_object();
    g_autoptr(FILE) stream = connect_to(invocation->socket_path, error);

    if (!stream)
        return NULL;
    json_set_text(arguments, "service", invocation->service);
    send_request(stream, method, arguments);
    if (!await_answer(stream, invocation->socket_path, error))
        return NULL;
    for (;;) {
        g_autoptr(json_t) message = read_message(stream);
        json_t *result = json_object_get(message, "result");
        const json_t *failure = json_object_get(message, "error");
        const json_t *value = json_object_get(json_object_get(message, "params"), "value");

        if (result)
            return json_incref(result);
        if (failure) {
            if (details)
                *details = json_incref(json_object_get(failure, "data"));
            g_propagate_error(error, jsonrpc_to_error(failure));
            return NULL;
        }
        if (!value) {
            g_set_error(error, SLMC_ERROR, SLMC_ERROR_UNAVAILABLE, "slmcd closed the connection");
            return NULL;
        }
        if (progress)
            progress(value, data);
    }
}

static void print_as_json(const json_t *value, void *data)
{
    print_json(value);
}

int rpc_run(const Invocation *invocation, const char *method, json_t *params,
            RpcPrint print_progress, RpcPrint print_result)
{
    g_autoptr(GError) error = NULL;

    if (invocation->json)
        print_progress = print_result = print_as_json;
    g_autoptr(json_t) result =
        rpc_call(invocation, method, params, print_progress, NULL, NULL, &error);
    if (!result)
        return command_failed("%s", error->message);
    if (print_result)
        print_result(result, NULL);
    return EXIT_DONE;
}
