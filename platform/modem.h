/* The serving cell and its neighbours, and fixes from the modem's own receiver, through
 * ModemManager. It follows a modem that is late, unplugged or restarted. */
#pragma once

#include "core/location.h"
#include "platform/health.h"

typedef struct {
    const char *device; /* an IMEI, a port's name or a sysfs path; NULL for the best modem */
    bool cell;          /* false when only the receiver is of interest */
    bool enable;        /* enable the modem when it is disabled */
    bool refresh_plmn;  /* ask an AT modem afresh in each new tracking area */
    int64_t poll_us;    /* between calls of GetCellInfo, while they are needed; or NEVER_US */
} ModemOptions;

/* They run from the loop, and none may free the modem. */
typedef struct {
    void (*cell)(const Serving *serving, const Neighbours *neighbours, void *data);
    void (*fix)(const Fix *fix, void *data);
    void (*health_changed)(void *data); /* may also run when it has not */
} ModemHandlers;

typedef struct Modem Modem;

Modem *modem_new(const ModemOptions *options, const ModemHandlers *handlers, void *data);
void modem_free(Modem *modem);

void modem_want_neighbours(Modem *modem, bool wanted);
void modem_want_fixes(Modem *modem, bool wanted);
/* After suspend: tries the bus again now, and checks that the cell is still the same. */
void modem_resumed(Modem *modem);

/* connecting, no-bus, no-modemmanager, no-modem, failed, starting, locked, disabled, denied,
 * refused, searching, no-cell or registered */
Health modem_health(const Modem *modem);
/* Those up to refused, or unsupported, unmanaged, resting or searching. */
Health modem_gnss_health(const Modem *modem);
/* Of the modem in use, or NULL. The caller frees it. */
char *modem_name(const Modem *modem);
