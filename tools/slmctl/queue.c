/* slmctl queue: shows, exports and clears the reports that wait for the server. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/error.h"
#include "tools/slmctl/commands.h"
#include "tools/slmctl/rpc.h"

static json_t *params_of(const Invocation *invocation, const char *action)
{
    return json_pack("{sssbsb}", "action", action, "former", option_flag(invocation, "former"),
                     "refused", option_flag(invocation, "refused"));
}

static void print_queue(const json_t *queue)
{
    static const char *const counters[] = {"made", "sent", "queued", "refused", "dropped"};

    print_line("%s%s", json_get_text(queue, "owner"),
               json_is_true(json_object_get(queue, "former")) ? " (no longer configured)" : "");
    for (size_t i = 0; i < G_N_ELEMENTS(counters); i++)
        print_line("  %-10s %" JSON_INTEGER_FORMAT, counters[i],
                   json_get_integer(queue, counters[i]));
    if (json_get_text(queue, "oldest"))
        print_line("  %-10s %s", "oldest", json_get_text(queue, "oldest"));
    if (json_get_integer(queue, "in_memory") > 0)
        print_line("  %-10s %" JSON_INTEGER_FORMAT, "in memory",
                   json_get_integer(queue, "in_memory"));
    if (json_get_text(queue, "last_refusal"))
        print_line("  %-10s %" JSON_INTEGER_FORMAT ", the last one for: %s", "set aside",
                   json_get_integer(queue, "set_aside"), json_get_text(queue, "last_refusal"));
}

static void print_queues(const json_t *result, void *data)
{
    const json_t *queues = json_object_get(result, "queues");

    for (size_t i = 0; i < json_array_size(queues); i++)
        print_queue(json_array_get(queues, i));
    if (json_array_size(queues) == 0)
        print_line("There are no queues.");
    if (json_get_text(result, "problem"))
        print_line("Store: %s", json_get_text(result, "problem"));
}

static void print_cleared(const json_t *result, void *data)
{
    print_line("Cleared %" JSON_INTEGER_FORMAT " queued and %" JSON_INTEGER_FORMAT
               " refused reports.",
               json_get_integer(result, "cleared"), json_get_integer(result, "cleared_set_aside"));
}

typedef struct {
    const Invocation *invocation;
    const char *name;
    FILE *stream;
    json_int_t count;
} Export;

static bool fail_to_write(const Export *export, GError **error)
{
    return set_error(error, SLMC_ERROR_FAILED, "cannot write %s: %s", export->name,
                     g_strerror(errno));
}

static bool export_reports(Export *export, const char *owner, bool refused, GError **error)
{
    json_int_t after = 0;

    do {
        g_autoptr(json_t) page = rpc_call(export->invocation, "queue",
                                          json_pack("{sssssbsI}", "action", "list", "owner", owner,
                                                    "refused", refused, "after", after),
                                          NULL, NULL, NULL, error);
        if (!page)
            return false;

        const json_t *reports = json_object_get(page, "reports");
        for (size_t i = 0; i < json_array_size(reports); i++, export->count++) {
            g_autofree char *line = json_to_line(json_array_get(reports, i));

            if (fprintf(export->stream, "%s\n", line) < 0)
                return fail_to_write(export, error);
        }
        after = json_get_integer(page, "next");
    } while (after > 0);
    return true;
}

static bool export_queues(Export *export, const json_t *queues, GError **error)
{
    for (size_t i = 0; i < json_array_size(queues); i++) {
        const char *owner = json_get_text(json_array_get(queues, i), "owner");

        if (!option_flag(export->invocation, "refused") &&
            !export_reports(export, owner, false, error))
            return false;
        if (!export_reports(export, owner, true, error))
            return false;
    }
    /* An export is often followed by a clear. Pipes and terminals cannot be synced. */
    if (fflush(export->stream) != 0 || (fsync(fileno(export->stream)) != 0 && errno == EIO))
        return fail_to_write(export, error);
    return true;
}

/* It will say where someone has been, so only its owner may read it. */
static FILE *create_private(const char *path)
{
    const int fd = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
    struct stat status;

    if (fd < 0)
        return NULL;
    if (fstat(fd, &status) != 0 ||
        (S_ISREG(status.st_mode) && (fchmod(fd, 0600) != 0 || ftruncate(fd, 0) != 0))) {
        close(fd);
        return NULL;
    }
    return fdopen(fd, "w");
}

static int run_export(const Invocation *invocation, const char *path)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(json_t) shown =
        rpc_call(invocation, "queue", params_of(invocation, "show"), NULL, NULL, NULL, &error);
    const bool to_file = !g_str_equal(path, "-");

    if (!shown)
        return command_failed("%s", error->message);

    Export export = {invocation, to_file ? path : "the output",
                     to_file ? create_private(path) : stdout};
    const bool done = export.stream
                          ? export_queues(&export, json_object_get(shown, "queues"), &error)
                          : fail_to_write(&export, &error);
    if (to_file && export.stream)
        fclose(export.stream);
    if (!done)
        return command_failed("%s", error->message);

    g_autoptr(json_t) summary = json_pack("{sI}", "exported", export.count);
    if (to_file && invocation->json)
        print_json(summary);
    else if (to_file)
        print_line("Exported %" JSON_INTEGER_FORMAT " reports to %s.", export.count, path);
    return EXIT_DONE;
}

static int run(const Invocation *invocation)
{
    const char *action = invocation->n_args > 0 ? invocation->args[0] : "show";
    const bool show = g_str_equal(action, "show");

    if (g_str_equal(action, "export"))
        return run_export(invocation, invocation->n_args > 1 ? invocation->args[1] : "-");
    if (!show && !g_str_equal(action, "clear"))
        return command_misused("queue takes show, export or clear, not '%s'", action);
    if (invocation->n_args > 1)
        return command_misused("queue %s takes no argument: --service chooses a service", action);
    return rpc_run(invocation, "queue", params_of(invocation, action), NULL,
                   show ? print_queues : print_cleared);
}

static const Option options[] = {
    {"refused", NULL, "Export or clear only the refused reports that were set aside"},
    {"former", NULL, "Only the queues of users and services that are no longer configured"},
    {NULL},
};

const Command queue_command = {
    .name = "queue",
    .arguments = "[show | export [FILE] | clear]",
    .max_args = 2,
    .summary = "Show, export or clear the reports that are not yet delivered",
    .options = options,
    .examples = "slmctl queue\n"
                "slmctl queue export reports.jsonl\n"
                "slmctl queue export --refused\n"
                "slmctl queue clear --former\n",
    .completion = "show export clear",
    .run = run,
};
