#include "tools/slmctl/help.h"

#include <stdio.h>
#include <string.h>

#define LEFT_WIDTH 28

static void print_row(const char *prefix, const char *name, const char *value, const char *text)
{
    g_autofree char *left = g_strconcat(prefix, name, " ", value, NULL);

    if (strlen(g_strchomp(left)) > LEFT_WIDTH)
        printf("  %s\n  %*s  %s\n", left, LEFT_WIDTH, "", text);
    else
        printf("  %-*s  %s\n", LEFT_WIDTH, left, text);
}

static void print_options(const char *title, const Option *options)
{
    if (options)
        printf("\n%s:\n", title);
    for (; options && options->name; options++)
        print_row("--", options->name, options->value, options->help);
}

static void print_examples(const char *examples)
{
    g_auto(GStrv) lines = g_strsplit(examples, "\n", -1);

    puts("\nExamples:");
    for (char **line = lines; *line && **line; line++)
        printf("  %s\n", *line);
}

void help_print(const Command *const *commands, const Command *command, const Option *common)
{
    if (command) {
        printf("Usage: slmctl %s [OPTION...] %s\n\n%s.\n", command->name, command->arguments,
               command->summary);
        print_options("Options", command->options);
        print_options("Common options", common);
        print_examples(command->examples);
        return;
    }
    puts("Usage: slmctl [OPTION...] COMMAND\n\nControls and explains the slmc location "
         "agent.\n\nCommands:");
    for (; *commands; commands++)
        print_row("", (*commands)->name, (*commands)->arguments, (*commands)->summary);
    print_options("Options", common);
    print_examples("slmctl doctor\nslmctl --service dispatch triggers\nslmctl replay --help\n");
    puts("\nExit status: 0 done, 1 failed, 2 wrong usage.");
}

static void complete_options(const Option *options)
{
    for (; options && options->name; options++)
        printf("--%s%s\n", options->name, options->value ? "=" : "");
}

void help_complete(const Command *const *commands, const Command *command, const Option *common)
{
    for (; !command && *commands; commands++)
        puts((*commands)->name);
    if (command && command->completion) {
        g_autofree char *words = g_strdelimit(g_strdup(command->completion), " ", '\n');
        puts(words);
    }
    complete_options(command ? command->options : NULL);
    complete_options(common);
}
