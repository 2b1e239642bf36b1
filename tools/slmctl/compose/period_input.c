#include "tools/slmctl/compose/period_input.h"

#include <string.h>

#define CLOCK "([01]?\\d|2[0-3]):([0-5]\\d)(?::([0-5]\\d))?"

/* Monday is 0; -1 for what starts no day's name with three letters or more. */
static int day_of(const char *word)
{
    static const char *const names[] = {"monday", "tuesday",  "wednesday", "thursday",
                                        "friday", "saturday", "sunday"};

    for (int day = 0; day < 7 && strlen(word) >= 3; day++)
        if (g_ascii_strncasecmp(names[day], word, strlen(word)) == 0)
            return day;
    return -1;
}

static bool read_days(const char *text, uint8_t *days)
{
    g_auto(GStrv) spans = g_strsplit_set(text, ", ", -1);

    for (char **span = spans; *span; span++) {
        g_auto(GStrv) ends = g_strsplit(*span, "-", 2);

        if (!ends[0])
            continue;
        const int first = day_of(ends[0]);
        const int last = ends[1] ? day_of(ends[1]) : first;
        if (first < 0 || last < 0)
            return false;
        for (int i = 0; i <= (last - first + 7) % 7; i++)
            *days |= (uint8_t)(1 << (first + i) % 7);
    }
    return true;
}

static bool has_group(const GMatchInfo *match, int group)
{
    g_autofree char *text = g_match_info_fetch(match, group);

    return text && *text;
}

static int32_t number_in(const GMatchInfo *match, int group)
{
    g_autofree char *text = g_match_info_fetch(match, group);

    return text ? (int32_t)g_ascii_strtoll(text, NULL, 10) : 0;
}

static int32_t seconds_from(const GMatchInfo *match, int group)
{
    return number_in(match, group) * 3600 + number_in(match, group + 1) * 60 +
           number_in(match, group + 2);
}

bool period_input_read(const char *text, ValidPeriod *period)
{
    enum { DAYS = 1, START, END = START + 3, ZONE = END + 3, MINUS, OFFSET };
    g_autoptr(GRegex) form = g_regex_new("^([a-z, -]*)(?:" CLOCK " ?- ?" CLOCK
                                         " ?(Z|(?:\\+|(-))(0\\d|1[0-4]):([0-5]\\d))?)?$",
                                         G_REGEX_CASELESS | G_REGEX_RAW, 0, NULL);
    g_autoptr(GMatchInfo) match = NULL;

    *period = (ValidPeriod){0};
    if (!g_regex_match(form, text, 0, &match))
        return false;

    g_autofree char *days = g_match_info_fetch(match, DAYS);
    if (has_group(match, START)) {
        const int32_t offset_s = seconds_from(match, OFFSET) * (has_group(match, MINUS) ? -1 : 1);

        period->start =
            (TimeOfDay){true, seconds_from(match, START), has_group(match, ZONE), offset_s};
        period->end = (TimeOfDay){true, seconds_from(match, END), has_group(match, ZONE), offset_s};
    }
    return read_days(days, &period->days) && (period->days != 0 || period->start.present);
}
