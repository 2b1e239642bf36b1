/* A client of gpsd that never blocks and reconnects by itself. */
#pragma once

#include "core/location.h"
#include "platform/health.h"

typedef struct Gpsd Gpsd;

/* Neither may free the client. */
typedef struct {
    void (*fix)(const Fix *fix, void *data);
    void (*health_changed)(void *data); /* may be NULL */
} GpsdHandlers;

/* HOST, HOST:PORT or [IPV6]:PORT. Nothing is looked up. */
bool gpsd_check_address(const char *address, GError **error);

/* Starts with the watch released. A watch that hears nothing for `silence_us` counts as silent. */
Gpsd *gpsd_new(const char *address, int64_t silence_us, const GpsdHandlers *handlers, void *data);
void gpsd_free(Gpsd *gpsd);

/* With the watch released gpsd sends nothing, and may switch the receiver off. */
void gpsd_set_watch(Gpsd *gpsd, bool watch);
/* Cuts short the wait before the next attempt to connect. */
void gpsd_retry_now(Gpsd *gpsd);
/* connecting, unreachable, resting, no-receiver, silent, searching or tracking */
Health gpsd_health(const Gpsd *gpsd);
