/* Preloaded into slmcd, this shifts the clocks that it reads, and tells it so as the kernel would.
 * The file $CLOCK_SHIM holds two 64-bit counts of seconds, for the wall clock and for the monotonic
 * one. Eight bytes written to the pipe $CLOCK_SHIM.set stand for TFD_TIMER_CANCEL_ON_SET. */
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/timerfd.h>
#include <time.h>
#include <unistd.h>

static const volatile int64_t *shifts_s;

__attribute__((constructor)) static void map_shifts(void)
{
    const int fd = open(getenv("CLOCK_SHIM"), O_RDONLY);

    shifts_s = mmap(NULL, 2 * sizeof *shifts_s, PROT_READ, MAP_SHARED, fd, 0);
    close(fd);
}

int clock_gettime(clockid_t clock_id, struct timespec *tp)
{
    const int result = (int)syscall(SYS_clock_gettime, clock_id, tp);

    if (shifts_s && (clock_id == CLOCK_REALTIME || clock_id == CLOCK_MONOTONIC))
        tp->tv_sec += shifts_s[clock_id == CLOCK_MONOTONIC];
    return result;
}

int gettimeofday(struct timeval *tv, void *tz)
{
    struct timespec now;

    clock_gettime(CLOCK_REALTIME, &now);
    *tv = (struct timeval){now.tv_sec, now.tv_nsec / 1000};
    return 0;
}

time_t time(time_t *timer)
{
    struct timespec now;

    clock_gettime(CLOCK_REALTIME, &now);
    if (timer)
        *timer = now.tv_sec;
    return now.tv_sec;
}

int timerfd_settime(int ufd, int flags, const struct itimerspec *utmr, struct itimerspec *otmr)
{
    char path[4096];

    if (!(flags & TFD_TIMER_CANCEL_ON_SET))
        return (int)syscall(SYS_timerfd_settime, ufd, flags, utmr, otmr);
    snprintf(path, sizeof path, "%s.set", getenv("CLOCK_SHIM"));

    const int fd = open(path, O_RDWR | O_NONBLOCK);
    dup2(fd, ufd);
    return close(fd);
}
