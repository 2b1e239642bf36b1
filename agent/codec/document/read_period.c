/* The valid period of TS 24.545 clause 7.5: attributes in the prose, text in the schema. */
#include <string.h>

#include "codec/document/reader.h"

#define S_PER_DAY 86400

/* A name, its first three letters or more, or 1 for Monday to 7 for Sunday. */
static uint8_t parse_day(Reader *reader, const XmlNode *node, const char *text)
{
    const size_t length = strlen(text);

    for (int day = 0; day_words[day]; day++) {
        if ((length >= 3 && g_ascii_strncasecmp(text, day_words[day], length) == 0) ||
            (length == 1 && *text == '1' + day))
            return (uint8_t)(1 << day);
    }
    refuse_value(reader, node, text, "a day of the week, monday to sunday");
    return 0;
}

static uint8_t read_days(Reader *reader, const XmlNode *node)
{
    const char *list = read_attribute(reader, node, "day-of-week");
    g_auto(GStrv) words = g_strsplit_set(list ? list : read_value(reader, node), " \t\n,;", -1);
    uint8_t days = 0;

    for (size_t i = 0; words[i]; i++) {
        if (*words[i])
            days |= parse_day(reader, node, words[i]);
    }
    FOR_EACH_ELEMENT (child, node) {
        if (is_named(child, NAME_DAYS))
            days |= read_days(reader, child);
    }
    return days;
}

static bool take_number(const char **at, int max, int *value)
{
    if (!g_ascii_isdigit((*at)[0]) || !g_ascii_isdigit((*at)[1]))
        return false;
    *value = ((*at)[0] - '0') * 10 + (*at)[1] - '0';
    *at += 2;
    return *value <= max;
}

static bool take_char(const char **at, char expected)
{
    if (g_ascii_toupper(**at) != expected)
        return false;
    ++*at;
    return true;
}

static bool take_hours_minutes(const char **at, int max_hours, int32_t *seconds)
{
    int hours;
    int minutes;

    if (!take_number(at, max_hours, &hours) || !take_char(at, ':') ||
        !take_number(at, 59, &minutes))
        return false;
    *seconds = (hours * 60 + minutes) * 60;
    return true;
}

/* RFC 3339's partial-time or full-time. The seconds may be left out, and 24:00 ends a day. */
static bool parse_time_of_day(const char *at, TimeOfDay *time)
{
    int seconds = 0;

    if (!take_hours_minutes(&at, 24, &time->since_midnight_s) ||
        (take_char(&at, ':') && !take_number(&at, 60, &seconds)))
        return false;
    time->since_midnight_s += seconds;
    if (take_char(&at, '.'))
        at += strspn(at, "0123456789");

    const bool behind = take_char(&at, '-');
    if (behind || take_char(&at, '+')) {
        if (!take_hours_minutes(&at, 23, &time->offset_s))
            return false;
        time->offset_s *= behind ? -1 : 1;
        time->has_offset = true;
    } else {
        time->has_offset = take_char(&at, 'Z');
    }
    return !*at && time->since_midnight_s <= S_PER_DAY;
}

static TimeOfDay read_time_of_day(Reader *reader, const XmlNode *node)
{
    const XmlNode *inner = find_spelt(reader, node, "time-of-day");
    const char *text = xml_attribute(node, "time-of-day");

    if (!text)
        text = read_value(reader, inner ? inner : node);

    TimeOfDay time = {.present = *text != '\0'};
    if (time.present && !parse_time_of_day(text, &time))
        refuse_value(reader, node, text, "a time of day such as 08:30:00 or 08:30:00+01:00");
    return time;
}

ValidPeriod read_valid_period(Reader *reader, const XmlNode *node)
{
    ValidPeriod period = {.id = g_strdup(read_property(reader, node, NAME_TRIGGER_ID))};

    period.days = read_days(reader, node);
    period.start = read_time_of_day(reader, find_named(reader, node, NAME_START));
    period.end = read_time_of_day(reader, find_named(reader, node, NAME_END));
    return period;
}
