#include "tools/slmctl/replay/player.h"

#define MAX_PAUSE_US (US_PER_S * 86400 * PLAYER_MAX_PAUSE_DAYS)

struct Player {
    Tracker *tracker;
    Reporter *reporter;
    GTimeZone *zone;
    int64_t shift_us;
    Instant now;
    PlayerCounts counts;
    PlayerFunc reported;
    void *data;
};

static void set_wall_clock(Player *player, int64_t utc_us)
{
    const int interval =
        g_time_zone_find_interval(player->zone, G_TIME_TYPE_UNIVERSAL, utc_us / US_PER_S);

    player->now.utc_us = utc_us;
    player->now.utc_offset_s = g_time_zone_get_offset(player->zone, interval);
}

static void move_to(Player *player, int64_t offset_us)
{
    set_wall_clock(player, player->now.utc_us + offset_us - player->now.mono_us);
    player->now.mono_us = offset_us;
}

Player *player_new(const PlayerOptions *options, const Configuration *configuration,
                   const TraceRow *first, PlayerFunc reported, void *data, GError **error)
{
    Player *player = g_new0(Player, 1);

    player->tracker = tracker_new(&options->tracker);
    player->reporter = reporter_new(tracker_view(player->tracker), &options->reporter);
    player->zone = options->zone;
    player->shift_us = options->start_utc_us ? options->start_utc_us - first->utc_us : 0;
    player->reported = reported;
    player->data = data;
    set_wall_clock(player, first->utc_us + player->shift_us);
    if (!reporter_configure(player->reporter, configuration, player->now, error)) {
        player_free(player);
        return NULL;
    }
    reporter_event(player->reporter, EVENT_CONFIGURATION_RECEIVED, player->now);
    if (options->emergency)
        reporter_set_emergency(player->reporter, true, player->now);
    return player;
}

void player_free(Player *player)
{
    reporter_free(player->reporter);
    tracker_free(player->tracker);
    g_free(player);
}

void player_step(Player *player)
{
    Report *report = reporter_step(player->reporter, player->now);

    if (report)
        player->reported(report, player->data);
}

void player_advance(Player *player, int64_t offset_us)
{
    if (offset_us - player->now.mono_us > MAX_PAUSE_US) {
        player->counts.long_pauses++;
        move_to(player, offset_us);
        return;
    }
    while (player->now.mono_us < offset_us) {
        const int64_t deadline_us = reporter_deadline_us(player->reporter, player->now);

        move_to(player, CLAMP(deadline_us, player->now.mono_us + 1, offset_us));
        if (deadline_us <= offset_us)
            player_step(player);
    }
}

static void raise_event(Player *player, const char *written)
{
    g_autofree char *name = g_strdelimit(g_ascii_strdown(written, -1), " _", '-');

    if (g_strv_contains((const char *[]){"emergency", "emergency-on", "emergency-off", NULL},
                        name)) {
        reporter_set_emergency(player->reporter, !g_str_has_suffix(name, "off"), player->now);
        return;
    }
    player->counts.other_events += event_parse(name) == EVENT_OTHER;
    reporter_event(player->reporter, event_parse(name), player->now);
}

const char *player_observe(Player *player, const TraceRow *row)
{
    const char *left_out = NULL;

    if (player->now.utc_us != row->utc_us + player->shift_us)
        set_wall_clock(player, row->utc_us + player->shift_us);
    tracker_set_serving(player->tracker, &row->serving);
    tracker_set_mbms(player->tracker, row->mbms_sa, row->mbsfn_area, false);
    if (row->has_fix) {
        Fix fix = row->fix;

        fix.utc_us = player->now.utc_us;
        left_out = tracker_add_fix(player->tracker, &fix, player->now);
    }
    if (row->event)
        raise_event(player, row->event);
    return left_out;
}

Instant player_now(const Player *player)
{
    return player->now;
}

const View *player_view(const Player *player)
{
    return tracker_view(player->tracker);
}

const Reporter *player_reporter(const Player *player)
{
    return player->reporter;
}

PlayerCounts player_counts(const Player *player)
{
    return player->counts;
}
