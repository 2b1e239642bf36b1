#include "tools/slmctl/replay/summary.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "codec/describe.h"
#include "codec/text.h"

#define WIDEST_ID 24
#define MAX_SILENT_LISTED 30

void say(FILE *stream, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    g_autofree char *printable = text_printable(text);
    fprintf(stream, "%s\n", printable);
}

Label counted(uint64_t count, const char *one, const char *several)
{
    Label label;

    g_snprintf(label.text, sizeof label.text, "%" PRIu64 " %s", count, count == 1 ? one : several);
    return label;
}

Label offset_text(int64_t offset_us)
{
    return text_fixed((double)offset_us / US_PER_S, offset_us % US_PER_S == 0 ? 0 : 3);
}

static int id_width(const Tally *tally)
{
    size_t width = 0;

    for (guint i = 0; i < tally->triggers->len; i++)
        width = MAX(width, strlen(((TriggerTally *)tally->triggers->pdata[i])->trigger->id));
    return (int)MIN(width, WIDEST_ID);
}

static void print_position(FILE *stream, const Player *player, const Tally *tally)
{
    const View *view = player_view(player);
    const Instant now = player_now(player);
    const Location location = view_location(view, CONTENT_COORDINATE, true, now);
    g_autofree char *text = describe_location_text(&location);

    if (view->has_fix)
        say(stream, "  Position     %s, %s old%s", text,
            text_duration(now.mono_us - view->fix_mono_us).text,
            view_fix_fresh(view, now) ? "" : " and expired");
    else
        say(stream, "  Position     none yet");
    if (tally->latest.reason)
        say(stream, "  Latest fix   left out, at line %" PRIu64 ": %s", tally->latest.first_line,
            tally->latest.reason);
}

void summary_print_moment(FILE *stream, const Player *player, const Tally *tally)
{
    const Instant now = player_now(player);
    g_autoptr(GArray) statuses = reporter_explain(player_reporter(player), now);
    const int width = id_width(tally);

    say(stream, "At %s s (%s)%s:", offset_text(now.mono_us).text, text_time(now.utc_us).text,
        reporter_emergency(player_reporter(player)) ? ", in an emergency" : "");
    print_position(stream, player, tally);
    say(stream, "  Serving      %s", serving_text(&player_view(player)->serving).text);
    if (tally->reports > 0)
        say(stream, "  Last report  at %s s", offset_text(tally->last_report_us).text);
    for (guint i = 0; i < statuses->len; i++) {
        const TriggerStatus *status = &g_array_index(statuses, TriggerStatus, i);

        say(stream, "  %-*s  %-7s  %s", width, status->trigger->id,
            trigger_state_name(status->state), status->why);
    }
}

/* What the trigger watches, when the trace cannot tell it; else NULL. */
static const char *lacking(const Trigger *trigger, unsigned contents)
{
    switch (trigger->kind) {
    case TRIGGER_AREA:
    case TRIGGER_DISTANCE:
        return contents & TRACE_HAS_FIX ? NULL : "positions";
    case TRIGGER_MBMS_SA:
    case TRIGGER_MBSFN_AREA:
        return contents & TRACE_HAS_MBMS ? NULL : "MBMS values";
    case TRIGGER_EVENT:
        return contents & TRACE_HAS_EVENT || trigger->event == EVENT_CONFIGURATION_RECEIVED
                   ? NULL
                   : "events";
    case TRIGGER_PERIODIC:
        return NULL;
    default:
        return contents & TRACE_HAS_SERVING ? NULL : "cells";
    }
}

/* How the route lies to the area of a trigger that never fired. */
static char *approach(const Trigger *trigger, const GArray *route)
{
    double nearest_m = INFINITY;
    double slack_m = 0; /* how far the route can go on before it might come nearer */
    bool inside = false;
    bool crossed_to[2] = {false, false};

    for (guint i = 0; i < route->len; i++) {
        const GeoPoint point = g_array_index(route, RoutePoint, i).point;

        if (i > 0)
            slack_m -= geodesy_distance_m(g_array_index(route, RoutePoint, i - 1).point, point);
        if (slack_m > 0)
            continue;
        const double border_m = area_border_distance_m(trigger->area, point);
        crossed_to[!inside] |= i > 0 && inside != (border_m <= 0);
        inside = border_m <= 0;
        nearest_m = MIN(nearest_m, fabs(border_m));
        slack_m = fabs(border_m) - nearest_m;
    }
    if (crossed_to[trigger->edge == EDGE_ENTER])
        return g_strdup("the route crosses the border, but not clearly enough, or not while this "
                        "trigger is in force");
    if (crossed_to[inside])
        return g_strdup(inside ? "the route enters and never leaves"
                               : "the route starts inside and never comes back");
    return g_strdup_printf("the route stays %s, at its nearest about %s m from the border",
                           inside ? "inside" : "outside", text_fixed(nearest_m, 0).text);
}

/* `status` is NULL for a trigger of the criteria that are not in force at the end. */
static char *why_silent(const Trigger *trigger, const TriggerStatus *status, const Tally *tally,
                        const Trace *trace)
{
    const char *missing = lacking(trigger, trace_contents(trace));

    if (missing)
        return g_strdup_printf("the trace holds no %s", missing);
    if (!status && tally->emergency_reports == 0)
        return g_strdup("there was no emergency");
    if (trigger->kind == TRIGGER_PERIODIC &&
        (!status || (status->state == TRIGGER_ARMED && tally->reports > 0)))
        return g_strdup("every report restarts its period, which never ran out");
    if (!status)
        return g_strdup("it was not met while its criteria were in force");
    if (status->lapsed > 0)
        return g_strdup_printf(
            "it was true %s, but no longer when a report was allowed; see --latch-triggers",
            counted(status->lapsed, "time", "times").text);
    if (trigger->kind == TRIGGER_AREA && trigger->edge != EDGE_ANY && tally->sketch.route->len > 0)
        return approach(trigger, tally->sketch.route);
    if (trigger->kind == TRIGGER_DISTANCE && status->state == TRIGGER_ARMED && tally->reports > 0)
        return g_strdup_printf("every report restarts its count; at the end, %s", status->why);
    return g_strdup_printf("at the end, %s", status->why);
}

static const TriggerStatus *find_status(const GArray *statuses, const char *id)
{
    for (guint i = 0; i < statuses->len; i++)
        if (strcmp(g_array_index(statuses, TriggerStatus, i).trigger->id, id) == 0)
            return &g_array_index(statuses, TriggerStatus, i);
    return NULL;
}

static void print_triggers(FILE *stream, const Player *player, const Tally *tally,
                           const Trace *trace)
{
    g_autoptr(GArray) statuses = reporter_explain(player_reporter(player), player_now(player));
    const int width = id_width(tally);
    unsigned n_silent = 0;

    for (guint i = 0; i < tally->triggers->len; i++) {
        const TriggerTally *counts = tally->triggers->pdata[i];
        const Trigger *trigger = counts->trigger;

        if (counts->reports == 0 && ++n_silent > MAX_SILENT_LISTED)
            continue;
        g_autofree char *description = trigger_describe(trigger);
        say(stream, "  %7" PRIu64 "  %-*s  %s", counts->reports, width, trigger->id, description);
        if (counts->reports == 0) {
            g_autofree char *why =
                why_silent(trigger, find_status(statuses, trigger->id), tally, trace);

            say(stream, "  %7s  %*s  never fired: %s", "", width, "", why);
        }
    }
    if (n_silent > MAX_SILENT_LISTED)
        say(stream, "  %7d  %u more that never fired; --explain lists every trigger", 0,
            n_silent - MAX_SILENT_LISTED);
}

static void print_reason(FILE *stream, uint64_t count, const char *reason, uint64_t first_line)
{
    say(stream, "  %7" PRIu64 "  %s (%sat line %" PRIu64 ")", count, reason,
        count > 1 ? "first " : "", first_line);
}

static void print_remarks(FILE *stream, const Trace *trace, bool skipped)
{
    const GArray *remarks = trace_remarks(trace);
    const char *title = skipped ? "Skipped" : "Read with a doubt";

    for (guint i = 0; i < remarks->len; i++) {
        const TraceRemark *remark = &g_array_index(remarks, TraceRemark, i);

        if (remark->skipped != skipped)
            continue;
        if (title)
            say(stream, "%s:", g_steal_pointer(&title));
        print_reason(stream, remark->count, remark->reason, remark->first_line);
    }
}

static void print_totals(FILE *stream, const Player *player, const Tally *tally)
{
    const int64_t duration_us = player_now(player).mono_us;
    const PlayerCounts counts = player_counts(player);

    say(stream, "Held for the minimum interval: %s",
        text_duration(reporter_held_us(player_reporter(player))).text);
    if (tally->bytes > 0 && duration_us >= 60 * US_PER_S)
        say(stream, "Sent: %" PRIu64 " bytes of documents, %s kB an hour", tally->bytes,
            text_fixed((double)tally->bytes * 3.6 * US_PER_S / (double)duration_us, 1).text);
    else
        say(stream, "Sent: %" PRIu64 " bytes of documents", tally->bytes);
    if (tally->emergency_reports > 0)
        say(stream, "In an emergency: %s",
            counted(tally->emergency_reports, "report", "reports").text);
    if (tally->reports_without_position > 0)
        say(stream, "Without a position, as no fix was fresh: %s",
            counted(tally->reports_without_position, "report", "reports").text);
    if (counts.long_pauses > 0)
        say(stream, "Taken as switched off: %s of over %d days",
            counted(counts.long_pauses, "pause", "pauses").text, PLAYER_MAX_PAUSE_DAYS);
    if (counts.other_events > 0)
        say(stream, "Raised as an application's event, the name being unknown: %s",
            counted(counts.other_events, "event", "events").text);
}

void summary_print(FILE *stream, const Player *player, const Tally *tally, const Trace *trace)
{
    say(stream, "%s in %s, from %s of %s with %s",
        counted(tally->reports, "report", "reports").text,
        text_duration(player_now(player).mono_us).text, counted(tally->rows, "row", "rows").text,
        trace_format_name(trace), counted(tally->fixes, "fix", "fixes").text);
    print_triggers(stream, player, tally, trace);
    print_totals(stream, player, tally);
    if (tally->left_out->len > 0)
        say(stream, "Fixes left out:");
    for (guint i = 0; i < tally->left_out->len; i++) {
        const LeftOut *left_out = &g_array_index(tally->left_out, LeftOut, i);

        print_reason(stream, left_out->count, left_out->reason, left_out->first_line);
    }
    print_remarks(stream, trace, true);
    print_remarks(stream, trace, false);
}
