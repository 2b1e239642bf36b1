/* The `doctor` method. It runs in the daemon so that it sees what the daemon's user sees. */
#pragma once

#include "daemon/agent.h"

/* Answers with "checks": each has "name", "result" (ok, warning, failed or skipped), "text" and,
 * unless it is ok or skipped, "remedy". First wakes a resting receiver, and gives a link that is
 * still connecting 10 s. */
void doctor_call(Agent *agent, Call *call);
