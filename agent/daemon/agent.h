/* Everything that the settings describe, running. */
#pragma once

#include "daemon/settings.h"
#include "service/positioning.h"

typedef struct Agent Agent;

/* Takes `settings`, which were loaded from `path`. */
Agent *agent_new(const char *path, Settings *settings, GError **error);
void agent_free(Agent *agent);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Agent, agent_free)

/* Rereads the settings; bad ones leave the old in force. `call`, which may be NULL, is answered
 * once the new ones are. */
void agent_reload(Agent *agent, Call *call);
/* Takes leave of the servers, then calls back. */
void agent_stop(Agent *agent, StoppedFunc stopped, void *data);

const Settings *agent_settings(const Agent *agent);
const Shared *agent_shared(const Agent *agent);
Positioning *agent_positioning(const Agent *agent);
/* Of Service *, in the settings' order. */
const GPtrArray *agent_services(const Agent *agent);
/* Of all but the services. */
json_t *agent_status(const Agent *agent);
