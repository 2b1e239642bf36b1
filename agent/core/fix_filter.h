/* Tells movement from a receiver's noise. It never smooths: a moving device is wherever its newest
 * believable fix says, and one at rest stays where it stopped. */
#pragma once

#include "core/location.h"

typedef struct {
    Vector at;
    double time_s;
    double accuracy_m; /* the receiver's or a guess, unless the jitter shows it to be worse */
    double speed_mps;  /* NAN when not given */
} Sample;

typedef struct {
    Vector start;
    double claimed_m; /* how far the stated speeds should have led */
    unsigned n_steps;
} Run;

typedef struct {
    Vector centre; /* a mean in which the first fixes weigh most */
    double since_s;
    unsigned n_fixes;
    double accuracy_m;
    Run run; /* since the receiver began to claim a speed */
} Rest;

typedef struct {
    Vector smoothed;
    Vector milestone; /* where, and when, progress was last beyond doubt */
    double milestone_s;
    double still_s;    /* how long the receiver has claimed to stand */
    bool speed_is_off; /* it claimed so while the device moved away */
} Travel;

/* A plain value, private to fix_filter.c, so that a copy can undo a fix. All zero is the start. */
typedef struct {
    bool started;
    Sample last;   /* the newest fix believed */
    Sample steady; /* the newest fix followed */
    double pace_mps;
    double given_accuracy_m; /* of the fix before; 0 when it had none */
    Vector last_step;
    double jitter_m;       /* about the deviation, along one axis, of what is new in every fix */
    double idle_speed_mps; /* what the receiver tends to claim while it goes nowhere */

    bool has_doubt; /* a jump that the next fix is to confirm */
    Sample doubted;
    unsigned n_refused;
    bool zeroed;
    double zeroed_since_s;

    bool moving;
    Rest rest;
    Travel travel;
} FixFilter;

typedef enum {
    VERDICT_NO_NEWS,  /* the device is where it was, as far as this fix can tell */
    VERDICT_CORRECTS, /* it has not moved, but this says better where it is */
    VERDICT_MOVES,
} Verdict;

typedef struct {
    const char *refusal; /* NULL when the fix is believed */
    Verdict verdict;
    double margin_m; /* how far past a border this fix must be to show a crossing */
} Judgement;

/* `at` is the fix's point. `time_s` is on any clock that keeps the device's own pace. */
Judgement fix_filter_judge(FixFilter *filter, const Fix *fix, Vector at, double time_s);
