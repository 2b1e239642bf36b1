#include "core/valid_period.h"

#include <stdlib.h>

#define DAY_S 86400
#define DAY_US (DAY_S * US_PER_S)
#define WEEK_DAYS 7
#define EPOCH_WEEKDAY 3 /* 1970 began on a Thursday */

static int64_t modulo(int64_t value, int64_t divisor)
{
    return (value % divisor + divisor) % divisor;
}

static bool time_of_day_equal(const TimeOfDay *a, const TimeOfDay *b)
{
    if (!a->present || !b->present)
        return a->present == b->present;
    return a->since_midnight_s == b->since_midnight_s && a->has_offset == b->has_offset &&
           (!a->has_offset || a->offset_s == b->offset_s);
}

bool valid_period_equal(const ValidPeriod *a, const ValidPeriod *b)
{
    return g_strcmp0(a->id, b->id) == 0 && a->days == b->days &&
           time_of_day_equal(&a->start, &b->start) && time_of_day_equal(&a->end, &b->end);
}

/* An absent time is midnight in the zone of the period's other end. */
static int32_t offset_s(const TimeOfDay *time, const TimeOfDay *other, int32_t local_s)
{
    const TimeOfDay *given = time->present ? time : other;

    return given->present && given->has_offset ? given->offset_s : local_s;
}

static int32_t since_midnight_s(const TimeOfDay *time)
{
    return time->present ? time->since_midnight_s : 0;
}

/* A window belongs to the day on which it opens, and one that ends as it starts lasts all day. */
static int64_t wait_us(const ValidPeriod *period, int64_t utc_us, int32_t local_s)
{
    const int64_t start_s =
        since_midnight_s(&period->start) - offset_s(&period->start, &period->end, local_s);
    const int64_t end_s =
        since_midnight_s(&period->end) - offset_s(&period->end, &period->start, local_s);
    const int64_t length_us = (modulo(end_s - start_s - 1, DAY_S) + 1) * US_PER_S;
    const int64_t since_first_us = utc_us - start_s * US_PER_S;
    const int64_t since_last_us = modulo(since_first_us, DAY_US);
    const int64_t last_day = (since_first_us - since_last_us) / DAY_US;

    for (int ahead = since_last_us < length_us ? 0 : 1; ahead <= WEEK_DAYS; ahead++) {
        const int64_t weekday = modulo(last_day + ahead + EPOCH_WEEKDAY, WEEK_DAYS);

        if (period->days == 0 || (period->days >> weekday & 1))
            return MAX(ahead * DAY_US - since_last_us, 0);
    }
    return WEEK_DAYS * DAY_US;
}

int64_t valid_periods_open_us(const GArray *periods, int64_t from_us, Instant now)
{
    if (periods->len == 0 || from_us == NEVER_US)
        return from_us;

    const int64_t utc_us = now.utc_us + (from_us - now.mono_us);
    int64_t least_us = NEVER_US;

    for (guint i = 0; i < periods->len && least_us > 0; i++) {
        const int64_t this_us =
            wait_us(&g_array_index(periods, ValidPeriod, i), utc_us, now.utc_offset_s);

        least_us = MIN(least_us, this_us);
    }
    return from_us + least_us;
}

static void describe_time(GString *text, const char *word, const TimeOfDay *time)
{
    const int seconds = time->since_midnight_s;

    if (!time->present)
        return;
    g_string_append_printf(text, " %s %02d:%02d", word, seconds / 3600, seconds / 60 % 60);
    if (seconds % 60 != 0)
        g_string_append_printf(text, ":%02d", seconds % 60);
    if (time->has_offset)
        g_string_append(text, " UTC");
    if (time->has_offset && time->offset_s != 0)
        g_string_append_printf(text, "%c%02d:%02d", time->offset_s < 0 ? '-' : '+',
                               abs(time->offset_s) / 3600, abs(time->offset_s) / 60 % 60);
}

char *valid_period_describe(const ValidPeriod *period)
{
    static const char *const names[WEEK_DAYS] = {"Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"};
    GString *text = g_string_new(period->days == 0 ? "every day" : "");

    for (int day = 0; day < WEEK_DAYS; day++)
        if (period->days >> day & 1)
            g_string_append_printf(text, "%s%s", text->len > 0 ? ", " : "", names[day]);
    describe_time(text, "from", &period->start);
    describe_time(text, "until", &period->end);
    return g_string_free(text, FALSE);
}
