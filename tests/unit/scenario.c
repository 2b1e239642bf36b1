#include "tests/unit/scenario.h"

#include <check.h>

/* Monday 5 January 2026, 12:00 UTC */
#define START_UTC_US (1767614400 * US_PER_S)
/* Not 0, so that code which takes the monotonic clock's start for a time shows up. */
#define START_MONO_US (1000 * US_PER_S)

typedef struct {
    Report *report;
    double time_s;
} Made;

typedef struct {
    Script script;
    Tracker *tracker;
    Reporter *reporter;
    Instant now;
    GQueue made; /* of Made *, not yet expected by a line */
} Run;

static double time_s(const Run *run)
{
    return (double)(run->now.mono_us - START_MONO_US) / US_PER_S;
}

static int64_t to_us(double seconds)
{
    return llround(seconds * US_PER_S);
}

static void keep(Run *run, Report *report)
{
    if (report)
        g_queue_push_tail(&run->made, g_memdup2(&(Made){report, time_s(run)}, sizeof(Made)));
}

static void step(Run *run)
{
    keep(run, reporter_step(run->reporter, run->now));
    script_assert(&run->script, reporter_deadline_us(run->reporter, run->now) > run->now.mono_us,
                  "the deadline does not move on");
}

static void skip_to(Run *run, int64_t mono_us)
{
    run->now.utc_us += mono_us - run->now.mono_us;
    run->now.mono_us = mono_us;
}

static void run_until(Run *run, double until_s)
{
    const int64_t until_us = START_MONO_US + to_us(until_s);

    while (reporter_deadline_us(run->reporter, run->now) <= until_us) {
        skip_to(run, reporter_deadline_us(run->reporter, run->now));
        step(run);
    }
    skip_to(run, MAX(until_us, run->now.mono_us));
}

static void new_draft(Script *script)
{
    configuration_free(script->draft);
    script->draft = configuration_new();
    script->profile = &script->draft->ordinary;
}

static void do_configure(Run *run, char **words)
{
    Script *script = &run->script;

    script->draft->scope = g_str_equal(words[0], "update") ? SCOPE_UPDATE : SCOPE_FULL;
    script_assert(script, reporter_configure(run->reporter, script->draft, run->now, NULL),
                  "refused");
    new_draft(script);
}

static void do_serving(Run *run, char **words)
{
    const Serving serving = words[1] ? script_serving(&run->script, words) : (Serving){0};

    tracker_set_serving(run->tracker, &serving);
}

static double option(const Run *run, char **words, const char *name, double absent)
{
    const char *value = script_option(words, name);

    return value ? script_number(&run->script, value) : absent;
}

static void do_mbms(Run *run, char **words)
{
    tracker_set_mbms(run->tracker, (int32_t)option(run, words, "sa", MBMS_UNKNOWN),
                     (int32_t)option(run, words, "mbsfn", MBMS_UNKNOWN),
                     option(run, words, "session", 0) != 0);
}

static void add_fix(Run *run, char **words, GeoPoint point)
{
    Fix fix = fix_at(point);

    fix.h_accuracy_m = option(run, words, "accuracy", NAN);
    fix.speed_mps = option(run, words, "speed", NAN);
    fix.utc_us = START_UTC_US + to_us(option(run, words, "dated", time_s(run)));
    fix.source = g_str_equal(words[0], "manual") ? FIX_SOURCE_MANUAL : FIX_SOURCE_GNSS;
    tracker_add_fix(run->tracker, &fix, run->now);
}

static void do_fix(Run *run, char **words)
{
    if (words[1])
        add_fix(run, words, script_point(&run->script, words[1]));
    else
        tracker_clear_manual(run->tracker);
}

static void do_fixes(Run *run, char **words)
{
    const GeoPoint from = script_point(&run->script, words[1]);
    const char *to = script_option(words, "to");
    const char *other = script_option(words, "or");
    const Course course = geodesy_course(from, to ? script_point(&run->script, to) : from);
    const double start_s = time_s(run);
    const int count = (int)(option(run, words, "until", start_s) - start_s);

    script_assert(&run->script, count > 0, "until= must be later");
    for (int i = 0; i <= count; i++) {
        run_until(run, start_s + i);
        add_fix(run, words,
                other && i % 2
                    ? script_point(&run->script, other)
                    : geodesy_destination(from, course.bearing_deg, course.distance_m * i / count));
        step(run);
    }
}

static void do_event(Run *run, char **words)
{
    reporter_event(run->reporter, event_parse(words[1]), run->now);
}

static void do_emergency(Run *run, char **words)
{
    reporter_set_emergency(run->reporter, script_choice(&run->script, words[1], NAMES("off", "on")),
                           run->now);
}

static void do_request(Run *run, char **words)
{
    const char *contents = script_option(words, "contents");

    keep(run, reporter_request(run->reporter, script_option(words, "id"),
                               contents ? script_contents(&run->script, contents) : 0, run->now));
}

static void do_clock(Run *run, char **words)
{
    run->now.utc_us += to_us(option(run, words, "step", 0));
    run->now.utc_offset_s = (int32_t)option(run, words, "zone", run->now.utc_offset_s);
}

static void do_suspend(Run *run, char **words)
{
    skip_to(run, START_MONO_US + to_us(option(run, words, "until", 0)));
}

static void expect_text(const Run *run, const char *what, const char *actual, const char *expected)
{
    script_assert(&run->script, g_strcmp0(actual, expected) == 0, "%s is \"%s\", not \"%s\"", what,
                  actual, expected);
}

static void expect_near(const Run *run, const char *what, double actual, double expected)
{
    script_assert(&run->script, actual == expected || fabs(actual - expected) < 1e-3,
                  "%s is %f, not %f", what, actual, expected);
}

static void expect_location(const Run *run, const Location *location, char **words)
{
    const Script *script = &run->script;
    const char *has = script_option(words, "has");
    const char *at = script_option(words, "at");
    const char *inter_rat = script_option(words, "inter-rat");
    const unsigned contents = (location->has_cell ? CONTENT_SERVING_CELL : 0) |
                              (location->mbms_sa != MBMS_UNKNOWN ? CONTENT_MBMS_SA : 0) |
                              (location->mbsfn_area != MBMS_UNKNOWN ? CONTENT_MBSFN_AREA : 0) |
                              (location->has_fix ? CONTENT_COORDINATE : 0);
    const double measured_s = (double)(location->measured_utc_us - START_UTC_US) / US_PER_S;
    CellId cell;
    const Serving serving = script_serving(script, words);

    if (has)
        expect_near(run, "the set of contents", contents, script_contents(script, has));
    if (serving_cell(&serving, &cell))
        expect_text(run, "the cell", cell_text(&location->cell).text, cell_text(&cell).text);
    if (at)
        expect_near(run, "the distance from there",
                    geodesy_distance_m(location->fix.point, script_point(script, at)), 0);
    expect_near(run, "the time measured", measured_s, option(run, words, "measured", measured_s));
    expect_near(run, "the inter-RAT type", location->inter_rat,
                (double)script_choice(script, inter_rat ? inter_rat : "none",
                                      NAMES("none", "mbs-to-mbms", "mbs-to-unicast", "mbms-to-mbs",
                                            "mbms-to-unicast")));
}

static char *ids_of(Report *report)
{
    if (report->trigger_ids->len == 0)
        return g_strdup("-");
    g_ptr_array_add(report->trigger_ids, NULL);
    return g_strjoinv(",", (char **)report->trigger_ids->pdata);
}

static void expect_report(Run *run, double at_s, char **words)
{
    g_autofree Made *made = g_queue_pop_head(&run->made);

    script_assert(&run->script, made, "no report was made");
    g_autoptr(Report) report = made->report;
    g_autofree char *ids = ids_of(report);

    expect_near(run, "the time of the next report", made->time_s, at_s);
    expect_text(run, "the list of triggers", ids, words[1]);
    expect_text(run, "the request id", report->request_id, script_option(words, "id"));
    expect_near(run, "the emergency flag", report->emergency,
                g_strv_contains((const char *const *)words, "emergency"));
    expect_location(run, &report->location, words);
}

static void expect_status(Run *run, char **words)
{
    g_autoptr(GArray) statuses = reporter_explain(run->reporter, run->now);
    g_autofree char *expected = g_strjoinv(" ", words + 2);
    g_autofree char *actual = NULL;

    for (guint i = 0; i < statuses->len && !actual; i++) {
        const TriggerStatus *status = &g_array_index(statuses, TriggerStatus, i);

        if (!g_str_equal(status->trigger->id, words[1]))
            continue;
        if (g_str_equal(words[0], "counts"))
            actual = g_strdup_printf("fired=%u lapsed=%u", (unsigned)status->fired,
                                     (unsigned)status->lapsed);
        else
            actual = g_strdup_printf("%s: %s", trigger_state_name(status->state), status->why);
    }
    expect_text(run, "the status", actual, expected);
}

static void expect_time(Run *run, char **words)
{
    const int64_t actual_us = g_str_equal(words[0], "wakes")
                                  ? reporter_deadline_us(run->reporter, run->now)
                                  : reporter_fix_needed_us(run->reporter, run->now);

    expect_near(run, words[0],
                actual_us == NEVER_US ? INFINITY : (double)(actual_us - START_MONO_US) / US_PER_S,
                g_str_equal(words[1], "never") ? INFINITY : script_number(&run->script, words[1]));
}

static void expect_held(Run *run, char **words)
{
    expect_near(run, "the time held", (double)reporter_held_us(run->reporter) / US_PER_S,
                script_number(&run->script, words[1]));
}

static const struct {
    const char *name;
    void (*run)(Run *run, char **words);
} actions[] =
    {
        {"configure", do_configure}, {"update", do_configure}, {"serving", do_serving},
        {"mbms", do_mbms},           {"fix", do_fix},          {"manual", do_fix},
        {"fixes", do_fixes},         {"event", do_event},      {"emergency", do_emergency},
        {"request", do_request},     {"clock", do_clock},      {"suspend", do_suspend},
},
  checks[] = {
      {"why", expect_status},     {"counts", expect_status}, {"wakes", expect_time},
      {"needs-fix", expect_time}, {"held", expect_held},
};

/* Actions joined by "and" happen together, before one step. */
static void act(Run *run, char **words)
{
    g_autofree char *line = g_strjoinv(" ", words);
    g_auto(GStrv) parts = g_strsplit(line, " and ", -1);

    for (char **part = parts; *part; part++) {
        g_auto(GStrv) action = g_strsplit(*part, " ", -1);
        size_t i = 0;

        while (!g_str_equal(action[0], actions[i].name))
            script_assert(&run->script, ++i < G_N_ELEMENTS(actions), "%s?", action[0]);
        actions[i].run(run, action);
    }
    step(run);
}

static void run_timed(Run *run, double at_s, char **words)
{
    script_assert(&run->script, words[0], "nothing follows the time");
    run_until(run, at_s);
    if (g_str_equal(words[0], "report")) {
        expect_report(run, at_s, words);
        return;
    }
    expect_near(run, "the time by now", time_s(run), at_s);
    for (size_t i = 0; i < G_N_ELEMENTS(checks); i++) {
        if (g_str_equal(words[0], checks[i].name)) {
            checks[i].run(run, words);
            return;
        }
    }
    if (!g_str_equal(words[0], "end"))
        act(run, words);
}

static void finish(Run *run)
{
    const Made *made = g_queue_peek_head(&run->made);

    if (made)
        script_assert(&run->script, false, "before here, a report (%s) at %f was not expected",
                      ids_of(made->report), made->time_s);
    g_clear_pointer(&run->reporter, reporter_free);
    g_clear_pointer(&run->tracker, tracker_free);
}

static void begin(Run *run, char **words)
{
    const char *origin = script_option(words, "origin");
    const TrackerOptions tracking = {option(run, words, "filter", 1) != 0, 30 * US_PER_S};
    const ReporterOptions reporting = {option(run, words, "latch", 0) != 0,
                                       option(run, words, "borders", 1) == 0};

    finish(run);
    new_draft(&run->script);
    run->script.origin = script_point(&run->script, origin ? origin : "@48.1,11.5");
    run->now = (Instant){START_MONO_US, START_UTC_US};
    run->tracker = tracker_new(&tracking);
    run->reporter = reporter_new(tracker_view(run->tracker), &reporting);
}

void scenario_run(const char *path)
{
    g_autofree char *text = NULL;
    Run run = {0};

    ck_assert_msg(g_file_get_contents(path, &text, NULL, NULL), "cannot read %s", path);
    g_auto(GStrv) lines = g_strsplit(text, "\n", -1);

    for (guint i = 0; lines[i]; i++) {
        g_auto(GStrv) words = g_regex_split_simple(" +", g_strstrip(lines[i]), 0, 0);

        g_free(run.script.place);
        run.script.place = g_strdup_printf("%s:%u", path, i + 1);
        if (!words[0] || words[0][0] == '#')
            continue;
        if (g_str_equal(words[0], "start"))
            begin(&run, words);
        else if (!run.reporter)
            script_assert(&run.script, false, "a scenario begins with start");
        else if (!script_draft(&run.script, words))
            run_timed(&run, script_number(&run.script, words[0]), words + 1);
    }
    finish(&run);
    configuration_free(run.script.draft);
    g_free(run.script.place);
}
