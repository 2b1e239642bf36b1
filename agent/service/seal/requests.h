/* The server's requests for our location (TS 24.545 clause 6.2.3), with the quality, access type
 * and positioning method that it asks for. */
#pragma once

#include "service/seal/seal.h"

#define SEAL_MAX_WAITING_REQUESTS 32

typedef struct SealRequests SealRequests;

SealRequests *seal_requests_new(Seal *seal);
void seal_requests_free(SealRequests *requests);

/* Answers the document's request. False when too many are already waiting for a fix. */
bool seal_requests_take(SealRequests *requests, const Document *document);
/* The standing quality, for triggered reports and for requests that name none; may be NULL. */
void seal_requests_set_qos(SealRequests *requests, const Qos *qos);
/* A Full configuration replaces that QoS. One that is only `repeated` spares a QoS that came alone.
 */
void seal_requests_configured(SealRequests *requests, const Document *document, bool repeated);
/* Sets "location_qos" in `status` while there is one. */
void seal_requests_status(const SealRequests *requests, json_t *status);
const Qos *seal_requests_qos(const SealRequests *requests);
/* Logs those that this device does not have. Each may be NULL. */
void seal_requests_note_means(SealRequests *requests, const char *access_type, const char *method);
