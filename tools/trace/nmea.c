/* NMEA 0183 logs. The sentences that share a time of day are one epoch, and make one row. */
#include <math.h>
#include <string.h>

#include "codec/text.h"
#include "tools/trace/reader.h"
#include "tools/trace/sentence.h"

#define NO_DAY INT64_MIN
/* After a restart a receiver counts from some default time until it has a fix again. */
#define MAX_VOID_STEP_US (600 * US_PER_S)

typedef struct {
    Input *input;
    GArray *remarks;
    const char *rest; /* what is still unread of the line */
    const char *rest_end;
    bool checksums; /* the receiver sends them, so a sentence without one was cut */

    Sentence epoch;
    uint64_t epoch_line;
    bool had_fix;
    int64_t last_utc_us; /* undated epochs fall on the day that puts them nearest to this */
    bool dated;
    double vdop; /* not every epoch has a GSA */
    int32_t cached_date;
    int64_t cached_day_us;
} Nmea;

static int64_t day_us(Nmea *nmea, int32_t date)
{
    if (date != nmea->cached_date) {
        g_autofree char *text =
            g_strdup_printf("%04d-%02d-%02dT00:00:00Z", date / 10000, date / 100 % 100, date % 100);

        nmea->cached_date = date;
        if (date < 19800000 || !text_to_time(text, &nmea->cached_day_us))
            nmea->cached_day_us = NO_DAY;
    }
    return nmea->cached_day_us;
}

static int64_t time_of(Nmea *nmea, const Sentence *epoch)
{
    const int64_t day = epoch->date ? day_us(nmea, epoch->date) : NO_DAY;
    const int64_t near_us = nmea->last_utc_us - epoch->since_midnight_us + US_PER_DAY / 2;
    const int64_t nearest_us = MAX(near_us, 0) / US_PER_DAY * US_PER_DAY + epoch->since_midnight_us;

    if (day == NO_DAY)
        return nearest_us;
    /* Some receivers turn the date a moment after midnight. */
    if (day + US_PER_DAY + epoch->since_midnight_us == nearest_us &&
        epoch->since_midnight_us < 5 * US_PER_S)
        return nearest_us;
    return day + epoch->since_midnight_us;
}

static void fill_fix(Nmea *nmea, const Sentence *epoch, Fix *fix)
{
    if (!isnan(epoch->vdop))
        nmea->vdop = epoch->vdop;
    if (!isnan(epoch->altitude_m) && isnan(epoch->geoid_m))
        remark_doubt(nmea->remarks, nmea->epoch_line,
                     "no geoid separation; the altitude is above sea level");
    fix->point = (GeoPoint){epoch->lat_deg, epoch->lon_deg};
    fix->altitude_m = epoch->altitude_m + (isnan(epoch->geoid_m) ? 0 : epoch->geoid_m);
    fix->h_accuracy_m = dop_horizontal_m(epoch->hdop, epoch->differential);
    if (!isnan(fix->altitude_m))
        fix->v_accuracy_m = dop_vertical_m(nmea->vdop, epoch->differential);
    fix->speed_mps = epoch->speed_mps;
    fix->bearing_deg = epoch->bearing_deg;
}

/* Why the epoch makes no row, or NULL. Without a fix it still lets time pass. */
static const char *fault_of(const Nmea *nmea, const Sentence *epoch, int64_t utc_us)
{
    const int64_t step_us = utc_us - nmea->last_utc_us;

    if (epoch->validity == VALIDITY_FIX)
        return NULL;
    if (!nmea->had_fix)
        return "no fix yet";
    return step_us < 0 || step_us > MAX_VOID_STEP_US ? "no fix, and the receiver's clock is off"
                                                     : NULL;
}

static bool make_row(Nmea *nmea, const Sentence *epoch, TraceRow *row)
{
    if (epoch->since_midnight_us == SENTENCE_NO_TIME)
        return false;
    int64_t utc_us = time_of(nmea, epoch);
    const char *fault = fault_of(nmea, epoch, utc_us);

    if (fault) {
        remark_skipped(nmea->remarks, nmea->epoch_line, fault);
        return false;
    }
    if (!nmea->dated && nmea->had_fix) {
        Sentence undated = *epoch;

        /* A date that first shows deep in the file must not pass for a pause of decades. */
        undated.date = 0;
        utc_us = time_of(nmea, &undated);
    }
    nmea->dated = utc_us > 3650 * US_PER_DAY;
    nmea->last_utc_us = utc_us;
    nmea->had_fix = true;
    row->line = nmea->epoch_line;
    row->utc_us = utc_us;
    row->has_fix = epoch->validity == VALIDITY_FIX;
    if (row->has_fix)
        fill_fix(nmea, epoch, &row->fix);
    return true;
}

/* Finds the next "$" from `*text` on and moves past its sentence. Junk may lie between them. */
static const char *take_sentence(const char **text, const char *end, size_t *size)
{
    const char *start = *text < end ? memchr(*text, '$', (size_t)(end - *text)) : NULL;

    if (!start)
        return NULL;
    const char *next = memchr(start + 1, '$', (size_t)(end - start - 1));
    *text = next ? next : end;
    *size = (size_t)(*text - start);
    return start;
}

static bool usable(Nmea *nmea, SentenceResult result, const Sentence *sentence)
{
    const char *fault = NULL;

    if (result == SENTENCE_OTHER)
        return false;
    if (result == SENTENCE_BAD_CHECKSUM)
        fault = "wrong checksum";
    else if (nmea->checksums && !sentence->has_checksum)
        fault = "the sentence is cut short";
    else if (result == SENTENCE_MALFORMED)
        fault = "the sentence is malformed";
    else if (sentence->validity != VALIDITY_UNSAID &&
             sentence->since_midnight_us == SENTENCE_NO_TIME)
        fault =
            sentence->validity == VALIDITY_FIX ? "a position without a time" : "no fix and no time";
    if (fault)
        remark_skipped(nmea->remarks, input_line_number(nmea->input), fault);
    else
        nmea->checksums = sentence->has_checksum;
    return !fault;
}

static bool next_sentence(Nmea *nmea, Sentence *sentence, GError **error)
{
    for (;;) {
        size_t size;
        Line line;
        const char *text = take_sentence(&nmea->rest, nmea->rest_end, &size);

        if (text) {
            if (usable(nmea, sentence_read(text, size, sentence), sentence))
                return true;
        } else if (input_line(nmea->input, &line, error)) {
            nmea->rest = line.text;
            nmea->rest_end = line.text + (line.text[0] == '#' ? 0 : line.size);
        } else {
            nmea->rest = nmea->rest_end = NULL;
            return false;
        }
    }
}

static bool nmea_next(void *state, TraceRow *row, GError **error)
{
    Nmea *nmea = state;
    Sentence sentence;

    while (next_sentence(nmea, &sentence, error)) {
        if (sentence.since_midnight_us == SENTENCE_NO_TIME ||
            sentence.since_midnight_us == nmea->epoch.since_midnight_us) {
            sentence_merge(&nmea->epoch, &sentence);
            continue;
        }
        const bool made = make_row(nmea, &nmea->epoch, row);

        nmea->epoch = sentence;
        nmea->epoch_line = input_line_number(nmea->input);
        if (made)
            return true;
    }
    const Sentence last = nmea->epoch;
    nmea->epoch = sentence_empty();
    return !*error && make_row(nmea, &last, row);
}

/* Whether the head holds a sentence. It also dates the epochs that come before the first date. */
static bool survey(Nmea *nmea, const char *head, const char *end)
{
    bool found = false;
    bool had_fix = false;
    size_t size;

    for (const char *text; (text = take_sentence(&head, end, &size));) {
        Sentence sentence;
        size_t line_size = 0;

        while (line_size < size && text[line_size] != '\r' && text[line_size] != '\n')
            line_size++;
        if (sentence_read(text, line_size, &sentence) == SENTENCE_OTHER)
            continue;
        found = true;
        had_fix |= sentence.validity == VALIDITY_FIX;
        if (had_fix && sentence.validity != VALIDITY_VOID && sentence.date &&
            sentence.since_midnight_us != SENTENCE_NO_TIME) {
            nmea->last_utc_us = time_of(nmea, &sentence);
            break;
        }
    }
    return found;
}

bool nmea_open(Input *input, GArray *remarks, Reader *reader)
{
    Nmea nmea = {.input = input, .remarks = remarks, .epoch = sentence_empty(), .vdop = NAN};
    size_t size;
    const char *head = input_head(input, &size);

    if (!survey(&nmea, head, head + size))
        return false;
    *reader =
        (Reader){"NMEA 0183", TRACE_HAS_FIX, g_memdup2(&nmea, sizeof nmea), nmea_next, g_free};
    return true;
}
