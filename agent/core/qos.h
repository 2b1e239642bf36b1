/* Location quality of service (TS 29.572 clause 6.1.6.2.13). */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "core/location.h"

#define QOS_MAX_MINOR 2

typedef enum {
    RESPONSE_UNSET,
    RESPONSE_NO_DELAY,
    RESPONSE_LOW_DELAY,
    RESPONSE_DELAY_TOLERANT
} ResponseTime;
typedef enum {
    QOS_CLASS_UNSET,
    QOS_CLASS_BEST_EFFORT,
    QOS_CLASS_ASSURED,
    QOS_CLASS_MULTIPLE
} QosClass;

typedef struct {
    bool has_horizontal;
    bool has_vertical;
    double horizontal_m;
    double vertical_m;
} Accuracy;

/* All zero asks for nothing in particular. */
typedef struct {
    Accuracy accuracy;
    bool vertical_requested;
    ResponseTime response_time;
    QosClass qos_class;
    size_t n_minor;
    Accuracy minor[QOS_MAX_MINOR];
} Qos;

typedef struct {
    bool fulfilled;           /* the fix has the accuracy asked for */
    bool usable;              /* it may be given out: good enough for the QoS class */
    const Accuracy *achieved; /* with multiple QoS, the level that was met, in the Qos; or NULL */
} FixOutcome;

/* An accuracy that the receiver did not give meets no limit. `fix` is NULL when there is none. */
FixOutcome qos_judge(const Qos *qos, const Fix *fix);
/* Whether an answer that misses every accuracy is still wanted. */
bool qos_best_effort(const Qos *qos);
bool qos_wants_altitude(const Qos *qos);
/* Whether `fix` is better than `earlier` by enough to be worth telling, in a way that matters. */
bool qos_improves(const Qos *qos, const Fix *earlier, const Fix *fix);
/* How long the response time allows a fix to be waited for. */
int64_t qos_wait_us(const Qos *qos);
