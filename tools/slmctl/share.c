#include "tools/slmctl/commands.h"
#include "tools/slmctl/rpc.h"

static void print_result(const json_t *result, void *data)
{
    const char *user = json_get_text(result, "user");

    print_line("Sent to %s: %s", user ? user : json_get_text(result, "group"),
               json_get_text(result, "text"));
}

static int run(const Invocation *invocation)
{
    const char *user = invocation->n_args > 0 ? invocation->args[0] : NULL;
    const char *group = option_text(invocation, "group");

    if (!user == !group)
        return command_misused("share needs either a USER or a --group");

    json_t *params = json_pack("{s:b}", "receipt", option_flag(invocation, "receipt"));

    json_set_text(params, "user", user);
    json_set_text(params, "group", group);
    return rpc_run(invocation, "share", params, NULL, print_result);
}

static const Option options[] = {
    {"group", "ID", "Send to this group, joining it first"},
    {"receipt", NULL, "Ask for a delivery notification, which monitor shows"},
    {NULL},
};

const Command share_command = {
    .name = "share",
    .arguments = "[USER]",
    .min_args = 0,
    .max_args = 1,
    .summary = "Send our position as an MCData short data message",
    .options = options,
    .examples = "slmctl share sip:unit8@example.org\n"
                "slmctl share --group sip:station3@example.org\n",
    .run = run,
};
