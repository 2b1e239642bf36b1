/* The commands that pass a few words to the daemon. */
#include <string.h>

#include "tools/slmctl/commands.h"
#include "tools/slmctl/rpc.h"

static void print_report(const json_t *report, void *data)
{
    print_line("%s: %s", json_get_text(report, "service"), json_get_text(report, "text"));
}

static void print_reports(const json_t *result, void *data)
{
    const json_t *reports = json_object_get(result, "reports");

    for (size_t i = 0; i < json_array_size(reports); i++)
        print_report(json_array_get(reports, i), NULL);
}

static int run_report(const Invocation *invocation)
{
    return rpc_run(invocation, "report", NULL, NULL, print_reports);
}

const Command report_command = {
    .name = "report",
    .arguments = "",
    .summary = "Send a report now, whatever the minimum interval",
    .examples = "slmctl report\nslmctl --service dispatch report\n",
    .run = run_report,
};

static void print_emergency(const json_t *result, void *data)
{
    print_line("Emergency is %s.",
               json_is_true(json_object_get(result, "emergency")) ? "on" : "off");
}

static int run_emergency(const Invocation *invocation)
{
    const bool on = g_ascii_strcasecmp(invocation->args[0], "on") == 0;

    if (!on && g_ascii_strcasecmp(invocation->args[0], "off") != 0)
        return command_misused("emergency takes on or off, not '%s'", invocation->args[0]);
    return rpc_run(invocation, "emergency", json_pack("{sb}", "on", on), NULL, print_emergency);
}

const Command emergency_command = {
    .name = "emergency",
    .arguments = "on|off",
    .min_args = 1,
    .max_args = 1,
    .summary = "Enter or leave the emergency state",
    .examples = "slmctl emergency on\nslmctl emergency off\n",
    .completion = "on off",
    .run = run_emergency,
};

static void print_event(const json_t *result, void *data)
{
    print_line("Raised '%s'%s.", json_get_text(result, "name"),
               strcmp(json_get_text(result, "event"), "other") == 0 ? ", an application event"
                                                                    : "");
}

static int run_event(const Invocation *invocation)
{
    json_t *params = json_object();

    json_set_text(params, "name", invocation->args[0]);
    return rpc_run(invocation, "event", params, NULL, print_event);
}

const Command event_command = {
    .name = "event",
    .arguments = "NAME",
    .min_args = 1,
    .max_args = 1,
    .summary = "Raise a signalling event, or an application event of any other name",
    .examples = "slmctl event group-call\nslmctl event door-opened\n",
    .completion =
        "log-on configuration-received group-call private-call alias-activation alias-deactivation",
    .run = run_event,
};

static int run_set(const Invocation *invocation)
{
    /* "45.4 -75.7" and "45.4, -75.7" are the same position as "45.4,-75.7". */
    g_autoptr(GString) value = g_string_new(invocation->args[1]);
    json_t *params = json_object();

    for (int i = 2; i < invocation->n_args; i++)
        g_string_append_printf(value, "%s%s", g_str_has_suffix(value->str, ",") ? "" : ",",
                               invocation->args[i]);
    json_set_text(params, "key", invocation->args[0]);
    json_set_text(params, "value", value->str);
    return rpc_run(invocation, "set", params, NULL, NULL);
}

const Command set_command = {
    .name = "set",
    .arguments = "KEY VALUE",
    .min_args = 2,
    .max_args = 5,
    .summary = "Set mbms-sa, mbsfn-area, mbs-session or position; 'none' clears it",
    .examples =
        "slmctl set mbms-sa 4660\nslmctl set position 45.4215,-75.6972\nslmctl set position none\n",
    .completion = "mbms-sa mbsfn-area mbs-session position",
    .run = run_set,
};

static void print_reloaded(const json_t *result, void *data)
{
    print_line("The settings are in force.");
}

static int run_reload(const Invocation *invocation)
{
    return rpc_run(invocation, "reload", NULL, NULL, print_reloaded);
}

const Command reload_command = {
    .name = "reload",
    .arguments = "",
    .summary = "Reread the settings, tokens and certificates",
    .examples = "slmctl reload\n",
    .run = run_reload,
};
