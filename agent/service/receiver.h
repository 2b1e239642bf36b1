/* The source of fixes, awake only while something needs them. */
#pragma once

#include "platform/modem.h"

/* So that an answer which waited in vain is still on its way within 2 s. */
#define RECEIVER_FIRST_FIX_WAIT_US (1900 * US_PER_MS)

typedef struct {
    const char *gpsd;   /* its address; or NULL to use `modem` */
    Modem *modem;       /* must outlive the receiver */
    bool rest;          /* false keeps it awake for good */
    bool duty_cycle;    /* rest until warm_up_us before a fix is needed */
    int64_t warm_up_us; /* also how long it looks for one fix after it is woken */
    int64_t max_age_us;
} ReceiverOptions;

typedef struct {
    void (*fix)(const Fix *fix, void *data); /* from gpsd; a modem has its own handler */
    void (*health_changed)(void *data);      /* may also run when it has not */
} ReceiverHandlers;

typedef struct Receiver Receiver;

/* It starts awake, for one fix. */
Receiver *receiver_new(const ReceiverOptions *options, const ReceiverHandlers *handlers,
                       void *data);
void receiver_free(Receiver *receiver);

/* Fixes are needed from that time on; NEVER_US for not at all. */
void receiver_need(Receiver *receiver, int64_t from_us);
/* Wakes it for one fix. Returns until when that fix is worth waiting for, which may be past. */
int64_t receiver_wake(Receiver *receiver);
/* What the tracker made of a fix: `left_out` is its static reason, or NULL. */
void receiver_judged(Receiver *receiver, const char *left_out);
/* The network has changed, or the device has resumed. */
void receiver_retry_now(Receiver *receiver);

/* The source's state, or unusable: it gives fixes and none is believed. */
Health receiver_health(const Receiver *receiver);
/* Why the last fix was left out, or NULL. */
const char *receiver_left_out(const Receiver *receiver);
