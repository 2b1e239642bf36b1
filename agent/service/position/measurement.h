/* Finds the position once, to a request's quality. */
#pragma once

#include "codec/position/answer.h"
#include "service/locator.h"

typedef struct Measurement Measurement;

/* Each takes its ProvidePosInfo. */
typedef struct {
    void (*interim)(json_t *answer, void *data); /* may be NULL */
    /* With `failure`, a sentence, the answer holds at most the cell. The measurement is gone. */
    void (*done)(json_t *answer, const char *failure, void *data);
} MeasurementSink;

/* `request` must outlive it. It starts at `start_us`, and is done by `deadline_us`, from the loop.
 */
Measurement *measurement_new(Locator *locator, const PosRequest *request, int64_t start_us,
                             int64_t deadline_us, const MeasurementSink *sink, void *data);
void measurement_cancel(Measurement *measurement);
/* Is done at once, with what is on hand. */
void measurement_hurry(Measurement *measurement);

/* When a measurement for a request or event of `asked_us`, starting at `start_us`, must be done.
 * `usual` stands in for a response time that the request leaves open. */
int64_t measurement_deadline_us(const PosRequest *request, ResponseTime usual, int64_t asked_us,
                                int64_t start_us);
