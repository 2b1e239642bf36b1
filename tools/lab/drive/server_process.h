/* A system daemon run as the lab's child, so confined that nothing of it outlasts the lab: it dies
 * with us however we end, is never root, and can make no SysV segment. */
#pragma once

#include <glib.h>
#include <stdbool.h>

#define SERVER_PROCESS_INPUT "/proc/self/fd/3"

typedef struct ServerProcess ServerProcess;

/* `bus` is the only D-Bus that it will see. It can read `input`, which may be NULL, from the file
 * SERVER_PROCESS_INPUT. */
ServerProcess *server_process_start(const char *const *argv, const char *bus, const char *input,
                                    GError **error);
/* Kills it and waits for it. */
void server_process_free(ServerProcess *process);

/* Runs the loop until `done`. Fails, quoting the daemon's output, if it ends or takes too long. */
bool server_process_await(ServerProcess *process, bool (*done)(void *data), void *data,
                          const char *what, GError **error);
/* Fails, quoting its output, if it has ended. */
bool server_process_check(ServerProcess *process, GError **error);
