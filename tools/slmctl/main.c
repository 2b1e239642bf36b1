/* slmctl: finds the command, parses its options and runs it. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "codec/jsonrpc.h"
#include "codec/text.h"
#include "tools/slmctl/commands.h"
#include "tools/slmctl/help.h"

static const Command *const commands[] = {
    &status_command,      &doctor_command,
    &triggers_command,    &monitor_command,
    &report_command,      &emergency_command,
    &event_command,       &set_command,
    &configure_command,   &configuration_command,
    &queue_command,       &reload_command,
    &position_command,    &locate_command,
    &share_command,       &subscribe_command,
    &unsubscribe_command, &query_command,
    &replay_command,      &decode_command,
    &compose_command,     NULL,
};

static const Option common_options[] = {
    {"socket", "PATH", "The daemon's control socket (" CONTROL_SOCKET_PATH ")"},
    {"service", "NAME", "Only this service"},
    {"json", NULL, "For programs: one JSON object a line"},
    {"help", NULL, "Show help, for a command if one is named"},
    {"version", NULL, "Show the version"},
    {"complete", NULL, "List the words that may follow, for shell completion"},
    {NULL},
};

/* Moves the options of `table` from `args` into `found`, and leaves the rest. */
static bool take_options(const Option *table, char ***args, GHashTable *found, GError **error)
{
    size_t count = 0;

    while (table && table[count].name)
        count++;
    g_autofree GOptionEntry *entries = g_new0(GOptionEntry, count + 1);
    g_autofree gboolean *flags = g_new0(gboolean, count + 1);
    g_autofree char ***values = g_new0(char **, count + 1);
    /* As file names, values keep their bytes whatever the locale. */
    for (size_t i = 0; i < count; i++)
        entries[i] = (GOptionEntry){
            .long_name = table[i].name,
            .short_name = strcmp(table[i].name, "help") == 0 ? 'h' : '\0',
            .arg = table[i].value ? G_OPTION_ARG_FILENAME_ARRAY : G_OPTION_ARG_NONE,
            .arg_data = table[i].value ? (void *)&values[i] : (void *)&flags[i],
        };

    g_autoptr(GOptionContext) context = g_option_context_new(NULL);
    g_option_context_set_help_enabled(context, FALSE);
    g_option_context_set_ignore_unknown_options(context, TRUE); /* -33.86 is no option */
    g_option_context_add_main_entries(context, entries, NULL);
    if (!g_option_context_parse_strv(context, args, error))
        return false;
    for (size_t i = 0; i < count; i++)
        if (flags[i] || values[i])
            g_hash_table_insert(found, (void *)table[i].name, values[i]);
    return true;
}

static int unknown_command(const char *name)
{
    const char *names[G_N_ELEMENTS(commands)] = {NULL};

    for (size_t i = 0; commands[i]; i++)
        names[i] = commands[i]->name;
    const char *nearest = text_nearest(name, names);
    if (nearest)
        return command_misused("unknown command '%s'; did you mean %s?", name, nearest);
    return command_misused("unknown %s '%s'; see 'slmctl --help'",
                           name[0] == '-' ? "option" : "command", name);
}

/* Collects what the options left. After "--" anything is an argument. */
static int run(const Command *command, Invocation *invocation, char **words)
{
    g_autoptr(GPtrArray) args = g_ptr_array_new();
    bool literal = false;

    for (; *words; words++) {
        const char *word = *words;
        if (!literal && strcmp(word, "--") == 0)
            literal = true;
        else if (literal || word[0] != '-' || strchr("0123456789.", word[1]))
            g_ptr_array_add(args, *words);
        else
            return command_misused("%s has no option %s; see 'slmctl %s --help'", command->name,
                                   word, command->name);
    }
    invocation->n_args = (int)args->len;
    g_ptr_array_add(args, NULL);
    invocation->args = (char **)args->pdata;
    if (invocation->n_args < command->min_args ||
        (command->max_args >= 0 && invocation->n_args > command->max_args))
        return command_misused("usage: slmctl %s%s%s; see 'slmctl %s --help'", command->name,
                               *command->arguments ? " " : "", command->arguments, command->name);

    const char *socket_path = option_text(invocation, "socket");
    invocation->socket_path = socket_path ? socket_path : CONTROL_SOCKET_PATH;
    invocation->service = option_text(invocation, "service");
    invocation->json = option_flag(invocation, "json");
    return command->run(invocation);
}

static int dispatch(char ***args, Invocation *invocation)
{
    g_autoptr(GError) error = NULL;
    const Command *command = NULL;

    if (!take_options(common_options, args, invocation->options, &error))
        return command_misused("%s", error->message);
    if (option_flag(invocation, "version")) {
        print_line("slmctl " SLMC_VERSION);
        return EXIT_DONE;
    }

    const char *name = (*args)[1];
    for (size_t i = 0; name && commands[i]; i++)
        if (strcmp(commands[i]->name, name) == 0)
            command = commands[i];
    if (name && !command)
        return unknown_command(name);
    if (option_flag(invocation, "complete")) {
        help_complete(commands, command, common_options);
        return EXIT_DONE;
    }
    if (option_flag(invocation, "help")) {
        help_print(commands, command, common_options);
        return EXIT_DONE;
    }
    if (!command)
        return command_misused("no command given; see 'slmctl --help'");
    if (!take_options(command->options, args, invocation->options, &error))
        return command_misused("%s", error->message);
    return run(command, invocation, *args + 2);
}

int main(int argc, char **argv)
{
    g_auto(GStrv) args = g_strdupv(argv);
    g_autoptr(GHashTable) options =
        g_hash_table_new_full(g_str_hash, g_str_equal, NULL, (GDestroyNotify)g_strfreev);
    Invocation invocation = {.options = options};
    const int status = dispatch(&args, &invocation);

    if (fflush(stdout) != 0 || ferror(stdout))
        return command_failed("cannot write the output: %s", g_strerror(errno));
    return status;
}
