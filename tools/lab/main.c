/* slmc-lab: a simulated device and a small location server, for benches and CI. */
#include <glib.h>
#include <locale.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>

#include "tools/lab/lab.h"

static const struct {
    const char *name;
    const char *summary;
    int (*run)(int argc, char **argv);
} commands[] = {
    {"drive", "Play a trace through a real ModemManager and a real gpsd", drive_main},
    {"server", "Configure MC and SEAL clients, and print what they report", server_main},
};

static void print_help(FILE *stream)
{
    fputs("Usage: slmc-lab COMMAND [OPTION...]\n\nCommands:\n", stream);
    for (size_t i = 0; i < G_N_ELEMENTS(commands); i++)
        fprintf(stream, "  %-8s %s\n", commands[i].name, commands[i].summary);
    fputs("\nExamples:\n  slmc-lab drive --help\n  slmc-lab server --help\n  slmc-lab --version\n",
          stream);
}

int main(int argc, char **argv)
{
    const char *name = argc > 1 ? argv[1] : "";

    setlocale(LC_CTYPE, ""); /* for --help alone: numbers stay as in the C locale */
    signal(SIGPIPE, SIG_IGN);
    for (size_t i = 0; i < G_N_ELEMENTS(commands); i++) {
        if (strcmp(name, commands[i].name) == 0) {
            g_autofree char *title = g_strconcat("slmc-lab ", name, NULL);
            g_set_prgname(title);
            return commands[i].run(argc - 1, argv + 1);
        }
    }
    if (strcmp(name, "--version") == 0) {
        puts("slmc-lab " SLMC_VERSION);
        return 0;
    }
    if (strcmp(name, "--help") == 0 || strcmp(name, "-h") == 0) {
        print_help(stdout);
        return 0;
    }
    print_help(stderr);
    return 2;
}
