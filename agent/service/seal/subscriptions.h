/* Subscriptions to other users' locations, kept across restarts, and their notifications
 * (TS 24.545 clauses 6.2.6 and 6.2.7). */
#pragma once

#include "service/seal/seal.h"

#define SEAL_MAX_SUBSCRIPTIONS 64

typedef struct SealSubscriptions SealSubscriptions;

/* Restores those of the last run. */
SealSubscriptions *seal_subscriptions_new(Seal *seal);
/* They stay at the server until they expire, so that a restart finds them there. */
void seal_subscriptions_free(SealSubscriptions *subscriptions);
void seal_subscriptions_retry_now(SealSubscriptions *subscriptions);
void seal_subscriptions_status(const SealSubscriptions *subscriptions, json_t *status);

/* The `subscribe` and `unsubscribe` control methods. */
void seal_subscribe_call(void *client, Call *call);
void seal_unsubscribe_call(void *client, Call *call);

/* A grant that came as a message of its own. False when it fits no subscription. */
bool seal_subscriptions_grant(SealSubscriptions *subscriptions, const Subscription *grant);
/* Shows the document's locations in the monitor. False when it names a subscription that we do not
 * have, unless it was `awaited` for another reason. */
bool seal_subscriptions_notify(SealSubscriptions *subscriptions, const Document *document,
                               bool awaited);
