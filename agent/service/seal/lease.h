/* One subscription as the server grants it: made, renewed at two thirds of its time, and made
 * again if the server forgets it (TS 24.545 clause 6.2.6). */
#pragma once

#include "service/seal/exchange.h"

typedef enum {
    LEASE_ASKING,
    LEASE_ACCEPTED, /* the grant is to follow as a message of its own */
    LEASE_GRANTED,
    LEASE_FAILING,
} LeaseState;

typedef struct Lease Lease;

/* Either may free the lease. */
typedef struct {
    void (*granted)(Lease *lease);
    /* The server ended it, or the first attempt failed. */
    void (*ended)(Lease *lease, SlmcError code, const char *why);
} LeaseOwner;

struct Lease {
    Seal *seal;
    const LeaseOwner *owner;
    json_t *params;   /* as the user gave them */
    GPtrArray *asked; /* of char *, users */
    uint32_t interval_s;
    uint32_t asked_s;

    LeaseState state;
    char *server_id;  /* NULL while the server has given none */
    GPtrArray *users; /* those that the server kept */
    uint32_t granted_s;
    int64_t expires_us;
    Chore chore;

    /* The owner's. */
    char *id;   /* the same for life, whatever the server calls it; NULL before the first grant */
    Call *call; /* waiting for the first grant, or NULL */
    uint64_t notifications;
};

/* Checks `params` (see params_subscription), and asks the server from the loop. */
Lease *lease_new(Seal *seal, const LeaseOwner *owner, json_t *params, GError **error);
void lease_free(Lease *lease);
/* `grant` is NULL when the server agreed without saying to what. */
void lease_grant(Lease *lease, const Subscription *grant);
/* Asks the server to delete it; `answered` gets the lease. It is not renewed again. */
void lease_delete(Lease *lease, SealAnswered answered);
json_t *lease_describe(const Lease *lease);
