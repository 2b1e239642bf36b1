/* provide-pos-info and cancel-pos-info on the listener (TS 29.518 clause 6.4.3.2.4). */
#pragma once

#include "codec/section.h"
#include "service/position/job.h"

typedef struct Api Api;

/* ue-ids */
extern const Key api_keys[];

/* It listens only when the section has `listen`. */
Api *api_new(Section *section, Jobs *jobs);
/* Both end the requests that came through it. `stopped` runs from the loop within 2 s, once the
 * callbacks have been told. */
void api_stop(Api *api, void (*stopped)(void *data), void *data);
void api_free(Api *api);
/* Deferred requests go on, unless the listener is turned off. */
void api_reload(Api *api, Section *section);
void api_status(const Api *api, json_t *status);
/* Refuses a request that names a device which ue-ids says is not this one. */
void api_check_identities(const Api *api, const PosRequest *request, json_t **problem);
