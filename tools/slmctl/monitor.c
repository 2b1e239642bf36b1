/* Follows the daemon's events. */
#include <string.h>

#include "tools/slmctl/commands.h"
#include "tools/slmctl/rpc.h"

static void print_event(const json_t *event, void *data)
{
    const char *time_of_day = strchr(json_get_text(event, "time"), 'T') + 1;
    const char *service = json_get_text(event, "service");

    print_line("%s  %-13s %s%s%s", time_of_day, json_get_text(event, "event"),
               service ? service : "", service ? ": " : "", json_get_text(event, "text"));
}

static int run_monitor(const Invocation *invocation)
{
    return rpc_run(invocation, "monitor", NULL, print_event, NULL);
}

const Command monitor_command = {
    .name = "monitor",
    .arguments = "",
    .summary = "Follow observations, decisions, messages and notifications",
    .examples = "slmctl monitor\nslmctl --service dispatch monitor --json\n",
    .run = run_monitor,
};
