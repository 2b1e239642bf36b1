/* Runs the daemon's tracker and reporter on a trace's time. */
#pragma once

#include "core/reporter.h"
#include "tools/trace/trace.h"

/* In a longer pause the device is taken to be off: one report follows, and not one a period. */
#define PLAYER_MAX_PAUSE_DAYS 30

typedef struct {
    TrackerOptions tracker;
    ReporterOptions reporter;
    bool emergency;       /* from the first row on */
    GTimeZone *zone;      /* the device's; must outlive the player */
    int64_t start_utc_us; /* moves the first row to this date; 0 keeps the recorded ones */
} PlayerOptions;

typedef struct {
    uint64_t long_pauses;
    uint64_t other_events; /* whose names are not known, and may be misspelt */
} PlayerCounts;

/* `report` is the callback's to free. */
typedef void (*PlayerFunc)(Report *report, void *data);

typedef struct Player Player;

/* Arms `configuration` at the time of `first`, which is then to be observed like any row. */
Player *player_new(const PlayerOptions *options, const Configuration *configuration,
                   const TraceRow *first, PlayerFunc reported, void *data, GError **error);
void player_free(Player *player);

/* Runs the timers that are due up to and at `offset_us`. */
void player_advance(Player *player, int64_t offset_us);
/* Takes in a row at the present time. Returns why its fix was left out, or NULL. */
const char *player_observe(Player *player, const TraceRow *row);
/* Makes the report that is due now, if any. */
void player_step(Player *player);

Instant player_now(const Player *player); /* mono_us is the offset */
const View *player_view(const Player *player);
const Reporter *player_reporter(const Player *player);
PlayerCounts player_counts(const Player *player);
