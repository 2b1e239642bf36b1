/* The `status` control method. */
#pragma once

#include "daemon/agent.h"

void status_call(Agent *agent, Call *call);
