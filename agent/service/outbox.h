/* Delivers one service's reports at least once, whatever the transport. */
#pragma once

#include "codec/section.h"
#include "platform/store.h"
#include "service/call.h"
#include "service/events.h"

typedef enum {
    DELIVERY_DONE,
    DELIVERY_RETRY,   /* no answer, or the server's trouble: back off */
    DELIVERY_HOLD,    /* our credentials were refused: keep everything and say so */
    DELIVERY_REFUSED, /* this document will never be accepted: set it aside */
} DeliveryResult;

/* What a SIP or HTTP status means for a report; 0 is "no answer". Only a status that blames the
 * document is a refusal: a wrong address, say, must not cost the whole spool. */
DeliveryResult delivery_result_of(unsigned status);

/* One attempt. The transport ends it with delivery_finish(), even from inside `send`, or drops it
 * unfinished when it is itself freed, which is always before the outbox is. */
typedef struct Delivery Delivery;
/* Of GBytes *: one report, or several of the backlog after outbox_set_batch(). */
const GPtrArray *delivery_bodies(const Delivery *delivery);
/* The reports of a refused batch are sent again singly.
 * `retry_after_s` is 0, and `why` NULL, when there is none. */
void delivery_finish(Delivery *delivery, DeliveryResult result, unsigned retry_after_s,
                     const char *why);

typedef struct Outbox Outbox;
typedef void (*OutboxSend)(Delivery *delivery, void *data);
typedef bool (*OutboxAdmits)(GBytes *body, void *data);

extern const Key outbox_keys[];

/* Starts with the link down. An owner has one outbox at a time. */
Outbox *outbox_new(const Section *section, Store *store, const char *owner, Events *events,
                   OutboxSend send, void *data);
/* Stores whatever is not acknowledged. */
void outbox_free(Outbox *outbox);

void outbox_submit(Outbox *outbox, GBytes *body, bool emergency);
/* Nothing is sent while the link is down. Coming up ends back-off and hold. */
void outbox_set_link(Outbox *outbox, bool up);
/* The network or the credentials changed: try again now, unless Retry-After forbids it. */
void outbox_retry_now(Outbox *outbox);
/* Lets one delivery carry backlog reports of up to `max_bytes` in all; 0 sends them singly.
 * So goes one that `admits`, which may be NULL, turns down. */
void outbox_set_batch(Outbox *outbox, size_t max_bytes, OutboxAdmits admits, void *data);

/* Sets "queue" in `status`: "made", "sent", "queued", "refused", "dropped" and "state", with
 * "error" and "remedy" while deliveries fail. */
void outbox_status(const Outbox *outbox, json_t *status);
/* The `queue` control method, for every service and for users no longer configured. */
void outbox_queue_call(Store *store, Call *call);
