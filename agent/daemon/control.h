/* JSON-RPC on the control socket: turns lines into calls, and answers into lines. */
#pragma once

#include "daemon/agent.h"

typedef struct Control Control;

/* Clients that connect before control_serve() wait. */
Control *control_new(const char *path, GError **error);
/* Before the loop runs. The control must be freed before the agent. */
void control_serve(Control *control, Agent *agent);
/* Cancels the calls that are open. */
void control_free(Control *control);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Control, control_free)
