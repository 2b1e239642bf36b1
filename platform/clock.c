#include "platform/clock.h"

#include <sys/timerfd.h>
#include <time.h>
#include <unistd.h>

/* GLib's own time-outs stand still during suspend, so each timer is a CLOCK_BOOTTIME timerfd. One
 * made while the process has no descriptor to spare makes do with a time-out. */
struct Timer {
    GSource source;
    int fd;
    int64_t deadline_us;
    TimerFunc func;
    void *data;
};

static int64_t read_clock_us(clockid_t clock)
{
    struct timespec now;

    clock_gettime(clock, &now);
    return (int64_t)now.tv_sec * US_PER_S + now.tv_nsec / 1000;
}

int64_t clock_mono_us(void)
{
    return read_clock_us(CLOCK_BOOTTIME);
}

Instant clock_now(void)
{
    Instant now = {.mono_us = clock_mono_us(), .utc_us = read_clock_us(CLOCK_REALTIME)};
    const time_t seconds = (time_t)(now.utc_us / US_PER_S);
    struct tm local;

    if (localtime_r(&seconds, &local))
        now.utc_offset_s = (int32_t)local.tm_gmtoff;
    return now;
}

static void arm(Timer *timer)
{
    const int64_t longest_us = (int64_t)G_MAXINT32 / 2 * US_PER_S; /* for a 32-bit time_t */
    int64_t delay_us = 0;                                          /* disarms */

    if (timer->deadline_us != NEVER_US) {
        const int64_t left_us = MAX(timer->deadline_us, 0) - clock_mono_us();
        delay_us = CLAMP(left_us, 1, longest_us);
    }

    if (timer->fd < 0) {
        g_source_set_ready_time(&timer->source, delay_us ? g_get_monotonic_time() + delay_us : -1);
        return;
    }

    const struct itimerspec when = {
        .it_value = {(time_t)(delay_us / US_PER_S), (long)(delay_us % US_PER_S * 1000)}};
    timerfd_settime(timer->fd, 0, &when, NULL);
}

static gboolean dispatch(GSource *source, GSourceFunc unused, void *data)
{
    Timer *timer = (Timer *)source;
    uint64_t expirations = 0;

    if (timer->fd < 0)
        g_source_set_ready_time(source, -1);
    /* Nothing to read: an earlier callback of this iteration moved the deadline. */
    else if (read(timer->fd, &expirations, sizeof expirations) < 0)
        return G_SOURCE_CONTINUE;
    if (clock_mono_us() < timer->deadline_us) {
        arm(timer);
        return G_SOURCE_CONTINUE;
    }
    timer->deadline_us = NEVER_US;
    timer->func(timer->data);
    return G_SOURCE_CONTINUE;
}

static void finalize(GSource *source)
{
    const Timer *timer = (Timer *)source;

    if (timer->fd >= 0)
        close(timer->fd);
}

Timer *timer_new(TimerFunc func, void *data)
{
    static const GSourceFuncs funcs = {.dispatch = dispatch, .finalize = finalize};
    Timer *timer = (Timer *)g_source_new((GSourceFuncs *)&funcs, sizeof *timer);

    timer->fd = timerfd_create(CLOCK_BOOTTIME, TFD_NONBLOCK | TFD_CLOEXEC);
    timer->deadline_us = NEVER_US;
    timer->func = func;
    timer->data = data;
    if (timer->fd >= 0)
        g_source_add_unix_fd(&timer->source, timer->fd, G_IO_IN);
    g_source_attach(&timer->source, NULL);
    return timer;
}

void timer_free(Timer *timer)
{
    if (!timer)
        return;
    g_source_destroy(&timer->source);
    g_source_unref(&timer->source);
}

void timer_at(Timer *timer, int64_t deadline_us)
{
    if (deadline_us == timer->deadline_us)
        return;
    timer->deadline_us = deadline_us;
    arm(timer);
}

void timer_after(Timer *timer, int64_t delay_us)
{
    const int64_t now_us = clock_mono_us();

    timer_at(timer, delay_us >= NEVER_US - now_us ? NEVER_US : now_us + delay_us);
}

void timer_stop(Timer *timer)
{
    timer_at(timer, NEVER_US);
}

int64_t timer_deadline_us(const Timer *timer)
{
    return timer->deadline_us;
}
