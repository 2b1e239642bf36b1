/* Which location configuration is in force: the server's, kept in the store, or the settings'. */
#include "codec/describe.h"
#include "platform/file.h"
#include "service/service_private.h"

#define STORED_DOCUMENT "configuration"
#define STORED_ORIGIN "configuration-origin"

/* Fixed, so that a change of settings does not change what a stored document means. */
static const DocumentStyle stored_style = {.stored = true};

static DocumentStyle style_of(const Section *section)
{
    return (DocumentStyle){.mnc_padding = (MncPadding)section_choice(section, "mnc-padding"),
                           .arc_radius_5_m = section_choice(section, "arc-radius-unit") == 1};
}

DocumentStyle service_style(const Service *service)
{
    return style_of(service->section);
}

static Document *read_configuration(GBytes *bytes, const DocumentStyle *style, GError **error)
{
    g_autoptr(Document) document =
        document_read(g_bytes_get_data(bytes, NULL), g_bytes_get_size(bytes), style, error);

    if (!document)
        return NULL;
    if (!document->configuration) {
        g_set_error(error, SLMC_ERROR, SLMC_ERROR_INVALID, "the document holds no configuration");
        return NULL;
    }
    document->configuration->scope = SCOPE_FULL;
    return g_steal_pointer(&document);
}

Document *service_read_settings_configuration(const Section *section, GError **error)
{
    const char *path = section_text(section, "configuration");
    const DocumentStyle style = style_of(section);
    g_autoptr(GBytes) file = path ? file_read(path, DOCUMENT_MAX_BYTES, error) : NULL;

    if (!file)
        return NULL;
    Document *document = read_configuration(file, &style, error);
    if (!document)
        g_prefix_error(error, "%s: ", path);
    return document;
}

static bool arm(Service *service, const Document *document, const char *origin, GError **error)
{
    const GPtrArray *warnings = document->configuration->warnings;

    if (!reporter_configure(service->reporter, document->configuration, clock_now(), error))
        return false;
    service->in_force =
        (Document){.protocol = document->protocol,
                   .dialect = document->dialect,
                   .configuration = (Configuration *)reporter_configuration(service->reporter)};
    g_free(service->origin);
    service->origin = g_strdup(origin);

    const guint triggers = service->in_force.configuration->ordinary.triggers->len;
    g_message("%s: configured by %s, %u triggers", service_name(service), origin, triggers);
    if (warnings->len > 0)
        g_warning("%s: %s%s", service_name(service), (const char *)warnings->pdata[0],
                  warnings->len > 1 ? "; 'slmctl configuration' shows more" : "");
    events_emit(service->shared->events, service_name(service), "configuration",
                json_pack("{ss? si}", "origin", origin, "triggers", (int)triggers),
                "from %s, %u triggers", origin, triggers);
    service_step_soon(service);
    return true;
}

static bool load_stored(Service *service)
{
    g_autoptr(GBytes) stored = store_get(service->shared->store, service->owner, STORED_DOCUMENT);
    g_autofree char *origin = service_recall(service, STORED_ORIGIN);
    g_autoptr(GError) error = NULL;

    if (!stored)
        return false;
    g_autoptr(Document) document = read_configuration(stored, &stored_style, &error);
    if (document && arm(service, document, origin ? origin : "the store", &error))
        return true;
    g_warning("%s: the stored configuration is not used: %s", service_name(service),
              error->message);
    return false;
}

static void new_reporter(Service *service, bool emergency)
{
    const ReporterOptions options = {.latch_triggers =
                                         section_bool(service->section, "latch-triggers")};

    g_clear_pointer(&service->reporter, reporter_free);
    g_clear_pointer(&service->origin, g_free);
    service->in_force = (Document){0};
    service->reporter = reporter_new(locator_view(service->shared->locator), &options);
    reporter_set_emergency(service->reporter, emergency, clock_now());
    service_step_soon(service);
}

void service_load_configuration(Service *service, bool emergency)
{
    new_reporter(service, emergency);
    service->from_settings = !load_stored(service);
    service_reread_configuration(service);
    if (emergency) {
        g_warning("%s: still in the emergency state", service_name(service));
        service_await_sources(service);
    }
}

void service_reread_configuration(Service *service)
{
    const char *path = section_text(service->section, "configuration");
    const Configuration *current = service->in_force.configuration;
    g_autoptr(GError) error = NULL;

    if (!service->from_settings)
        return;
    if (!path && current)
        new_reporter(service, service_emergency(service));
    g_autoptr(Document) document = service_read_settings_configuration(service->section, &error);
    if (document && !(current && configuration_equal(current, document->configuration)) &&
        arm(service, document, path, &error))
        service_event(service, EVENT_CONFIGURATION_RECEIVED);
    if (error)
        g_warning("%s: %s", service_name(service), error->message);
}

void service_reset_configuration(Service *service)
{
    service_remember(service, STORED_DOCUMENT, NULL);
    service_remember(service, STORED_ORIGIN, NULL);
    service->from_settings = true;
    service_reread_configuration(service);
}

bool service_configure(Service *service, const Document *document, const char *origin,
                       GError **error)
{
    if (!document->configuration)
        return set_error(error, SLMC_ERROR_INVALID, "the document holds no configuration");
    if (!arm(service, document, origin, error))
        return false;
    service->from_settings = false;
    service_event(service, EVENT_CONFIGURATION_RECEIVED);

    g_autoptr(GBytes) merged = document_write(&service->in_force, &stored_style, NULL);
    store_put(service->shared->store, service->owner, STORED_DOCUMENT, merged);
    service_remember(service, STORED_ORIGIN, origin);
    return true;
}

const Document *service_configuration(const Service *service)
{
    return service->in_force.configuration ? &service->in_force : NULL;
}

json_t *service_describe_configuration(const Service *service)
{
    json_t *described = json_pack("{ss}", "name", service_name(service));
    DocumentStyle style = service_style(service);

    if (!service->in_force.configuration)
        return described;
    style.indent = true;
    g_autoptr(GBytes) written = document_write(&service->in_force, &style, NULL);
    g_autofree char *text = describe_document_text(&service->in_force);
    json_set_text(described, "origin", service->origin);
    json_set_text(described, "text", text);
    json_object_set_new(described, "configuration",
                        describe_configuration(service->in_force.configuration));
    json_object_set_new(described, "document",
                        json_stringn(g_bytes_get_data(written, NULL), g_bytes_get_size(written)));
    return described;
}
