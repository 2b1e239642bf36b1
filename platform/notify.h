/* The service manager's notification socket, as in sd_notify(3). */
#pragma once

/* Does nothing when no manager is listening. */
void notify_manager(const char *state);
