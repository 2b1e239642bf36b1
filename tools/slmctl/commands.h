/* Every slmctl command. */
#pragma once

#include "tools/slmctl/command.h"

extern const Command status_command, triggers_command, monitor_command, doctor_command;
extern const Command report_command, emergency_command, event_command, set_command;
extern const Command configure_command, configuration_command, queue_command, reload_command;
extern const Command locate_command, share_command, position_command;
extern const Command subscribe_command, unsubscribe_command, query_command;
extern const Command replay_command, decode_command, compose_command;
