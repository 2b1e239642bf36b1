/* The daemon's state, for people and for monitoring. */
#include "codec/text.h"
#include "core/instant.h"
#include "tools/slmctl/commands.h"
#include "tools/slmctl/metrics.h"
#include "tools/slmctl/rpc.h"

G_GNUC_PRINTF(2, 3)
static void print_row(const char *label, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    print_line("  %-14s %s", label, text);
}

static void print_trouble(const json_t *part)
{
    if (json_get_text(part, "error"))
        print_row("", "problem: %s", json_get_text(part, "error"));
    if (json_get_text(part, "error") && json_get_text(part, "remedy"))
        print_row("", "remedy:  %s", json_get_text(part, "remedy"));
}

/* A row of two members, when the part is there. */
static void print_part(const char *label, const json_t *part, const char *first, const char *second)
{
    const char *more = second ? json_get_text(part, second) : NULL;

    if (!part)
        return;
    print_row(label, "%s%s%s", json_get_text(part, first), more ? ": " : "", more ? more : "");
    print_trouble(part);
}

static Label duration_of(const json_t *object, const char *member)
{
    return text_duration((int64_t)(json_number_value(json_object_get(object, member)) * US_PER_S));
}

/* Each with a space before it. The caller frees it. */
static char *words_of(const json_t *texts)
{
    GString *words = g_string_new(NULL);

    for (size_t i = 0; i < json_array_size(texts); i++)
        g_string_append_printf(words, " %s", json_string_value(json_array_get(texts, i)));
    return g_string_free(words, FALSE);
}

static void print_affiliation(const json_t *affiliation)
{
    g_autofree char *groups = words_of(json_object_get(affiliation, "groups"));

    if (affiliation)
        print_row("groups", "%s", *groups ? groups + 1 : "none joined");
    print_trouble(affiliation);
}

static void print_subscription(const json_t *subscription)
{
    const char *id = json_get_text(subscription, "id");
    g_autofree char *users = words_of(json_object_get(subscription, "users"));

    print_row("subscription", "%s, %s, %lld notifications:%s", id ? id : "no id yet",
              json_get_text(subscription, "state"), json_get_integer(subscription, "notifications"),
              users);
    print_trouble(subscription);
}

static void print_service(const json_t *service)
{
    const json_t *configuration = json_object_get(service, "configuration");
    const json_t *queue = json_object_get(service, "queue");
    const json_t *last = json_object_get(service, "last_report");
    const json_t *subscriptions = json_object_get(service, "subscriptions");

    print_line("%s", "");
    print_line("%s (%s, %s)%s", json_get_text(service, "name"), json_get_text(service, "type"),
               json_get_text(service, "user_id"),
               json_is_true(json_object_get(service, "emergency")) ? "  EMERGENCY" : "");
    print_part("link", service, "link", NULL);
    print_part("alert", json_object_get(service, "alert"), "state", "group");
    print_affiliation(json_object_get(service, "affiliation"));
    print_part("listener", json_object_get(service, "listener"), "state", "address");
    if (configuration)
        print_row("configuration", "%lld triggers, from %s",
                  json_get_integer(configuration, "triggers"),
                  json_get_text(configuration, "origin"));
    else
        print_row("configuration", "none yet");
    print_row("reports", "%lld made: %lld sent, %lld queued, %lld refused, %lld dropped",
              json_get_integer(queue, "made"), json_get_integer(queue, "sent"),
              json_get_integer(queue, "queued"), json_get_integer(queue, "refused"),
              json_get_integer(queue, "dropped"));
    if (!json_get_text(service, "error"))
        print_trouble(queue);
    if (last)
        print_row("last report", "%s ago: %s", duration_of(last, "age_s").text,
                  json_get_text(last, "text"));
    for (size_t i = 0; i < json_array_size(subscriptions); i++)
        print_subscription(json_array_get(subscriptions, i));
}

static void print_status(const json_t *status, void *data)
{
    const json_t *services = json_object_get(status, "services");
    const json_t *position = json_object_get(status, "position");

    print_line("slmcd %s, running for %s", json_get_text(status, "version"),
               duration_of(status, "uptime_s").text);
    print_part("settings", json_object_get(status, "settings"), "path", NULL);
    print_part("store", json_object_get(status, "store"), "path", NULL);
    print_part("modem", json_object_get(status, "modem"), "state", "text");
    print_part("gnss", json_object_get(status, "gnss"), "state", "text");
    print_part("position API", json_object_get(position, "listener"), "state", "address");
    print_trouble(json_object_get(position, "notifications"));
    for (size_t i = 0; i < json_array_size(services); i++)
        print_service(json_array_get(services, i));
}

/* Every error in `part` and the objects below it, and a link that is not up. */
static void collect_problems(const char *name, const json_t *part, GPtrArray *problems)
{
    const char *error = json_get_text(part, "error");
    const char *key = NULL;
    const json_t *member = NULL;

    if (error || json_is_false(json_object_get(part, "up")))
        g_ptr_array_add(
            problems, g_strdup_printf("%s: %s", name, error ? error : json_get_text(part, "link")));
    json_object_foreach ((json_t *)part, key, member) {
        /* A link that is down is also why its queue stands still. */
        if (!error || strcmp(key, "queue") != 0)
            collect_problems(name ? name : key, member, problems);
    }
}

static int print_verdict(const Invocation *invocation, const json_t *status, const GError *error)
{
    const json_t *services = json_object_get(status, "services");
    g_autoptr(GPtrArray) problems = g_ptr_array_new_null_terminated(1, g_free, TRUE);

    if (error)
        g_ptr_array_add(problems, g_strdup(error->message));
    collect_problems(NULL, status, problems);
    for (size_t i = 0; i < json_array_size(services); i++)
        collect_problems(json_get_text(json_array_get(services, i), "name"),
                         json_array_get(services, i), problems);

    const bool well = problems->len == 0;
    g_autoptr(json_t) verdict =
        json_pack("{sb so}", "ok", well, "problems", json_from_texts(problems));
    g_autofree char *joined = g_strjoinv("; ", (char **)problems->pdata);
    if (invocation->json)
        print_json(verdict);
    else
        print_line("%s%s", well ? "OK" : "PROBLEM: ", joined);
    return well ? EXIT_DONE : EXIT_FAILED;
}

static int run(const Invocation *invocation)
{
    const bool check = option_flag(invocation, "check");
    const bool metrics = option_flag(invocation, "prometheus");
    g_autoptr(GError) error = NULL;

    if (metrics && (check || invocation->json))
        return command_misused("--prometheus goes with neither --check nor --json");
    if (!check && !metrics)
        return rpc_run(invocation, "status", json_pack("{sb}", "wake", true), NULL, print_status);

    g_autoptr(json_t) status = rpc_call(invocation, "status", NULL, NULL, NULL, NULL, &error);
    if (check)
        return print_verdict(invocation, status, error);
    metrics_print(status);
    return status ? EXIT_DONE : command_failed("%s", error->message);
}

const Command status_command = {
    .name = "status",
    .arguments = "",
    .summary = "Show the cell, the fix, and each service's link and queue",
    .options =
        (const Option[]){
            {"check", NULL, "For monitoring: one line, and exit 1 if anything is wrong"},
            {"prometheus", NULL, "Counters and gauges in Prometheus's text format"},
            {NULL}},
    .examples = "slmctl status\nslmctl status --check\nslmctl status --prometheus > slmc.prom\n",
    .run = run,
};
