/* What `slmctl monitor` follows. */
#pragma once

#include <stdbool.h>

#include "codec/json.h"

typedef struct Events Events;
/* `event` has "event", "time" and "text", "service" where there is one, and its own members. */
typedef void (*EventsSink)(const json_t *event, void *data);

Events *events_new(void);
void events_free(Events *events);
void events_add_sink(Events *events, EventsSink sink, void *data);
void events_remove_sink(Events *events, EventsSink sink, void *data);

/* An event with no members of its own, for the caller to send and free. */
json_t *events_make(const char *service, const char *name, const char *text);
/* False while nobody listens: a hot path checks it before building details. */
bool events_wanted(const Events *events);
/* Takes `details`, an object; it and `service` may be NULL. The text is one line for people. */
void events_emit(Events *events, const char *service, const char *name, json_t *details,
                 const char *format, ...) G_GNUC_PRINTF(5, 6);
