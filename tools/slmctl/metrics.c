#include "tools/slmctl/metrics.h"

#include <stdio.h>

#include "codec/text.h"

typedef struct {
    const char *name;
    const char *part; /* the object that holds the member, or NULL */
    const char *member;
    const char *help;
} Metric;

static const Metric device_metrics[] = {
    {"uptime_seconds", NULL, "uptime_s", "Time since slmcd started"},
    {"fix_fresh", "gnss", "fresh", "Whether the last fix is younger than max-age"},
    {"fix_age_seconds", "gnss", "age_s", "Age of the last fix"},
};

static const Metric service_metrics[] = {
    {"service_up", NULL, "up", "Whether the link to the server works"},
    {"emergency", NULL, "emergency", "Whether the emergency state is on"},
    {"triggers", "configuration", "triggers", "Triggers in the ordinary criteria"},
    {"last_report_age_seconds", "last_report", "age_s", "Time since the last report was made"},
    {"reports_made_total", "queue", "made", "Reports made"},
    {"reports_sent_total", "queue", "sent", "Reports that the server acknowledged"},
    {"reports_queued", "queue", "queued", "Reports not acknowledged yet"},
    {"reports_refused_total", "queue", "refused", "Reports that the server refused for good"},
    {"reports_dropped_total", "queue", "dropped", "Reports dropped from the spool"},
};

static void print_heading(const char *name, const char *help)
{
    printf("# HELP slmc_%s %s.\n# TYPE slmc_%s %s\n", name, help, name,
           g_str_has_suffix(name, "_total") ? "counter" : "gauge");
}

static void print_sample(const Metric *metric, const char *labels, const json_t *status)
{
    const json_t *value = json_object_get(
        metric->part ? json_object_get(status, metric->part) : status, metric->member);

    if (value)
        printf("slmc_%s%s %s\n", metric->name, labels,
               text_fixed(json_is_true(value) ? 1 : json_number_value(value),
                          json_is_real(value) ? 1 : 0)
                   .text);
}

void metrics_print(const json_t *status)
{
    static const char *const parts[] = {"settings", "store", "modem", "gnss"};
    const json_t *services = json_object_get(status, "services");

    print_heading("up", "Whether slmcd answers");
    printf("slmc_up %d\n", status != NULL);
    if (!status)
        return;
    print_heading("healthy", "Whether this part shows no error");
    for (size_t i = 0; i < G_N_ELEMENTS(parts); i++)
        printf("slmc_healthy{part=\"%s\"} %d\n", parts[i],
               !json_get_text(json_object_get(status, parts[i]), "error"));
    for (size_t i = 0; i < G_N_ELEMENTS(device_metrics); i++) {
        print_heading(device_metrics[i].name, device_metrics[i].help);
        print_sample(&device_metrics[i], "", status);
    }
    for (size_t i = 0; i < G_N_ELEMENTS(service_metrics); i++) {
        print_heading(service_metrics[i].name, service_metrics[i].help);
        for (size_t j = 0; j < json_array_size(services); j++) {
            const json_t *service = json_array_get(services, j);
            /* A service's name has no character that needs escaping. */
            g_autofree char *labels =
                g_strdup_printf("{service=\"%s\"}", json_get_text(service, "name"));
            print_sample(&service_metrics[i], labels, service);
        }
    }
}
