#include "service/receiver.h"

#include <string.h>

#include "platform/clock.h"
#include "platform/gpsd.h"

struct Receiver {
    ReceiverOptions options;
    ReceiverHandlers handlers;
    void *data;
    Gpsd *gpsd;

    int64_t needed_us;
    int64_t woken_until_us;
    Timer *schedule;

    bool awake;
    int64_t awake_since_us;
    bool fixed; /* since it last woke */
    int64_t good_until_us;
    Timer *fix_age;
    const char *left_out;
    int64_t left_out_us;
};

static void expect_fix(Receiver *receiver, int64_t now_us)
{
    receiver->good_until_us = now_us + receiver->options.max_age_us;
    /* Put off by each fix, so it wakes us only when they stop. */
    timer_at(receiver->fix_age, receiver->awake ? receiver->good_until_us + US_PER_S : NEVER_US);
}

static void set_awake(Receiver *receiver, bool awake, int64_t now_us)
{
    if (awake == receiver->awake)
        return;
    receiver->awake = awake;
    receiver->awake_since_us = now_us;
    receiver->fixed = false;
    receiver->left_out = NULL;
    expect_fix(receiver, now_us);
    if (receiver->gpsd)
        gpsd_set_watch(receiver->gpsd, awake);
    else
        modem_want_fixes(receiver->options.modem, awake);
}

static int64_t waking_time_us(const Receiver *receiver)
{
    const ReceiverOptions *options = &receiver->options;

    if (!options->rest)
        return INT64_MIN;
    if (receiver->needed_us == NEVER_US)
        return NEVER_US;
    return options->duty_cycle ? MAX(receiver->needed_us, 0) - options->warm_up_us : INT64_MIN;
}

static void follow_schedule(Receiver *receiver)
{
    const int64_t now_us = clock_mono_us();
    const int64_t waking_us = waking_time_us(receiver);
    const bool needed = waking_us <= now_us;
    const bool woken = now_us < receiver->woken_until_us;

    set_awake(receiver, needed || woken, now_us);
    timer_at(receiver->schedule, needed ? NEVER_US : woken ? receiver->woken_until_us : waking_us);
}

static void on_schedule(void *data)
{
    Receiver *receiver = data;

    follow_schedule(receiver);
    receiver->handlers.health_changed(receiver->data);
}

Receiver *receiver_new(const ReceiverOptions *options, const ReceiverHandlers *handlers, void *data)
{
    Receiver *receiver = g_new0(Receiver, 1);

    *receiver = (Receiver){*options, *handlers, data, .needed_us = NEVER_US};
    receiver->options.gpsd = NULL; /* the caller's */
    receiver->schedule = timer_new(on_schedule, receiver);
    receiver->fix_age = timer_new(handlers->health_changed, data);
    if (options->gpsd)
        receiver->gpsd = gpsd_new(options->gpsd, options->max_age_us,
                                  &(GpsdHandlers){handlers->fix, handlers->health_changed}, data);
    receiver_wake(receiver);
    return receiver;
}

void receiver_free(Receiver *receiver)
{
    if (!receiver)
        return;
    if (!receiver->gpsd)
        modem_want_fixes(receiver->options.modem, false);
    gpsd_free(receiver->gpsd);
    timer_free(receiver->schedule);
    timer_free(receiver->fix_age);
    g_free(receiver);
}

void receiver_need(Receiver *receiver, int64_t from_us)
{
    receiver->needed_us = from_us;
    follow_schedule(receiver);
}

int64_t receiver_wake(Receiver *receiver)
{
    if (receiver->awake && receiver->fixed)
        return 0;
    /* A cold receiver needs longer than anyone waits. It goes on, for the sake of the next asker.
     */
    receiver->woken_until_us = clock_mono_us() + receiver->options.warm_up_us;
    follow_schedule(receiver);
    return receiver_health(receiver).error ? 0
                                           : receiver->awake_since_us + RECEIVER_FIRST_FIX_WAIT_US;
}

void receiver_judged(Receiver *receiver, const char *left_out)
{
    const int64_t now_us = clock_mono_us();

    receiver->left_out = left_out;
    receiver->left_out_us = now_us;
    if (left_out)
        return;
    receiver->fixed = true;
    expect_fix(receiver, now_us);
    if (receiver->woken_until_us) {
        receiver->woken_until_us = 0;
        /* From the loop: whoever hears of this fix may be about to need the next. */
        timer_at(receiver->schedule, 0);
    }
}

void receiver_retry_now(Receiver *receiver)
{
    if (receiver->gpsd)
        gpsd_retry_now(receiver->gpsd);
}

Health receiver_health(const Receiver *receiver)
{
    const Health source =
        receiver->gpsd ? gpsd_health(receiver->gpsd) : modem_gnss_health(receiver->options.modem);
    const bool tracking = strcmp(source.state, "tracking") == 0;
    const int64_t now_us = clock_mono_us();

    if (!tracking && strcmp(source.state, "searching") != 0)
        return source;
    if (now_us <= receiver->good_until_us)
        return (Health){receiver->fixed && (tracking || !receiver->gpsd) ? "tracking"
                                                                         : "searching"};
    if (receiver->left_out && now_us - receiver->left_out_us <= receiver->options.max_age_us)
        return (Health){"unusable", "the receiver's fixes are all being left out",
                        "'slmctl monitor' shows why; check the antenna, or restart the receiver"};
    return (Health){"searching", "the receiver has no fix",
                    "check that its antenna is connected and can see the sky"};
}

const char *receiver_left_out(const Receiver *receiver)
{
    return receiver->left_out;
}
