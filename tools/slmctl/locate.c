#include <math.h>

#include "codec/document.h"
#include "codec/text.h"
#include "platform/file.h"
#include "tools/slmctl/commands.h"
#include "tools/slmctl/rpc.h"

static json_t *texts_to_json(const char *const *texts, size_t count)
{
    json_t *array = json_array();

    for (size_t i = 0; i < count; i++) {
        g_autofree char *valid = g_utf8_make_valid(texts[i], -1);

        json_array_append_new(array, json_string(valid));
    }
    return array;
}

static bool add_configuration(json_t *params, const char *path, GError **error)
{
    g_autoptr(GBytes) bytes = file_read(path, DOCUMENT_MAX_BYTES, error);
    g_autofree char *text =
        bytes ? text_decode(g_bytes_get_data(bytes, NULL), g_bytes_get_size(bytes), error) : NULL;

    if (bytes && !text)
        g_prefix_error(error, "%s: ", path);
    json_set_text(params, "configuration", text);
    return text != NULL;
}

static void print_answer(const json_t *answer, void *data)
{
    const Invocation *invocation = data;

    if (invocation->json)
        print_json(answer);
    else
        print_line("%s  %s%s", json_get_text(answer, "user"), json_get_text(answer, "text"),
                   json_is_true(json_object_get(answer, "emergency")) ? "  EMERGENCY" : "");
}

static int print_result(const Invocation *invocation, const json_t *result)
{
    const json_t *missing = json_object_get(result, "missing");

    if (invocation->json)
        print_json(result);
    else if (json_is_true(json_object_get(result, "accepted")))
        print_line("Accepted. Reports will follow: see slmctl monitor.");
    for (size_t i = 0; i < json_array_size(missing); i++) {
        const char *user = json_string_value(json_array_get(missing, i));
        const char *why = json_get_text(json_object_get(result, "reasons"), user);

        command_failed("no answer from %s%s%s", user, why ? ": " : "", why ? why : "");
    }
    return json_array_size(missing) > 0 ? EXIT_FAILED : EXIT_DONE;
}

static int run(const Invocation *invocation)
{
    const char *const *groups = option_texts(invocation, "group");
    const char *path = option_text(invocation, "configuration");
    g_autoptr(json_t) params = json_object();
    g_autoptr(GError) error = NULL;
    double timeout_s = NAN;
    double interval_s = NAN;

    if (invocation->n_args == 0 && !groups[0])
        return command_misused("locate needs a USER, or a --group");
    if (!option_number(invocation, "timeout", 0.1, 3600, &timeout_s) ||
        !option_number(invocation, "interval", 0, G_MAXINT32, &interval_s))
        return EXIT_USAGE;
    if (path && !add_configuration(params, path, &error))
        return command_failed("%s", error->message);
    json_object_set_new(
        params, "users",
        texts_to_json((const char *const *)invocation->args, (size_t)invocation->n_args));
    if (groups[0])
        json_object_set_new(params, "groups", texts_to_json(groups, g_strv_length((GStrv)groups)));
    json_set_number(params, "timeout_s", timeout_s, 3);
    if (!isnan(interval_s))
        json_object_set_new(params, "interval_s", json_integer(llround(interval_s)));
    json_set_text(params, "endpoint", option_text(invocation, "endpoint"));

    g_autoptr(json_t) result = rpc_call(invocation, "locate", g_steal_pointer(&params),
                                        print_answer, (void *)invocation, NULL, &error);

    return result ? print_result(invocation, result) : command_failed("%s", error->message);
}

static const Option options[] = {
    {"timeout", "SECONDS", "How long to wait for the answers (10)"},
    {"group", "ID", "SEAL: a group's members; may be repeated"},
    {"configuration", "FILE", "SEAL: go on reporting under this configuration's criteria"},
    {"interval", "SECONDS", "SEAL: the least time between those reports"},
    {"endpoint", "URL", "SEAL: where the server is to send them"},
    {NULL},
};

const Command locate_command = {
    .name = "locate",
    .arguments = "USER...",
    .min_args = 0,
    .max_args = -1,
    .summary = "Ask the server where others are",
    .options = options,
    .examples = "slmctl locate sip:unit8@example.org sip:unit9@example.org\n"
                "slmctl locate --timeout 30 --json sip:unit8@example.org\n",
    .run = run,
};
