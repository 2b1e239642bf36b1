#include <check.h>

#include "tests/unit/scenario.h"

double script_number(const Script *script, const char *word)
{
    char *end;

    script_assert(script, word, "a number is missing");
    const double number = g_ascii_strtod(word, &end);
    script_assert(script, end != word && (*end == '\0' || *end == ','), "%s is no number", word);
    return number;
}

const char *script_option(char *const *words, const char *name)
{
    for (; *words; words++)
        if (g_str_has_prefix(*words, name) && (*words)[strlen(name)] == '=')
            return *words + strlen(name) + 1;
    return NULL;
}

size_t script_choice(const Script *script, const char *word, const char *const *names)
{
    size_t i = 0;

    while (names[i] && g_strcmp0(names[i], word) != 0)
        i++;
    script_assert(script, names[i], "%s is not expected here", word);
    return i;
}

GeoPoint script_point(const Script *script, const char *word)
{
    script_assert(script, word && strchr(word, ','), "a point is missing");

    const double first = script_number(script, word + (word[0] == '@'));
    const double second = script_number(script, strchr(word, ',') + 1);
    if (word[0] == '@')
        return (GeoPoint){first, second};
    return geodesy_destination(script->origin, atan2(first, second) / RAD_PER_DEG,
                               hypot(first, second));
}

Serving script_serving(const Script *script, char *const *words)
{
    const char *rat = script_option(words, "rat");
    const char *tac = script_option(words, "tac");
    const char *cell = script_option(words, "cell");
    const char *plmn = script_option(words, "plmn");
    g_auto(GStrv) codes = g_strsplit(plmn ? plmn : "001-01", "-", 2);
    Serving serving = {
        .rat = rat ? rat_parse(rat) : RAT_LTE,
        .has_tac = tac,
        .has_cell = cell,
        .tac = tac ? (uint32_t)script_number(script, tac) : 0,
        .cell = cell ? (uint64_t)script_number(script, cell) : 0,
    };

    script_assert(script, codes[1] && plmn_parse(codes[0], codes[1], &serving.plmn), "bad PLMN");
    return serving;
}

static unsigned bits_of(const Script *script, const char *word, const char *const *names)
{
    g_auto(GStrv) items = g_strsplit(word, ",", -1);
    unsigned bits = 0;

    for (char **item = items; *item && !g_str_equal(*item, "nothing"); item++)
        bits |= 1U << script_choice(script, *item, names);
    return bits;
}

unsigned script_contents(const Script *script, const char *word)
{
    return bits_of(script, word, NAMES("cell", "neighbours", "mbms-sa", "mbsfn-area", "fix"));
}

static double option_or(const Script *script, char *const *words, const char *name, double absent)
{
    return script_option(words, name) ? script_number(script, script_option(words, name)) : absent;
}

static Area *read_area(const Script *script, char *const *words)
{
    Area *area = g_new0(Area, 1);
    g_autoptr(GError) error = NULL;

    for (char *const *word = words; *word && !strchr(*word, '='); word++)
        area->corners[area->n_corners++] = script_point(script, *word);
    area->has_arc = script_option(words, "centre");
    if (area->has_arc)
        area->arc = (Arc){
            script_point(script, script_option(words, "centre")),
            option_or(script, words, "radius", 0),
            option_or(script, words, "offset", 0),
            option_or(script, words, "included", 360),
        };
    area->inner_border_m = (uint8_t)option_or(script, words, "inner", 0);
    area->outer_border_m = (uint8_t)option_or(script, words, "outer", 0);
    area_check(area, &error);
    script_assert(script, !error, "%s", error ? error->message : "");
    return area;
}

static void read_place(const Script *script, Trigger *trigger, char *const *words)
{
    const Serving serving = script_serving(script, words);
    CellId cell;
    TrackingArea area = {.rat = serving.rat};

    if (trigger->kind == TRIGGER_CELL) {
        serving_cell(&serving, &trigger->cell);
    } else if (trigger->kind == TRIGGER_TRACKING_AREA) {
        serving_tracking_area(&serving, &area);
        trigger->tracking_area = area;
    } else if (trigger->kind == TRIGGER_PLMN) {
        trigger->plmn = serving.plmn;
    } else if (trigger->kind == TRIGGER_ZONE) {
        trigger->zone =
            (Zone){g_array_new(FALSE, FALSE, sizeof cell), g_array_new(FALSE, FALSE, sizeof area)};
        if (serving_cell(&serving, &cell))
            g_array_append_val(trigger->zone.cells, cell);
        if (serving_tracking_area(&serving, &area))
            g_array_append_val(trigger->zone.tracking_areas, area);
    } else if (trigger->kind == TRIGGER_AREA) {
        trigger->area = read_area(script, words);
    } else {
        trigger->number = (uint32_t)script_number(script, words[0]);
    }
}

/* ID KIND, then a value, or an edge and what it is the edge of. */
static Trigger *read_trigger(const Script *script, char *const *words)
{
    TriggerKind kind = 0;

    script_assert(script, g_strv_length((char **)words) >= 3, "a trigger needs more words");
    while (!g_str_equal(words[1], trigger_kind_name(kind)))
        script_assert(script, kind++ < TRIGGER_EVENT, "%s is no kind of trigger", words[1]);

    Trigger *trigger = trigger_new(words[0], kind, EDGE_ANY);
    if (kind == TRIGGER_EVENT) {
        trigger->event = event_parse(words[2]);
    } else if (kind == TRIGGER_PERIODIC) {
        trigger->period_s = (uint32_t)script_number(script, words[2]);
    } else if (kind == TRIGGER_DISTANCE) {
        trigger->distance_m = (uint32_t)script_number(script, words[2]);
    } else {
        trigger->edge = script_choice(script, words[2], NAMES("any", "enter", "exit", "inside"));
        if (words[3])
            read_place(script, trigger, words + 3);
    }
    return trigger;
}

/* HH:MM, with or without an offset. */
static TimeOfDay read_time(const Script *script, const char *word)
{
    if (!word)
        return (TimeOfDay){0};

    g_autofree char *text = g_strdup_printf("2000-01-01T%.5s:00%s", word, word + 5);
    g_autoptr(GTimeZone) utc = g_time_zone_new_utc();
    g_autoptr(GDateTime) time = g_date_time_new_from_iso8601(text, utc);

    script_assert(script, time, "%s is no time of day", word);
    return (TimeOfDay){
        .present = true,
        .since_midnight_s = g_date_time_get_hour(time) * 3600 + g_date_time_get_minute(time) * 60,
        .has_offset = word[5] != '\0',
        .offset_s = (int32_t)(g_date_time_get_utc_offset(time) / US_PER_S),
    };
}

static void add_valid_period(const Script *script, char *const *words)
{
    const char *days = script_option(words, "days");
    const ValidPeriod period = {
        .id = g_strdup(script_option(words, "id")),
        .days = days ? (uint8_t)bits_of(script, days,
                                        NAMES("mon", "tue", "wed", "thu", "fri", "sat", "sun"))
                     : 0,
        .start = read_time(script, script_option(words, "from")),
        .end = read_time(script, script_option(words, "until")),
    };

    g_array_append_val(script->profile->valid_periods, period);
}

bool script_draft(Script *script, char *const *words)
{
    Profile *profile = script->profile;

    if (g_str_equal(words[0], "trigger")) {
        g_ptr_array_add(profile->triggers, read_trigger(script, words + 1));
    } else if (g_str_equal(words[0], "interval")) {
        profile->has_interval = true;
        profile->interval_s = (uint32_t)script_number(script, words[1]);
    } else if (g_str_equal(words[0], "contents")) {
        profile->has_contents = true;
        profile->contents = script_contents(script, words[1]);
    } else if (g_str_equal(words[0], "valid")) {
        add_valid_period(script, words);
    } else if (g_str_equal(words[0], "in-emergency")) {
        script->profile = &script->draft->emergency;
    } else {
        return false;
    }
    return true;
}
