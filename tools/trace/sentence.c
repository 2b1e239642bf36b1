#include "tools/trace/sentence.h"

#include <glib.h>
#include <math.h>
#include <string.h>

#include "core/instant.h"

#define MAX_FIELDS 24
#define MAX_SENTENCE_BYTES 256
#define ADDRESS_BYTES 7 /* "$GPRMC," */
#define MAX_DIGITS 18
#define MPS_PER_KNOT (1852.0 / 3600)
#define UNKNOWN_DOP 99

/* Field 0 is the first after the address. Field i ends one byte before field i + 1 starts. */
typedef struct {
    size_t count;
    const char *starts[MAX_FIELDS + 1];
    bool malformed;
} Fields;

static char letter(const Fields *fields, size_t i)
{
    if (i >= fields->count || fields->starts[i + 1] - fields->starts[i] <= 1)
        return '\0';
    return *fields->starts[i];
}

static double number(Fields *fields, size_t i)
{
    const char first = letter(fields, i);
    uint64_t digits = 0;
    int n_digits = 0;
    double scale = 1;
    bool in_fraction = false;

    if (!first)
        return NAN;
    const char *end = fields->starts[i + 1] - 1;
    for (const char *at = fields->starts[i] + (first == '-' || first == '+'); at < end; at++) {
        if (*at == '.' && !in_fraction) {
            in_fraction = true;
        } else if (*at < '0' || *at > '9' || ++n_digits > MAX_DIGITS) {
            fields->malformed = true;
            return NAN;
        } else {
            digits = digits * 10 + (uint64_t)(*at - '0');
            scale *= in_fraction ? 10 : 1;
        }
    }
    return n_digits == 0 ? NAN : (first == '-' ? -(double)digits : (double)digits) / scale;
}

static double dop(Fields *fields, size_t i)
{
    const double value = number(fields, i);

    return value > 0 && value < UNKNOWN_DOP ? value : NAN;
}

/* ddmm.mmmm, followed by one of the two `hemispheres`. */
static double degrees(Fields *fields, size_t i, const char *hemispheres, double max_deg)
{
    const double value = number(fields, i);
    const char hemisphere = letter(fields, i + 1);
    const double whole = floor(value / 100);
    const double minutes = value - whole * 100;
    const double angle_deg = whole + minutes / 60;

    fields->malformed |= !(value >= 0 && minutes <= 60 && angle_deg <= max_deg) ||
                         (hemisphere != hemispheres[0] && hemisphere != hemispheres[1]);
    return hemisphere == hemispheres[1] ? -angle_deg : angle_deg;
}

/* Void sentences hold placeholders such as latitude 8960, so theirs is not looked at. */
static bool read_position(Fields *fields, size_t i, bool valid, Sentence *sentence)
{
    valid = valid && letter(fields, i);
    sentence->validity = valid ? VALIDITY_FIX : VALIDITY_VOID;
    if (valid) {
        sentence->lat_deg = degrees(fields, i, "NS", 90);
        sentence->lon_deg = degrees(fields, i + 2, "EW", 180);
    }
    return valid;
}

static void read_time(Fields *fields, size_t i, Sentence *sentence)
{
    const double value = number(fields, i);

    if (isnan(value))
        return;
    if (value < 0 || value >= 240000) {
        fields->malformed = true;
        return;
    }
    const int whole = (int)value;
    const int seconds = whole / 10000 * 3600 + whole / 100 % 100 * 60 + whole % 100;

    fields->malformed |= whole / 100 % 100 > 59 || whole % 100 > 60;
    sentence->since_midnight_us = seconds * US_PER_S + llround((value - whole) * US_PER_S);
}

/* 0 unless it is from 0 to `max`. */
static int whole_number(Fields *fields, size_t i, int max)
{
    const double value = number(fields, i);

    return value >= 0 && value <= max ? (int)value : 0;
}

static void read_rmc(Fields *fields, Sentence *sentence)
{
    const int ddmmyy = whole_number(fields, 8, 311299);
    const int year = ddmmyy % 100 + (ddmmyy % 100 < 80 ? 2000 : 1900);
    const char mode = letter(fields, 11);

    read_time(fields, 0, sentence);
    if (ddmmyy > 0)
        sentence->date = year * 10000 + ddmmyy / 100 % 100 * 100 + ddmmyy / 10000;
    if (!read_position(fields, 2, letter(fields, 1) == 'A' && mode != 'N', sentence))
        return;
    sentence->differential = mode == 'D';
    sentence->speed_mps = number(fields, 6) * MPS_PER_KNOT;
    sentence->bearing_deg = number(fields, 7);
}

static void read_gga(Fields *fields, Sentence *sentence)
{
    const int quality = whole_number(fields, 5, 9);

    read_time(fields, 0, sentence);
    if (!read_position(fields, 1, quality > 0, sentence))
        return;
    sentence->differential = quality == 2;
    sentence->hdop = dop(fields, 7);
    sentence->altitude_m = number(fields, 8);
    sentence->geoid_m = number(fields, 10);
}

static void read_gns(Fields *fields, Sentence *sentence)
{
    const char *mode = fields->starts[5]; /* one letter for each constellation */

    while (mode < fields->starts[6] - 1 && *mode == 'N')
        mode++;
    read_time(fields, 0, sentence);
    if (!read_position(fields, 1, mode < fields->starts[6] - 1, sentence))
        return;
    sentence->differential = *mode == 'D';
    sentence->hdop = dop(fields, 7);
    sentence->altitude_m = number(fields, 8);
    sentence->geoid_m = number(fields, 9);
}

static void read_gll(Fields *fields, Sentence *sentence)
{
    read_time(fields, 4, sentence);
    read_position(fields, 0, letter(fields, 5) != 'V' && letter(fields, 6) != 'N', sentence);
    sentence->differential = letter(fields, 6) == 'D';
}

static void read_gsa(Fields *fields, Sentence *sentence)
{
    if (letter(fields, 1) == '1')
        return;
    sentence->hdop = dop(fields, 15);
    sentence->vdop = dop(fields, 16);
}

/* gpsd's accuracies come from the dilutions alone, so only the time counts. */
static void read_gst(Fields *fields, Sentence *sentence)
{
    read_time(fields, 0, sentence);
}

static void read_vtg(Fields *fields, Sentence *sentence)
{
    if (letter(fields, 8) == 'N')
        return;
    sentence->bearing_deg = number(fields, 0);
    sentence->speed_mps = number(fields, 4) * MPS_PER_KNOT;
}

static void read_zda(Fields *fields, Sentence *sentence)
{
    read_time(fields, 0, sentence);
    sentence->date = whole_number(fields, 3, 9999) * 10000 + whole_number(fields, 2, 12) * 100 +
                     whole_number(fields, 1, 31);
}

typedef struct {
    char name[4];
    size_t min_fields;
    void (*read)(Fields *fields, Sentence *sentence);
} Kind;

static const Kind *find_kind(const char *text, size_t size)
{
    static const Kind kinds[] = {
        {"RMC", 9, read_rmc}, {"GGA", 10, read_gga}, {"GSA", 17, read_gsa}, {"VTG", 8, read_vtg},
        {"GLL", 4, read_gll}, {"GNS", 10, read_gns}, {"GST", 1, read_gst},  {"ZDA", 4, read_zda},
    };

    /* "$PGRMC" is a maker's own sentence, and no RMC. */
    if (size < ADDRESS_BYTES || text[1] == 'P' || text[ADDRESS_BYTES - 1] != ',')
        return NULL;
    for (size_t i = 0; i < G_N_ELEMENTS(kinds); i++)
        if (memcmp(text + 3, kinds[i].name, 3) == 0)
            return &kinds[i];
    return NULL;
}

/* Returns where the fields end: at the asterisk, if there is one. */
static const char *split(const char *text, const char *end, Fields *fields, uint8_t *checksum)
{
    const char *at = text + 1;
    size_t n = 0;
    uint8_t sum = 0;

    for (; at < end && *at != '*'; at++) {
        sum ^= (uint8_t)*at;
        if (*at == ',' && n < MAX_FIELDS)
            fields->starts[n++] = at + 1;
    }
    fields->starts[n] = at + 1;
    fields->count = n;
    fields->malformed = false;
    *checksum = sum;
    return at;
}

Sentence sentence_empty(void)
{
    return (Sentence){
        .since_midnight_us = SENTENCE_NO_TIME,
        .lat_deg = NAN,
        .lon_deg = NAN,
        .altitude_m = NAN,
        .geoid_m = NAN,
        .hdop = NAN,
        .vdop = NAN,
        .speed_mps = NAN,
        .bearing_deg = NAN,
    };
}

SentenceResult sentence_read(const char *text, size_t size, Sentence *sentence)
{
    const Kind *kind = find_kind(text, size);
    const char *end = text + MIN(size, MAX_SENTENCE_BYTES);
    Fields fields;
    uint8_t checksum;

    if (!kind)
        return SENTENCE_OTHER;
    const char *star = split(text, end, &fields, &checksum);
    *sentence = sentence_empty();
    sentence->has_checksum = star < end;
    if (star < end && (end - star < 3 || g_ascii_xdigit_value(star[1]) != checksum >> 4 ||
                       g_ascii_xdigit_value(star[2]) != (checksum & 0xF)))
        return SENTENCE_BAD_CHECKSUM;
    if (fields.count < kind->min_fields)
        return SENTENCE_MALFORMED;
    kind->read(&fields, sentence);
    return fields.malformed ? SENTENCE_MALFORMED : SENTENCE_READ;
}

static void merge_number(double *value, double later)
{
    if (!isnan(later))
        *value = later;
}

void sentence_merge(Sentence *epoch, const Sentence *later)
{
    if (later->since_midnight_us != SENTENCE_NO_TIME)
        epoch->since_midnight_us = later->since_midnight_us;
    if (later->date != 0)
        epoch->date = later->date;
    /* One constellation may have a fix while another has none. */
    if (later->validity != VALIDITY_UNSAID && epoch->validity != VALIDITY_FIX)
        epoch->validity = later->validity;
    epoch->differential |= later->differential;
    merge_number(&epoch->lat_deg, later->lat_deg);
    merge_number(&epoch->lon_deg, later->lon_deg);
    merge_number(&epoch->altitude_m, later->altitude_m);
    merge_number(&epoch->geoid_m, later->geoid_m);
    merge_number(&epoch->hdop, later->hdop);
    merge_number(&epoch->vdop, later->vdop);
    merge_number(&epoch->speed_mps, later->speed_mps);
    merge_number(&epoch->bearing_deg, later->bearing_deg);
}
