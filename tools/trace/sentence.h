/* What one NMEA 0183 sentence says about a fix. Millions are read, so nothing here allocates. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define SENTENCE_NO_TIME (-1)

typedef enum {
    SENTENCE_READ,
    SENTENCE_OTHER, /* a kind that says nothing about the fix */
    SENTENCE_BAD_CHECKSUM,
    SENTENCE_MALFORMED,
} SentenceResult;

typedef enum { VALIDITY_UNSAID, VALIDITY_FIX, VALIDITY_VOID } Validity;

/* A number that is not given is NAN. Several sentences merged have the same form. */
typedef struct {
    bool has_checksum;
    int64_t since_midnight_us; /* or SENTENCE_NO_TIME */
    int32_t date;              /* yyyymmdd, or 0 */
    Validity validity;
    bool differential;
    double lat_deg;
    double lon_deg;
    double altitude_m; /* above sea level */
    double geoid_m;    /* sea level above the ellipsoid */
    double hdop;
    double vdop;
    double speed_mps;
    double bearing_deg;
} Sentence;

Sentence sentence_empty(void);
/* Reads the sentence that starts at `text`, on its "$", and ends within `size` bytes. */
SentenceResult sentence_read(const char *text, size_t size, Sentence *sentence);
/* What `later` gives replaces what `epoch` had. */
void sentence_merge(Sentence *epoch, const Sentence *later);
