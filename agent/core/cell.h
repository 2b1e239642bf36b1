/* Identities of networks, tracking areas and cells (TS 23.003). */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define ECI_BITS 28
#define NCI_BITS 36

typedef enum { RAT_UNKNOWN, RAT_GSM, RAT_UMTS, RAT_LTE, RAT_NR } Rat;

/* All zero is "unknown". 310-01 and 310-001 are different networks. */
typedef struct {
    uint16_t mcc;
    uint16_t mnc;
    uint8_t mnc_digits; /* 2 or 3 */
    /* Read from a document's six digits, which do not say whether a two-digit MNC was padded. */
    bool padded;
} Plmn;

/* An ECGI (RAT_LTE, 28 bits) or an NCGI (RAT_NR, 36 bits). */
typedef struct {
    Plmn plmn;
    Rat rat;
    uint64_t id;
} CellId;

/* As a pattern, an unknown PLMN or RAT matches any. */
typedef struct {
    Plmn plmn;
    Rat rat;
    uint32_t tac; /* 16 bits on LTE, 24 on NR */
} TrackingArea;

/* What the modem is camped on. All zero is "no service". */
typedef struct {
    Rat rat;
    Plmn plmn;
    bool has_tac; /* like has_cell, only on LTE and NR with a known PLMN */
    bool has_cell;
    uint32_t tac;
    uint64_t cell;
} Serving;

/* Returned by value so that callers need no buffer: `plmn_text(&plmn).text`. */
typedef struct {
    char text[64];
} Label;

const char *rat_name(Rat rat);   /* "unknown", "gsm", "umts", "lte", "nr" */
Rat rat_parse(const char *name); /* any letter case; RAT_UNKNOWN for anything else */

bool plmn_known(const Plmn *plmn);
bool plmn_equal(const Plmn *a, const Plmn *b);
/* Like plmn_equal, but a `padded` pattern also matches a two-digit MNC padded at either end. */
bool plmn_matches(const Plmn *pattern, const Plmn *actual);
/* 3 for the countries whose networks all have three digits, else 2. */
uint8_t plmn_usual_mnc_digits(uint16_t mcc);
/* For showing it: 2 for a `padded` MNC whose first 0 can only be padding. */
uint8_t plmn_shown_mnc_digits(const Plmn *plmn);
/* Three digits, and two or three. */
bool plmn_parse(const char *mcc, const char *mnc, Plmn *plmn);

bool cell_equal(const CellId *a, const CellId *b);
bool cell_matches(const CellId *pattern, const CellId *actual);
bool tracking_area_equal(const TrackingArea *a, const TrackingArea *b);
bool tracking_area_matches(const TrackingArea *pattern, const TrackingArea *actual);

bool serving_equal(const Serving *a, const Serving *b);
/* Each returns false when the value is not known. */
bool serving_cell(const Serving *serving, CellId *cell);
bool serving_tracking_area(const Serving *serving, TrackingArea *area);

Label plmn_text(const Plmn *plmn);                  /* "302-720" */
Label cell_text(const CellId *cell);                /* "LTE 302-720 0x094CD16" */
Label tracking_area_text(const TrackingArea *area); /* "LTE 302-720 TAC 0x71AC" */
Label serving_text(const Serving *serving);         /* "LTE 302-720 TAC 0x71AC cell 0x094CD16" */
