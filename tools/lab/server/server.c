/* `slmc-lab server`: start, signals and stop. */
#include <glib-unix.h>
#include <stdio.h>
#include <string.h>

#include "codec/text.h"
#include "tools/lab/lab.h"
#include "tools/lab/server/server.h"

static void print_error(const GError *error)
{
    g_autofree char *text = text_printable(error->message);

    fprintf(stderr, "%s: %s\n", g_get_prgname(), text);
}

static gboolean on_stop(void *loop)
{
    g_main_loop_quit(loop);
    return G_SOURCE_CONTINUE;
}

static gboolean on_reload(void *data)
{
    Server *server = data;
    g_autoptr(GError) error = NULL;

    if (!configuration_load(server, &error)) {
        print_event(server, "reload-failed", NULL, NULL, "%s", error->message);
        return G_SOURCE_CONTINUE;
    }
    print_event(server, "reloaded", NULL, NULL, "the configuration");
    for (guint i = 0; i < server->users.all->len; i++) {
        User *user = server->users.all->pdata[i];

        user->configured = false;
        configure_user(server, user);
    }
    return G_SOURCE_CONTINUE;
}

static gboolean on_poll(void *data)
{
    Server *server = data;

    for (guint i = 0; i < server->users.all->len; i++) {
        if (user_is_reachable(server->users.all->pdata[i]))
            ask_for_report(server, server->users.all->pdata[i], 0, NULL, NULL);
    }
    return G_SOURCE_CONTINUE;
}

static bool start(Server *server, GError **error)
{
    const ServerOptions *options = &server->options;

    if (!users_load(&server->users, options->users, error) || !configuration_load(server, error))
        return false;
    if (options->token_file)
        server->token = secret_read(options->token_file, error);
    if (options->sip && !*error)
        server->sip = sip_front_new(server, error);
    if (options->http && !*error)
        server->http = http_front_new(server, error);
    return !*error;
}

static void print_ready(const Server *server)
{
    const ServerOptions *options = &server->options;
    g_autoptr(GString) text = g_string_new(NULL);
    json_t *details = json_object();

    if (server->sip) {
        const SipAddress *address = sip_front_address(server->sip);

        json_object_set_new(details, "sip_port", json_integer(address->port));
        g_string_append_printf(text, " sip %s", sip_address_text(address).text);
    }
    if (server->http) {
        const int port = http_front_port(server->http);
        const int host_length = (int)(strrchr(options->http, ':') - options->http);

        json_object_set_new(details, "http_port", json_integer(port));
        g_string_append_printf(text, " http %s://%.*s:%d",
                               options->certificate_file ? "https" : "http", host_length,
                               options->http, port);
    }
    print_event(server, "ready", NULL, details, "%s", text->str + 1);
}

static void run(Server *server)
{
    g_autoptr(GMainLoop) loop = g_main_loop_new(NULL, FALSE);
    const guint signals[] = {
        g_unix_signal_add(SIGTERM, on_stop, loop),
        g_unix_signal_add(SIGINT, on_stop, loop),
        g_unix_signal_add(SIGHUP, on_reload, server),
        g_unix_signal_add(SIGUSR1, on_poll, server),
    };

    print_ready(server);
    g_main_loop_run(loop);
    for (size_t i = 0; i < G_N_ELEMENTS(signals); i++)
        g_source_remove(signals[i]);
}

static void server_clear(Server *server)
{
    asks_end(server);
    g_ptr_array_unref(server->asks);
    g_ptr_array_unref(server->watches);
    g_clear_pointer(&server->sip, sip_front_free);
    g_clear_pointer(&server->http, http_front_free);
    g_clear_pointer(&server->configuration, configuration_free);
    g_clear_pointer(&server->token, secret_free);
    users_clear(&server->users);
    server_options_clear(&server->options);
}

int server_main(int argc, char **argv)
{
    g_autoptr(GError) error = NULL;
    Server server = {.asks = g_ptr_array_new(), .watches = watches_new()};
    int status = 0;

    setvbuf(stdout, NULL, _IOLBF, 0);
    if (!server_options_parse(argc, argv, &server.options, &error))
        status = 2;
    else if (!start(&server, &error))
        status = 1;
    else
        run(&server);
    if (error)
        print_error(error);
    if (status == 2)
        fputs("Try 'slmc-lab server --help'.\n", stderr);
    server_clear(&server);
    return status;
}
