#include "service/events.h"

#include "codec/text.h"
#include "platform/clock.h"

typedef struct {
    EventsSink func;
    void *data;
} Sink;

struct Events {
    GArray *sinks;
};

Events *events_new(void)
{
    Events *events = g_new(Events, 1);

    events->sinks = g_array_new(FALSE, FALSE, sizeof(Sink));
    return events;
}

void events_free(Events *events)
{
    g_array_unref(events->sinks);
    g_free(events);
}

void events_add_sink(Events *events, EventsSink sink, void *data)
{
    const Sink entry = {sink, data};

    g_array_append_val(events->sinks, entry);
}

void events_remove_sink(Events *events, EventsSink sink, void *data)
{
    for (guint i = events->sinks->len; i-- > 0;) {
        const Sink *entry = &g_array_index(events->sinks, Sink, i);
        if (entry->func == sink && entry->data == data)
            g_array_remove_index(events->sinks, i);
    }
}

json_t *events_make(const char *service, const char *name, const char *text)
{
    json_t *event = json_object();

    json_set_text(event, "event", name);
    json_set_text(event, "time", text_time(clock_now().utc_us).text);
    json_set_text(event, "service", service);
    json_set_text(event, "text", text);
    return event;
}

bool events_wanted(const Events *events)
{
    return events->sinks->len > 0;
}

void events_emit(Events *events, const char *service, const char *name, json_t *details,
                 const char *format, ...)
{
    g_autoptr(json_t) owned = details;
    va_list arguments;

    if (!events_wanted(events))
        return;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);

    g_autoptr(json_t) event = events_make(service, name, text);
    if (owned)
        json_object_update_missing(event, owned);

    /* Backwards, so that a sink may remove itself. */
    for (guint i = events->sinks->len; i-- > 0;) {
        const Sink entry = g_array_index(events->sinks, Sink, i);
        entry.func(event, entry.data);
    }
}
