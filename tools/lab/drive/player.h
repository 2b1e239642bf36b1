/* Takes the simulated device through a trace, and wherever else it is told to go. */
#pragma once

#include "tools/lab/drive/gnss_rig.h"
#include "tools/lab/drive/modem_rig.h"
#include "tools/trace/trace.h"

typedef struct {
    double speed;    /* times the trace's own pace, unless there is a pace_us */
    int64_t pace_us; /* from one played row to the next; or 0 */
    uint64_t stride; /* of every so many rows only one is played */
} Pacing;

typedef enum {
    ORDER_NEXT, /* play one row */
    ORDER_GO,   /* play the rest */
    ORDER_CELL,
    ORDER_FIX,
    ORDER_STOP,
} OrderKind;

typedef struct {
    OrderKind kind;
    Serving serving; /* for ORDER_CELL */
    bool has_fix;    /* for ORDER_FIX, like `fix` */
    Fix fix;
} Order;

typedef struct {
    /* Both daemons have been given the device's new place. `number` counts the trace's rows from 1,
     * and is 0 for a place that was ordered. */
    void (*moved)(const TraceRow *place, uint64_t number, void *data);
    void (*ended)(void *data);
    /* After ORDER_STOP, with no error; or when the trace or a daemon has failed. */
    void (*stopped)(const GError *error, void *data);
} PlayerHandlers;

typedef struct Player Player;

/* Plays `first`, the row just read from `trace`, and waits for orders. While it waits the receiver
 * repeats its fix each second. Everything given must outlive the player, except `first`. */
Player *player_new(Trace *trace, const TraceRow *first, const Pacing *pacing, ModemRig *modem,
                   GnssRig *gnss, const PlayerHandlers *handlers, void *data);
void player_free(Player *player);
/* Orders are carried out in turn. */
void player_order(Player *player, const Order *order);
