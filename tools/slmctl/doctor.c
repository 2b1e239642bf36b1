/* Prints the daemon's checks; when it does not answer, looks for the reason. */
#include <string.h>

#include "core/error.h"
#include "tools/slmctl/commands.h"
#include "tools/slmctl/rpc.h"

/* Returns whether it failed. */
static bool print_check(const Invocation *invocation, const json_t *check)
{
    const char *result = json_get_text(check, "result");
    const char *remedy = json_get_text(check, "remedy");
    const bool failed = strcmp(result, "failed") == 0;

    if (invocation->json) {
        print_json(check);
        return failed;
    }
    print_line("%-7s  %-16s  %s", failed ? "FAILED" : result, json_get_text(check, "name"),
               json_get_text(check, "text"));
    if (remedy)
        print_line("%-7s  %16s  %s", "", "remedy:", remedy);
    return failed;
}

static void print_own_check(const Invocation *invocation, const char *name, const char *text,
                            const char *remedy)
{
    g_autoptr(json_t) check =
        json_pack("{ss ss}", "name", name, "result", remedy ? "failed" : "ok");

    json_set_text(check, "text", text);
    json_set_text(check, "remedy", remedy);
    print_check(invocation, check);
}

/* Beside slmctl in a build, in sbin when installed. */
static char *find_daemon(void)
{
    g_autofree char *self = g_file_read_link("/proc/self/exe", NULL);
    g_autofree char *folder = g_path_get_dirname(self ? self : "/usr/bin/slmctl");
    g_autofree char *beside = g_build_filename(folder, "slmcd", NULL);

    if (g_file_test(beside, G_FILE_TEST_IS_EXECUTABLE))
        return g_steal_pointer(&beside);
    return g_build_filename(folder, "..", "sbin", "slmcd", NULL);
}

static void check_settings(const Invocation *invocation)
{
    const char *config = option_text(invocation, "config");
    g_autofree char *daemon = find_daemon();
    const char *argv[] = {daemon, "--check", config ? "--config" : NULL, config, NULL};
    g_autofree char *output = NULL;
    g_autofree char *complaint = NULL;
    g_autoptr(GError) error = NULL;
    int status = 0;

    if (!g_spawn_sync(NULL, (char **)argv, NULL, G_SPAWN_DEFAULT, NULL, NULL, &output, &complaint,
                      &status, &error))
        print_own_check(invocation, "settings", error->message, "install slmcd");
    else if (status != 0)
        print_own_check(invocation, "settings", g_strchomp(complaint),
                        "correct this, then start slmcd");
    else
        print_own_check(invocation, "settings", g_strchomp(output), NULL);
}

static int run(const Invocation *invocation)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(json_t) result = rpc_call(invocation, "doctor", NULL, NULL, NULL, NULL, &error);
    const json_t *checks = json_object_get(result, "checks");
    bool failed = false;

    if (g_error_matches(error, SLMC_ERROR, SLMC_ERROR_DENIED)) {
        print_own_check(invocation, "permissions", error->message, "run 'sudo slmctl doctor'");
        return EXIT_FAILED;
    }
    if (!result) {
        print_own_check(invocation, "daemon", error->message,
                        "run 'systemctl start slmcd'; 'journalctl -u slmcd' says why it stopped");
        check_settings(invocation);
        return EXIT_FAILED;
    }
    for (size_t i = 0; i < json_array_size(checks); i++)
        failed |= print_check(invocation, json_array_get(checks, i));
    return failed ? EXIT_FAILED : EXIT_DONE;
}

const Command doctor_command = {
    .name = "doctor",
    .arguments = "",
    .summary = "Check everything from the settings to the servers, with remedies",
    .options = (const Option[]){{"config", "FILE", "The settings to check if slmcd is not running"},
                                {NULL}},
    .examples = "slmctl doctor\nslmctl doctor --json\n",
    .run = run,
};
