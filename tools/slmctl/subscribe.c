/* Subscribes to other users' locations at a SEAL server. */
#include "codec/text.h"
#include "core/instant.h"
#include "tools/slmctl/commands.h"
#include "tools/slmctl/quality_input.h"
#include "tools/slmctl/rpc.h"

#define MAX_SECONDS (366.0 * 86400)

static const Option options[] = {
    {"interval", "SECONDS", "The least time between notifications (10)"},
    {"expiry", "SECONDS", "The time to ask for at each renewal (3600)"},
    {"accuracy", "METRES", "Ask for this horizontal accuracy"},
    {"vertical-accuracy", "METRES", "Ask for an altitude of this accuracy"},
    {"response-time", "WORD", "no-delay, low-delay or delay-tolerant"},
    {"assured", NULL, "Ask for no location rather than one that misses the accuracy"},
    {"supplementary", NULL, "Ask for supplementary location information"},
    {NULL},
};

static bool copy_response_time(const Invocation *invocation, json_t *qos)
{
    static const char *const names[] = {"NO_DELAY", "LOW_DELAY", "DELAY_TOLERANT", NULL};
    const char *word = option_text(invocation, "response-time");
    g_autofree char *name = word ? g_strdelimit(g_ascii_strup(word, -1), "-", '_') : NULL;

    if (name && !g_strv_contains(names, name)) {
        command_misused("--response-time takes no-delay, low-delay or delay-tolerant");
        return false;
    }
    json_set_text(qos, "responseTime", name);
    return true;
}

static bool add_quality(const Invocation *invocation, json_t *params)
{
    g_autoptr(json_t) qos = json_object();

    if (!copy_accuracy(invocation, qos) || !copy_response_time(invocation, qos))
        return false;
    if (json_object_size(qos) > 0)
        json_object_set(params, "qos", qos);
    return true;
}

static void print_users(const json_t *result, const char *member, const char *label)
{
    const json_t *users = json_object_get(result, member);

    for (size_t i = 0; i < json_array_size(users); i++)
        print_line("  %-9s %s", label, json_string_value(json_array_get(users, i)));
}

static void print_result(const json_t *result, void *data)
{
    const int64_t granted_us = json_integer_value(json_object_get(result, "expiry_s")) * US_PER_S;

    print_line("Subscription %s, granted for %s and renewed until you unsubscribe.",
               json_get_text(result, "id"), text_duration(granted_us).text);
    print_users(result, "users", "following");
    print_users(result, "refused", "refused");
    if (json_get_text(result, "warning"))
        print_line("Warning: %s.", json_get_text(result, "warning"));
    else
        print_line("'slmctl monitor' shows the notifications.");
}

static int run(const Invocation *invocation)
{
    json_t *users = json_array();
    g_autoptr(json_t) params = json_pack("{so}", "users", users);

    for (int i = 0; i < invocation->n_args; i++) {
        if (json_array_append_new(users, json_string(invocation->args[i])) != 0)
            return command_misused("a user's identity must be UTF-8");
    }
    if (!copy_number(invocation, "interval", 1, MAX_SECONDS, params, "interval_s") ||
        !copy_number(invocation, "expiry", 1, MAX_SECONDS, params, "expiry_s") ||
        !add_quality(invocation, params))
        return EXIT_USAGE;
    if (option_flag(invocation, "supplementary"))
        json_object_set_new(params, "supplementary", json_true());
    return rpc_run(invocation, "subscribe", g_steal_pointer(&params), NULL, print_result);
}

const Command subscribe_command = {
    .name = "subscribe",
    .arguments = "USER...",
    .min_args = 1,
    .max_args = -1,
    .summary = "Have the SEAL server tell us where these users are",
    .options = options,
    .examples = "slmctl subscribe sip:unit8@example.org sip:unit9@example.org\n"
                "slmctl subscribe --interval 5 --accuracy 20 sip:unit8@example.org\n",
    .run = run,
};
