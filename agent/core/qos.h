/* Location quality of service (TS 29.572 clause 6.1.6.2.13). */
#pragma once

#include <stdbool.h>
#include <stddef.h>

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
