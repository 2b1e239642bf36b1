/* Each trigger, and why it has or has not fired. */
#include "tools/slmctl/commands.h"
#include "tools/slmctl/rpc.h"

#define WIDEST_COLUMN 48

static int width_of(const json_t *triggers, const char *member)
{
    size_t width = 0;

    for (size_t i = 0; i < json_array_size(triggers); i++)
        width =
            MAX(width, json_string_length(json_object_get(json_array_get(triggers, i), member)));
    return (int)MIN(width, WIDEST_COLUMN);
}

static void print_service(const json_t *service)
{
    const json_t *triggers = json_object_get(service, "triggers");
    const int id_width = MAX(width_of(triggers, "id"), 2);
    const int text_width = MAX(width_of(triggers, "description"), 7);
    const char *name = json_get_text(service, "name");

    if (json_array_size(triggers) == 0) {
        print_line("%s: no triggers; it reports only when asked", name);
        return;
    }
    print_line("%s%s:", name,
               json_is_true(json_object_get(service, "emergency")) ? " (EMERGENCY)" : "");
    print_line("  %-*s  %-*s  %-7s  %5s  %6s  %s", id_width, "ID", text_width, "TRIGGER", "STATE",
               "FIRED", "LAPSED", "WHY");
    for (size_t i = 0; i < json_array_size(triggers); i++) {
        const json_t *trigger = json_array_get(triggers, i);

        print_line("  %-*s  %-*s  %-7s  %5" JSON_INTEGER_FORMAT "  %6" JSON_INTEGER_FORMAT "  %s",
                   id_width, json_get_text(trigger, "id"), text_width,
                   json_get_text(trigger, "description"), json_get_text(trigger, "state"),
                   json_get_integer(trigger, "fired"), json_get_integer(trigger, "lapsed"),
                   json_get_text(trigger, "why"));
    }
}

static void print_triggers(const json_t *result, void *data)
{
    const json_t *services = json_object_get(result, "services");

    for (size_t i = 0; i < json_array_size(services); i++)
        print_service(json_array_get(services, i));
}

static int run_triggers(const Invocation *invocation)
{
    return rpc_run(invocation, "triggers", NULL, NULL, print_triggers);
}

const Command triggers_command = {
    .name = "triggers",
    .arguments = "",
    .summary = "Show each trigger, and why it has or has not fired",
    .examples = "slmctl triggers\nslmctl --service dispatch triggers --json\n",
    .run = run_triggers,
};
