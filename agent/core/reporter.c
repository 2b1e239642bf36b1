#include "core/reporter.h"

#include "core/explain.h"
#include "core/valid_period.h"

/* The wall clock may be set while a report waits for the valid period, and nothing tells us. */
#define GATE_RECHECK_US (300 * US_PER_S)

struct Reporter {
    const View *view;
    ReporterOptions options;
    Known known;

    Configuration *configuration;
    /* NULL without triggers. Both follow the device all the time, so that neither misses a border
     * while the other is in force. */
    Criteria *ordinary;
    Criteria *for_emergency;

    bool emergency;
    bool emergency_unreported;
    bool log_on_unreported;
    int64_t reset_us;
    int64_t held_from_us; /* NEVER_US while nothing is or will be held */
    int64_t held_until_us;
    int64_t held_us;
};

Reporter *reporter_new(const View *view, const ReporterOptions *options)
{
    Reporter *reporter = g_new0(Reporter, 1);

    reporter->view = view;
    reporter->options = *options;
    reporter->held_from_us = NEVER_US;
    return reporter;
}

static void disarm(Reporter *reporter)
{
    g_clear_pointer(&reporter->ordinary, criteria_free);
    g_clear_pointer(&reporter->for_emergency, criteria_free);
    g_clear_pointer(&reporter->configuration, configuration_free);
}

void reporter_free(Reporter *reporter)
{
    if (!reporter)
        return;
    disarm(reporter);
    g_free(reporter);
}

static Criteria *in_force(const Reporter *reporter)
{
    return reporter->emergency && reporter->for_emergency ? reporter->for_emergency
                                                          : reporter->ordinary;
}

static bool watches_position(const Reporter *reporter)
{
    return in_force(reporter) && in_force(reporter)->watched & POSITION_BITS;
}

/* These two are only for when there are criteria in force. */
static int64_t interval_end_us(const Reporter *reporter)
{
    const Configuration *configuration = reporter->configuration;
    const Profile *profile = reporter->emergency && configuration->emergency.has_interval
                                 ? &configuration->emergency
                                 : &configuration->ordinary;
    const uint32_t given_s = profile->has_interval ? profile->interval_s : 0;
    const uint32_t least_s = in_force(reporter)->has_inside ? 1 : 0;

    return reporter->reset_us + MAX(given_s, least_s) * US_PER_S;
}

static int64_t gate_opens_us(const Reporter *reporter, int64_t from_us, Instant now)
{
    if (reporter->emergency)
        return from_us;
    return valid_periods_open_us(reporter->configuration->ordinary.valid_periods, from_us, now);
}

static void observe(Reporter *reporter, Instant now)
{
    const Known before = reporter->known;
    const unsigned news = known_update(&reporter->known, reporter->view, now);

    if (reporter->ordinary)
        criteria_observe(reporter->ordinary, &before, &reporter->known, news);
    if (reporter->for_emergency)
        criteria_observe(reporter->for_emergency, &before, &reporter->known, news);
}

/* Brings the triggers up to date, and returns whether any would be named in a report now. */
static bool evaluate(Reporter *reporter, Instant now)
{
    Criteria *criteria = in_force(reporter);

    observe(reporter, now);
    if (!criteria)
        return false;
    criteria_elapse(criteria, now.mono_us - reporter->reset_us);
    if (!criteria_due(criteria))
        return false;
    if (gate_opens_us(reporter, now.mono_us, now) == now.mono_us)
        return true;
    criteria_unlatch(criteria);
    return false;
}

/* Counts the time held since the last call, and notes from when more will be. */
static void count_held(Reporter *reporter, bool triggered, Instant now)
{
    if (reporter->held_from_us < MIN(now.mono_us, reporter->held_until_us))
        reporter->held_us += MIN(now.mono_us, reporter->held_until_us) - reporter->held_from_us;
    reporter->held_from_us = NEVER_US;
    if (!in_force(reporter))
        return;

    const int64_t period_us = criteria_period_us(in_force(reporter));
    reporter->held_until_us = interval_end_us(reporter);
    if (triggered)
        reporter->held_from_us = now.mono_us;
    else if (period_us != NEVER_US && period_us > now.mono_us - reporter->reset_us)
        reporter->held_from_us = reporter->reset_us + period_us;
}

static Criteria *arm(const Reporter *reporter, const Profile *profile)
{
    if (profile->triggers->len == 0)
        return NULL;
    return criteria_new(profile->triggers, &reporter->known, reporter->options.latch_triggers,
                        reporter->options.ignore_borders);
}

bool reporter_configure(Reporter *reporter, const Configuration *incoming, Instant now,
                        GError **error)
{
    Configuration *merged = configuration_merge(reporter->configuration, incoming, error);

    if (!merged)
        return false;
    observe(reporter, now);
    /* While nothing watched the position the receiver rested, and its last fix may be anywhere. */
    if (!watches_position(reporter) && !view_fix_fresh(reporter->view, now))
        reporter->known.kinds &= ~POSITION_BITS;

    disarm(reporter);
    reporter->configuration = merged;
    reporter->ordinary = arm(reporter, &merged->ordinary);
    reporter->for_emergency = arm(reporter, &merged->emergency);
    reporter->reset_us = now.mono_us;
    count_held(reporter, false, now);
    if (reporter->log_on_unreported)
        reporter_event(reporter, EVENT_LOG_ON, now);
    return true;
}

const Configuration *reporter_configuration(const Reporter *reporter)
{
    return reporter->configuration;
}

void reporter_event(Reporter *reporter, Event event, Instant now)
{
    reporter->log_on_unreported |= event == EVENT_LOG_ON;
    if (in_force(reporter))
        criteria_raise(in_force(reporter), event);
}

void reporter_set_emergency(Reporter *reporter, bool emergency, Instant now)
{
    if (emergency == reporter->emergency)
        return;
    observe(reporter, now);
    reporter->emergency = emergency;
    reporter->emergency_unreported = emergency;
    /* What the emergency criteria saw before they came into force is no reason for a report. */
    if (emergency && reporter->for_emergency) {
        criteria_reset(reporter->for_emergency, &reporter->known);
        reporter->reset_us = now.mono_us;
    }
}

bool reporter_emergency(const Reporter *reporter)
{
    return reporter->emergency;
}

unsigned reporter_contents(const Reporter *reporter)
{
    const Configuration *configuration = reporter->configuration;

    if (!configuration)
        return CONTENT_ALL;
    if (reporter->emergency && configuration->emergency.contents != 0)
        return configuration->emergency.contents;
    if (configuration->ordinary.contents != 0)
        return configuration->ordinary.contents;
    return configuration->ordinary.has_contents && !reporter->emergency ? 0 : CONTENT_ALL;
}

static void name_triggers(Reporter *reporter, Report *report)
{
    g_autoptr(GPtrArray) triggers = criteria_fire(in_force(reporter));
    g_autoptr(GHashTable) named =
        triggers->len > 1 ? g_hash_table_new(g_str_hash, g_str_equal) : NULL;

    for (guint i = 0; i < triggers->len; i++) {
        const Trigger *trigger = triggers->pdata[i];

        if (!named || g_hash_table_add(named, trigger->id))
            g_ptr_array_add(report->trigger_ids, g_strdup(trigger->id));
        if (trigger->kind == TRIGGER_RAT)
            report->location.inter_rat = known_inter_rat(&reporter->known);
        if (trigger->kind == TRIGGER_EVENT && trigger->event == EVENT_LOG_ON)
            reporter->log_on_unreported = false;
    }
}

static Report *make_report(Reporter *reporter, bool triggered, unsigned contents, Instant now)
{
    Report *report = report_new();

    report->emergency = reporter->emergency;
    report->location = view_location(reporter->view, contents, reporter->emergency, now);
    if (triggered)
        name_triggers(reporter, report);

    if (reporter->ordinary)
        criteria_reset(reporter->ordinary, &reporter->known);
    if (reporter->for_emergency)
        criteria_reset(reporter->for_emergency, &reporter->known);
    reporter->emergency_unreported = false;
    reporter->reset_us = now.mono_us;
    count_held(reporter, false, now);
    return report;
}

Report *reporter_step(Reporter *reporter, Instant now)
{
    const bool triggered = evaluate(reporter, now);

    if (reporter->emergency_unreported || (triggered && now.mono_us >= interval_end_us(reporter)))
        return make_report(reporter, triggered, reporter_contents(reporter), now);
    count_held(reporter, triggered, now);
    return NULL;
}

Report *reporter_request(Reporter *reporter, const char *request_id, unsigned contents, Instant now)
{
    const bool triggered = evaluate(reporter, now);

    Report *report =
        make_report(reporter, triggered, contents ? contents : reporter_contents(reporter), now);
    report->request_id = g_strdup(request_id);
    return report;
}

/* When a report is next due if nothing changes, the valid period aside. */
static int64_t due_us(const Reporter *reporter, Instant now)
{
    const Criteria *criteria = in_force(reporter);

    if (!criteria)
        return NEVER_US;

    const int64_t wait_us = criteria_due(criteria) ? 0 : criteria_period_us(criteria);
    if (wait_us == NEVER_US)
        return NEVER_US;

    const int64_t allowed_us = MAX(now.mono_us, interval_end_us(reporter));
    return MAX(allowed_us, reporter->reset_us + wait_us);
}

int64_t reporter_deadline_us(const Reporter *reporter, Instant now)
{
    if (reporter->emergency_unreported)
        return now.mono_us;

    /* A receiver that rests until the valid period must not oversleep either. */
    const bool asleep =
        watches_position(reporter) && gate_opens_us(reporter, now.mono_us, now) > now.mono_us;
    const int64_t from_us = asleep ? now.mono_us : due_us(reporter, now);
    if (from_us == NEVER_US)
        return NEVER_US;

    const int64_t opens_us = gate_opens_us(reporter, from_us, now);
    return MIN(opens_us, from_us + GATE_RECHECK_US);
}

int64_t reporter_fix_needed_us(const Reporter *reporter, Instant now)
{
    const Criteria *criteria = in_force(reporter);
    const bool reported = reporter_contents(reporter) & CONTENT_COORDINATE;

    if (reporter->emergency && reported)
        return now.mono_us;
    if (!criteria || criteria->watched == 0 || !(reported || watches_position(reporter)))
        return NEVER_US;

    const bool only_periodic = criteria->watched == KIND_BIT(TRIGGER_PERIODIC);
    return gate_opens_us(reporter, only_periodic ? due_us(reporter, now) : now.mono_us, now);
}

GArray *reporter_explain(const Reporter *reporter, Instant now)
{
    Circumstances circumstances = {
        .known = &reporter->known,
        .fix_fresh = view_fix_fresh(reporter->view, now),
        .since_reset_us = now.mono_us - reporter->reset_us,
    };

    if (in_force(reporter)) {
        circumstances.held_for_us = MAX(interval_end_us(reporter) - now.mono_us, 0);
        circumstances.gated_for_us = gate_opens_us(reporter, now.mono_us, now) - now.mono_us;
    }
    return explain_criteria(in_force(reporter), &circumstances);
}

int64_t reporter_held_us(const Reporter *reporter)
{
    return reporter->held_us;
}
