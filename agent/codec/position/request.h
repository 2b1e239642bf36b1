/* RequestPosInfo and CancelPosInfo (TS 29.518 clauses 6.4.6.2.2 and 6.4.6.2.7). */
#pragma once

#include "codec/position/event_info.h"
#include "codec/position/shape.h"
#include "core/qos.h"

#define POS_MAX_BYTES ((size_t)256 * 1024)
#define POS_MAX_RESPONSE_S 3600 /* a longer maxRespTime is taken as this */

typedef enum { POS_CURRENT, POS_CURRENT_OR_LAST_KNOWN, POS_DEFERRED } PosType;

/* Where notifications go. */
typedef enum {
    POS_ON_CONNECTION, /* back to the caller: no callback URI is needed or used */
    POS_BY_CALLBACK,
} PosDelivery;

/* The texts are borrowed from `source`, and are NULL when absent. */
typedef struct {
    json_t *source;
    char **additions; /* the unknown members that were passed over */
    PosType type;
    Qos qos;
    bool velocity;
    unsigned shapes; /* a bit for each Shape the caller reads */
    bool intermediate;
    bool has_max_response;
    int64_t max_response_us;
    bool has_schedule;
    int64_t scheduled_utc_us;
    EventInfo event; /* when deferred */

    const char *reference;    /* the LDR's or the LIR's */
    const char *hgmlc_uri;    /* with the reference, what a cancellation names */
    const char *callback_uri; /* where notifications go, if any will be sent */
    const char *callback_pointer;
    const char *supi;
    const char *gpsi;
    const char *pei;
} PosRequest;

/* On failure, sets `problem` to a ProblemDetails that names the members at fault. */
PosRequest *pos_request_read(json_t *source, PosDelivery delivery, json_t **problem);
void pos_request_free(PosRequest *request);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(PosRequest, pos_request_free)

/* The names of the members that pos_request_read() passes over. The caller frees them. */
char **pos_request_additions(const json_t *source);

/* A LocationQoS by itself. */
bool pos_qos_read(const json_t *source, Qos *qos, json_t **problem);

/* Borrowed from the JSON. */
typedef struct {
    const char *supi;
    const char *hgmlc_uri;
    const char *reference;
} PosCancel;

bool pos_cancel_read(const json_t *source, PosCancel *cancel, json_t **problem);
