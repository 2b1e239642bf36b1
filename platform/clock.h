/* The clocks, and timers that count suspend and ignore steps of the wall clock. */
#pragma once

#include <glib.h>
#include <stdbool.h>

#include "core/instant.h"

Instant clock_now(void);
int64_t clock_mono_us(void);

/* One-shot, on the default main context. The callback may re-arm or free its timer. */
typedef struct Timer Timer;
typedef void (*TimerFunc)(void *data);

Timer *timer_new(TimerFunc func, void *data);
void timer_free(Timer *timer);
/* Each replaces the earlier deadline. One in the past fires from the loop; NEVER_US stops it. */
void timer_at(Timer *timer, int64_t deadline_us);
void timer_after(Timer *timer, int64_t delay_us);
void timer_stop(Timer *timer);
int64_t timer_deadline_us(const Timer *timer);
