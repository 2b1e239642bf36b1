/* What the server tells its operator, and how it refuses a client. */
#include <stdio.h>

#include "codec/text.h"
#include "tools/lab/server/server.h"

static const char *transport_of(const User *user)
{
    return user->public_identity ? "sip" : "http";
}

static void print_json(const char *event, const User *user, json_t *details, const char *text)
{
    g_autoptr(json_t) object =
        json_pack("{ss ss}", "event", event, "time", text_time(clock_now().utc_us).text);

    if (user) {
        json_set_text(object, "transport", transport_of(user));
        json_set_text(object, "protocol", protocol_names(user->protocol)->name);
        json_set_text(object, "user", user->id);
    }
    if (details)
        json_object_update(object, details);
    json_set_text(object, "text", text);

    g_autofree char *line = json_to_line(object);
    puts(line);
}

static void print_text(const char *event, const User *user, const char *text)
{
    const Label time = text_time(clock_now().utc_us);
    g_autofree char *line =
        user ? g_strdup_printf("%.8s %-4s %-7s %s %s: %s", time.text + sizeof "2026-01-01",
                               transport_of(user), protocol_names(user->protocol)->title, user->id,
                               event, text)
             : g_strdup_printf("%s: %s", event, text);
    g_autofree char *printable = text_printable(line);

    puts(printable);
}

void print_event(const Server *server, const char *event, const User *user, json_t *details,
                 const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    if (server->options.json)
        print_json(event, user, details, text);
    else
        print_text(event, user, text);
    json_decref(details);
}

void print_report(const Server *server, const User *user, const Report *report, json_t *details)
{
    g_autofree char *location = describe_location_text(&report->location);
    g_autoptr(GString) causes = g_string_new(NULL);

    if (!details)
        details = json_object();
    for (guint i = 0; i < report->trigger_ids->len; i++)
        g_string_append_printf(causes, " [%s]", (const char *)report->trigger_ids->pdata[i]);
    if (report->request_id)
        g_string_append(causes, " (requested)");
    if (json_is_true(json_object_get(details, "history")))
        g_string_append(causes, " (history)");
    json_object_set_new(details, "report", describe_report(report));
    print_event(server, "report", user, details, "%s%s%s", report->emergency ? "EMERGENCY " : "",
                location, causes->str);
}

Answer refusal(unsigned status, const char *format, ...)
{
    Answer answer = {.status = status};
    va_list arguments;

    va_start(arguments, format);
    answer.why = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    return answer;
}

void answer_clear(Answer *answer)
{
    g_free(answer->why);
    document_free(answer->document);
    for (size_t i = 0; i < G_N_ELEMENTS(answer->headers); i++)
        g_free(answer->headers[i]);
}
