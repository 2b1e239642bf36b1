/* The control socket's methods. */
#pragma once

#include "daemon/agent.h"

/* Returns false, leaving the call open, when there is no such method. */
bool methods_call(Agent *agent, const char *name, Call *call);
