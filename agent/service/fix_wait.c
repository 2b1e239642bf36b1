#include "service/fix_wait.h"

#include "platform/clock.h"

/* A vehicle goes far in the half minute that a fix stays valid. One older than this at the start
 * does not end the wait, though it may still be the best there is at the deadline. */
#define RECENT_US (5 * US_PER_S)
/* But if it is good enough, it is taken this long before it would expire. */
#define LAST_CHANCE_US US_PER_S

typedef enum { TOLD_NOTHING, TOLD_NO_CELL, TOLD_CELL, TOLD_FIX } Told;

struct FixWait {
    Locator *locator;
    Qos qos;
    int64_t start_us;
    int64_t deadline_us;
    LocatorFunc improved;
    FixWaitDone done;
    void *data;

    Timer *timer;
    LocatorWatch *watch;
    LocatorWait *waking;
    int64_t rested_fix_us; /* while waking, the fix from before the receiver's rest will not do */
    Told told;
    Fix told_fix;
};

static void finish(FixWait *wait, const Fix *fix)
{
    const Qos qos = wait->qos;
    const FixOutcome outcome = qos_judge(&qos, fix);
    const FixWaitDone done = wait->done;
    void *data = wait->data;

    fix_wait_cancel(wait);
    done(&outcome, data);
}

static void tell_if_better(FixWait *wait, const View *view, const Fix *fix)
{
    const Told known = fix ? TOLD_FIX : view->serving.has_cell ? TOLD_CELL : TOLD_NO_CELL;

    if (known <= wait->told && !(fix && qos_improves(&wait->qos, &wait->told_fix, fix)))
        return;
    wait->told = known;
    if (fix)
        wait->told_fix = *fix;
    wait->improved(wait->data);
}

static void judge(void *data)
{
    FixWait *wait = data;
    const View *view = locator_view(wait->locator);
    const Instant now = clock_now();
    const Fix *fix = view_fix_fresh(view, now) ? &view->fix : NULL;
    const bool from_before = view->fix_mono_us < wait->start_us - RECENT_US ||
                             (wait->waking && view->fix_mono_us == wait->rested_fix_us);
    const bool good = qos_judge(&wait->qos, fix).fulfilled;
    const int64_t end_us =
        good ? MIN(wait->deadline_us, view->fix_expires_us - LAST_CHANCE_US) : wait->deadline_us;
    /* A manual position outranks the receiver, so nothing better can follow it. */
    const bool may_improve =
        locator_has_gnss(wait->locator) && !(fix && fix->source == FIX_SOURCE_MANUAL);

    if ((good && !from_before) || !may_improve || now.mono_us >= end_us) {
        finish(wait, fix);
        return;
    }
    timer_at(wait->timer, end_us);
    if (wait->improved)
        tell_if_better(wait, view, fix);
}

static void on_woken(void *data)
{
    FixWait *wait = data;

    wait->waking = NULL;
    judge(wait);
}

FixWait *fix_wait_new(Locator *locator, const Qos *qos, int64_t limit_us, LocatorFunc improved,
                      FixWaitDone done, void *data)
{
    FixWait *wait = g_new0(FixWait, 1);
    const int64_t now_us = clock_mono_us();
    const int64_t wait_us = limit_us > 0 ? limit_us : qos_wait_us(qos);

    wait->locator = locator;
    wait->qos = *qos;
    wait->start_us = now_us;
    wait->deadline_us = now_us + wait_us;
    wait->improved = improved;
    wait->done = done;
    wait->data = data;
    wait->timer = timer_new(judge, wait);
    wait->watch = locator_watch_new(locator, judge, wait);
    timer_at(wait->timer, now_us);
    if (wait_us > 0) {
        wait->rested_fix_us = locator_view(locator)->fix_mono_us;
        wait->waking = locator_wait_for_fix(locator, on_woken, wait);
        locator_watch_need_fix(wait->watch, now_us);
    }
    return wait;
}

void fix_wait_cancel(FixWait *wait)
{
    g_clear_pointer(&wait->waking, locator_wait_cancel);
    locator_watch_free(wait->watch);
    timer_free(wait->timer);
    g_free(wait);
}
