/* slmcd: options, signals and the main loop. */
#include <glib-unix.h>
#include <signal.h>
#include <stdio.h>
#include <sys/stat.h>

#include "codec/text.h"
#include "daemon/control.h"
#include "platform/heap.h"

enum { EXIT_USAGE = 2 };

typedef struct {
    GMainLoop *loop;
    Agent *agent;
} Daemon;

static int complain(const GError *error, int status)
{
    g_autofree char *message = text_printable(error->message);

    fprintf(stderr, "slmcd: %s\n", message);
    return status;
}

static void on_stopped(void *loop)
{
    g_main_loop_quit(loop);
}

static gboolean on_terminate(void *data)
{
    const Daemon *daemon = data;

    agent_stop(daemon->agent, on_stopped, daemon->loop);
    return G_SOURCE_CONTINUE;
}

static gboolean on_hang_up(void *data)
{
    const Daemon *daemon = data;

    agent_reload(daemon->agent, NULL);
    return G_SOURCE_CONTINUE;
}

/* A signal that comes while the agent starts waits until there is one to stop or reload. */
static void hold_signals(int how)
{
    sigset_t signals;

    sigemptyset(&signals);
    sigaddset(&signals, SIGTERM);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGHUP);
    pthread_sigmask(how, &signals, NULL);
}

/* Takes `settings`. */
static bool run(const char *path, Settings *settings, GError **error)
{
    g_autoptr(GMainLoop) loop = g_main_loop_new(NULL, FALSE);
    Daemon daemon = {.loop = loop};

    heap_keep_lean();
    umask(S_IRWXG | S_IRWXO);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN); /* a file size limit is one more full disk */
    hold_signals(SIG_BLOCK);

    Control *control = control_new(section_text(settings->agent, "control-socket"), error);
    if (!control) {
        settings_free(settings);
        return false;
    }
    g_autoptr(Agent) agent = agent_new(path, settings, error);
    if (agent) {
        daemon.agent = agent;
        control_serve(control, agent);
        g_unix_signal_add(SIGTERM, on_terminate, &daemon);
        g_unix_signal_add(SIGINT, on_terminate, &daemon);
        g_unix_signal_add(SIGHUP, on_hang_up, &daemon);
        hold_signals(SIG_UNBLOCK);
        g_message("slmcd " SLMC_VERSION " is running");
        g_main_loop_run(loop);
    }
    control_free(control);
    return agent != NULL;
}

int main(int argc, char **argv)
{
    g_autofree char *config = NULL;
    gboolean check = FALSE;
    gboolean keys = FALSE;
    gboolean version = FALSE;
    const GOptionEntry entries[] = {
        {"config", 'c', 0, G_OPTION_ARG_FILENAME, &config, "The settings (" SETTINGS_PATH ")",
         "FILE"},
        {"check", 0, 0, G_OPTION_ARG_NONE, &check,
         "Check the settings and the files they name, then exit", NULL},
        {"list-keys", 0, 0, G_OPTION_ARG_NONE, &keys, "List every setting with its default", NULL},
        {"version", 0, 0, G_OPTION_ARG_NONE, &version, "Show the version", NULL},
        {NULL},
    };
    g_autoptr(GOptionContext) context = g_option_context_new(NULL);
    g_autoptr(GError) error = NULL;

    g_option_context_set_summary(
        context,
        "Reports this device's location to 3GPP MC and SEAL servers. Runs in the foreground.");
    g_option_context_set_description(
        context, "Examples:\n  slmcd --config slmcd.conf --check\n  slmcd --config slmcd.conf\n");
    g_option_context_add_main_entries(context, entries, NULL);
    if (g_option_context_parse(context, &argc, &argv, &error) && argc > 1)
        g_set_error(&error, SLMC_ERROR, SLMC_ERROR_INVALID, "unexpected '%s'; see 'slmcd --help'",
                    argv[1]);
    if (error)
        return complain(error, EXIT_USAGE);
    if (version || keys) {
        g_autofree char *text = keys ? settings_list_keys() : g_strdup("slmcd " SLMC_VERSION "\n");
        fputs(text, stdout);
        return EXIT_SUCCESS;
    }

    const char *path = config ? config : SETTINGS_PATH;
    g_autoptr(Settings) settings = settings_load(path, &error);
    if (!settings)
        return complain(error, EXIT_FAILURE);
    if (check) {
        printf("The settings are good: %u service%s.\n", settings->services->len,
               settings->services->len == 1 ? "" : "s");
        return EXIT_SUCCESS;
    }
    return run(path, g_steal_pointer(&settings), &error) ? EXIT_SUCCESS
                                                         : complain(error, EXIT_FAILURE);
}
