/* Ends a SEAL subscription. */
#include "tools/slmctl/commands.h"
#include "tools/slmctl/rpc.h"

static void print_result(const json_t *result, void *data)
{
    const char *id = json_get_text(result, "id");

    if (json_is_true(json_object_get(result, "confirmed")))
        print_line("Subscription %s is deleted.", id);
    else
        print_line("Subscription %s is deleted here. The server did not confirm it, and will let "
                   "it expire: %s",
                   id, json_get_text(result, "error"));
}

static int run(const Invocation *invocation)
{
    json_t *params = json_object();

    json_set_text(params, "id", invocation->args[0]);
    return rpc_run(invocation, "unsubscribe", params, NULL, print_result);
}

const Command unsubscribe_command = {
    .name = "unsubscribe",
    .arguments = "ID",
    .min_args = 1,
    .max_args = 1,
    .summary = "End a SEAL subscription",
    .examples = "slmctl unsubscribe 17\n",
    .run = run,
};
