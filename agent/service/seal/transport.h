/* The seam between the SEAL procedures and the way their documents travel. */
#pragma once

#include "service/seal/seal.h"

/* What a document is for. HTTP may have a URL for each. */
typedef enum {
    TARGET_REPORT,
    TARGET_HISTORY,
    TARGET_SUBSCRIPTION,
    TARGET_QUERY,
    TARGET_CAPABILITY,
} SealTarget;

/* Borrowed for the callback. */
typedef struct {
    unsigned status; /* 0: no answer */
    unsigned retry_after_s;
    const char *why;    /* NULL when the server accepted it */
    const char *remedy; /* or NULL */
    GBytes *body;       /* XML, or NULL */
} SealAnswer;

static inline bool seal_is_denial(unsigned status)
{
    return delivery_result_of(status) == DELIVERY_HOLD;
}

typedef void (*SealSent)(const SealAnswer *answer, void *data);

struct SealTransport {
    const char *name;
    size_t max_batch_bytes;
    bool answers_apart; /* the answer to a document may come as a message of its own */
    /* Calls nothing back before it returns. */
    void *(*start)(Seal *seal);
    void (*stop)(void *link, StoppedFunc stopped, void *data);
    /* What is still being sent ends without its callback. */
    void (*free)(void *link);
    void (*reload)(void *link);
    void (*changed)(void *link, unsigned changes);
    void (*status)(const void *link, json_t *status);
    /* Only while the client is reachable. `sent` runs once, from the loop. */
    void (*send)(void *link, SealTarget target, GBytes *body, SealSent sent, void *data);
    /* The URI at which the server can reach us, or NULL. */
    const char *(*endpoint)(const void *link);
    /* Takes note of the addresses in a server's document. May be NULL. */
    void (*learn)(void *link, const Document *document);
};

extern const SealTransport seal_http_transport;
extern const SealTransport seal_sip_transport;

/* What a transport tells the client, besides what it hands to inbox.h. */

void seal_set_reachable(Seal *seal, bool reachable);
/* Whatever failed before may succeed now. */
void seal_retry_now(Seal *seal);
