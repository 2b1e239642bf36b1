#include "tools/lab/drive/player.h"

#include <math.h>

#include "platform/clock.h"

#define REPEAT_US US_PER_S
/* ModemManager signals only the last of the cells that it reads together. */
#define DWELL_US (30 * US_PER_MS)
#define ORDERED_SPEED_MPS 20.0 /* an ordered move is dated as if it had been driven */

struct Player {
    Trace *trace;
    Pacing pacing;
    ModemRig *modem;
    GnssRig *gnss;
    PlayerHandlers handlers;
    void *data;

    GQueue orders;
    Timer *timer;
    bool going;
    int64_t due_us;  /* of the next row, while going */
    int64_t free_us; /* nothing happens before then */

    bool has_next;
    TraceRow next;
    uint64_t rows_read;
    bool end_told;
    GError *error;

    TraceRow place;
    Serving camped;
    uint64_t number;
    bool sending;
    bool repeating;
    int64_t repeat_us;
};

/* The last row is never skipped. */
static void read_ahead(Player *player)
{
    const TraceRow *row;

    player->has_next = false;
    for (uint64_t i = 0;
         i < player->pacing.stride && (row = trace_next(player->trace, &player->error)); i++) {
        player->next = *row;
        player->next.event = NULL;
        player->has_next = true;
        player->rows_read++;
    }
}

static int64_t wait_for_next_us(const Player *player)
{
    const int64_t gap_us = player->next.offset_us - player->place.offset_us;

    if (player->pacing.pace_us)
        return player->pacing.pace_us;
    return llround(MIN((double)gap_us / player->pacing.speed, 1e15));
}

/* The cell follows the fix, so that the report of a handover has the place where it happened. */
static void on_fix_passed(void *data)
{
    Player *player = data;
    const int64_t now_us = clock_mono_us();

    if (!serving_equal(&player->place.serving, &player->camped)) {
        player->camped = player->place.serving;
        modem_rig_camp(player->modem, &player->camped);
        player->free_us = now_us + DWELL_US;
    }
    player->sending = false;
    player->repeat_us = now_us + REPEAT_US;
    timer_at(player->timer, player->free_us);
    if (!player->repeating)
        player->handlers.moved(&player->place, player->number, player->data);
}

static void send_place(Player *player, int64_t gap_us, bool repeating)
{
    player->sending = true;
    player->repeating = repeating;
    gnss_rig_send(player->gnss, player->place.has_fix ? &player->place.fix : NULL, gap_us,
                  on_fix_passed, player);
}

static void play_next(Player *player)
{
    const int64_t gap_us = player->next.offset_us - player->place.offset_us;

    player->place = player->next;
    player->number = player->rows_read;
    read_ahead(player);
    player->due_us += wait_for_next_us(player);
    send_place(player, gap_us, false);
}

static void go_to(Player *player, const Order *order)
{
    TraceRow *place = &player->place;
    double distance_m = 0;

    if (order->kind == ORDER_CELL) {
        place->serving = order->serving;
    } else {
        if (place->has_fix && order->has_fix)
            distance_m = geodesy_distance_m(place->fix.point, order->fix.point);
        place->has_fix = order->has_fix;
        place->fix = order->fix;
    }
    player->number = 0;
    send_place(player, llround(distance_m / ORDERED_SPEED_MPS * US_PER_S), false);
}

static void obey(Player *player, const Order *order)
{
    if (order->kind == ORDER_STOP) {
        player->handlers.stopped(NULL, player->data);
    } else if (order->kind == ORDER_CELL || order->kind == ORDER_FIX) {
        go_to(player, order);
    } else if (order->kind == ORDER_NEXT && player->has_next) {
        play_next(player);
    } else {
        if (!player->going)
            player->due_us = clock_mono_us() + wait_for_next_us(player);
        player->going = true;
        timer_at(player->timer, 0);
    }
}

static void stand_still(Player *player)
{
    if (clock_mono_us() < player->repeat_us) {
        timer_at(player->timer, player->repeat_us);
        return;
    }
    player->place.fix.speed_mps = 0;
    send_place(player, REPEAT_US, true);
}

static void advance(void *data)
{
    Player *player = data;

    if (player->error || !modem_rig_check(player->modem, &player->error) ||
        !gnss_rig_check(player->gnss, &player->error)) {
        player->handlers.stopped(player->error, player->data);
    } else if (player->going && !player->has_next && !player->end_told) {
        player->end_told = true;
        timer_at(player->timer, 0);
        player->handlers.ended(player->data);
    } else if (!g_queue_is_empty(&player->orders)) {
        g_autofree Order *order = g_queue_pop_head(&player->orders);
        obey(player, order);
    } else if (!player->going || !player->has_next) {
        stand_still(player);
    } else if (clock_mono_us() < player->due_us) {
        timer_at(player->timer, player->due_us);
    } else {
        /* After a stall the rows that are late do not come in a rush. */
        player->due_us = MAX(player->due_us, clock_mono_us() - DWELL_US);
        play_next(player);
    }
}

Player *player_new(Trace *trace, const TraceRow *first, const Pacing *pacing, ModemRig *modem,
                   GnssRig *gnss, const PlayerHandlers *handlers, void *data)
{
    Player *player = g_new0(Player, 1);

    *player = (Player){trace, *pacing, modem, gnss, *handlers, data};
    player->timer = timer_new(advance, player);
    player->next = *first;
    player->next.event = NULL;
    player->camped = first->serving;
    player->rows_read = 1;
    play_next(player);
    return player;
}

void player_free(Player *player)
{
    if (!player)
        return;
    g_queue_clear_full(&player->orders, g_free);
    g_clear_error(&player->error);
    timer_free(player->timer);
    g_free(player);
}

void player_order(Player *player, const Order *order)
{
    g_queue_push_tail(&player->orders, g_memdup2(order, sizeof *order));
    if (!player->sending)
        timer_at(player->timer, player->free_us);
}
