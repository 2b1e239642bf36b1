/* Asks a SEAL server who is in an area. */
#include <math.h>

#include "codec/describe.h"
#include "tools/slmctl/area_input.h"
#include "tools/slmctl/commands.h"
#include "tools/slmctl/rpc.h"

#define MAX_TIMEOUT_S 3600

static const Option options[] = {
    {"timeout", "SECONDS", "How long to wait for a list that the server sends later (10)"},
    {NULL},
};

static void print_users(const json_t *result, const char *heading)
{
    const json_t *users = json_object_get(result, "users");
    const char *indent = heading ? "  " : "";

    if (heading)
        print_line("%s:", heading);
    for (size_t i = 0; i < json_array_size(users); i++)
        print_line("%s%s", indent, json_string_value(json_array_get(users, i)));
    if (json_array_size(users) == 0)
        print_line("%sThe server knows of nobody in the area.", indent);
}

static bool ask(const Invocation *invocation, const GArray *areas, guint index, double timeout_s,
                GError **error)
{
    const NamedArea *named = &g_array_index(areas, NamedArea, index);
    g_autofree char *name =
        named->name ? g_strdup(named->name) : g_strdup_printf("area %u", index + 1);
    json_t *params = describe_area(&named->area);

    json_set_number(params, "timeout_s", timeout_s, 3);

    g_autoptr(json_t) result = rpc_call(invocation, "query", params, NULL, NULL, NULL, error);

    if (!result)
        return false;
    json_set_text(result, "area", named->name || areas->len > 1 ? name : NULL);
    if (invocation->json)
        print_json(result);
    else
        print_users(result, areas->len > 1 ? name : NULL);
    return true;
}

static int run(const Invocation *invocation)
{
    g_autofree char *text = g_strjoinv(" ", invocation->args);
    g_autoptr(GError) error = NULL;
    double timeout_s = NAN;

    if (!option_number(invocation, "timeout", 0, MAX_TIMEOUT_S, &timeout_s))
        return EXIT_USAGE;

    g_autoptr(GArray) areas = area_input_read(text, &error);

    for (guint i = 0; areas && i < areas->len && !error; i++)
        ask(invocation, areas, i, timeout_s, &error);
    return error ? command_failed("%s", error->message) : EXIT_DONE;
}

const Command query_command = {
    .name = "query",
    .arguments = "AREA",
    .min_args = 1,
    .max_args = -1,
    .summary = "Ask the SEAL server who is in an area",
    .options = options,
    .examples = "slmctl query 45.4215,-75.6972,500\n"
                "slmctl query 45.4215,-75.6972,2000,90,45\n"
                "slmctl query '45.42,-75.70 45.43,-75.70 45.43,-75.68'\n"
                "slmctl query district.geojson\n",
    .completion = "FILE",
    .run = run,
};
