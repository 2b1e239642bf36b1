/* The outstanding position requests, whichever way they came in. */
#pragma once

#include "codec/position/request.h"
#include "service/locator.h"

/* Immediate and deferred requests are counted apart, and so are the control socket's and the
 * listener's: nothing that lasts for days can lock out a panic button. */
#define MAX_JOBS 32
#define MAX_SCHEDULE_AHEAD_S 86400

typedef struct Jobs Jobs;
typedef struct Job Job;

/* Each takes its JSON, and runs from the loop. */
typedef struct {
    PosDelivery delivery;
    void (*notify)(json_t *notification, void *data);
    /* The ProvidePosInfo, or the last notification of a deferred request. */
    void (*finish)(json_t *answer, void *data);
    void (*fail)(json_t *problem, void *data);
} JobSink;

Jobs *jobs_new(Locator *locator, Events *events);
/* Both fail those that are outstanding. */
void jobs_stop(Jobs *jobs);
void jobs_free(Jobs *jobs);
/* Sets "immediate" and "deferred" in `status`: how many are outstanding. */
void jobs_status(const Jobs *jobs, json_t *status);

/* Takes the request. `sink` is static. The job is gone when `finish` or `fail` runs. */
Job *job_start(Jobs *jobs, PosRequest *request, const JobSink *sink, void *data, json_t **problem);
void job_cancel(Job *job);
const PosRequest *job_request(const Job *job);
