/* Applying and showing a location configuration. */
#include "codec/document.h"
#include "platform/file.h"
#include "tools/slmctl/commands.h"
#include "tools/slmctl/rpc.h"

static void print_lines(const char *indent, const char *text)
{
    g_auto(GStrv) lines = g_strsplit(text, "\n", -1);

    for (char **line = lines; *line && (**line || line[1]); line++)
        print_line("%s%s", indent, *line);
}

static void print_configurations(const json_t *result, void *data)
{
    const json_t *services = json_object_get(result, "services");

    for (size_t i = 0; i < json_array_size(services); i++) {
        const json_t *service = json_array_get(services, i);
        const char *origin = json_get_text(service, "origin");

        print_line("%s: %s%s", json_get_text(service, "name"),
                   origin ? "from " : "no configuration", origin ? origin : "");
        if (origin)
            print_lines("  ", json_get_text(service, "text"));
    }
}

static int run_configure(const Invocation *invocation)
{
    g_autoptr(GError) error = NULL;

    if (option_flag(invocation, "reset") == (invocation->n_args == 1))
        return command_misused("configure takes either a FILE or --reset");
    if (invocation->n_args == 0)
        return rpc_run(invocation, "configure", json_pack("{sb}", "reset", 1), NULL,
                       print_configurations);

    g_autoptr(GBytes) file = file_read(invocation->args[0], DOCUMENT_MAX_BYTES, &error);
    if (!file)
        return command_failed("%s", error->message);
    g_autofree char *encoded =
        g_base64_encode(g_bytes_get_data(file, NULL), g_bytes_get_size(file));
    return rpc_run(invocation, "configure", json_pack("{ss}", "document_base64", encoded), NULL,
                   print_configurations);
}

const Command configure_command = {
    .name = "configure",
    .arguments = "FILE",
    .max_args = 1,
    .summary = "Apply a location configuration as if the server had sent it",
    .options =
        (const Option[]){
            {"reset", NULL, "Forget the stored one, and go back to the file named in the settings"},
            {NULL}},
    .examples = "slmctl configure vehicle.xml\nslmctl --service fleet configure --reset\n",
    .completion = "FILE",
    .run = run_configure,
};

static int print_document(const Invocation *invocation)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(json_t) result =
        rpc_call(invocation, "configuration", NULL, NULL, NULL, NULL, &error);

    if (!result)
        return command_failed("%s", error->message);
    const json_t *services = json_object_get(result, "services");
    if (json_array_size(services) > 1)
        return command_misused("--xml prints one service's document: name it with --service");
    const char *document = json_get_text(json_array_get(services, 0), "document");
    if (!document)
        return command_failed("there is no configuration yet");
    print_lines("", document);
    return EXIT_DONE;
}

static int run_configuration(const Invocation *invocation)
{
    if (option_flag(invocation, "xml"))
        return print_document(invocation);
    return rpc_run(invocation, "configuration", NULL, NULL, print_configurations);
}

const Command configuration_command = {
    .name = "configuration",
    .arguments = "",
    .summary = "Show the location configuration in force",
    .options = (const Option[]){{"xml", NULL, "As a document, for replay or configure"}, {NULL}},
    .examples = "slmctl configuration\nslmctl --service dispatch configuration --xml > now.xml\n",
    .run = run_configuration,
};
