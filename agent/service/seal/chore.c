#include "service/seal/chore.h"

#define FIRST_RETRY_US US_PER_S
#define LONGEST_RETRY_US (300 * US_PER_S)

void trouble_set(Trouble *trouble, const Service *service, const char *remedy, const char *format,
                 ...)
{
    va_list arguments;

    va_start(arguments, format);
    char *error = g_strdup_vprintf(format, arguments);
    va_end(arguments);

    if (service && g_strcmp0(error, trouble->error) != 0)
        g_warning("%s: %s%s%s", service_name(service), error, remedy ? "; " : "",
                  remedy ? remedy : "");
    trouble_clear(trouble);
    *trouble = (Trouble){error, g_strdup(remedy)};
}

void trouble_clear(Trouble *trouble)
{
    g_clear_pointer(&trouble->error, g_free);
    g_clear_pointer(&trouble->remedy, g_free);
}

void trouble_status(const Trouble *trouble, json_t *status)
{
    if (json_object_get(status, "error"))
        return;
    json_set_text(status, "error", trouble->error);
    json_set_text(status, "remedy", trouble->remedy);
}

void chore_init(Chore *chore, TimerFunc attempt, void *data)
{
    *chore = (Chore){.timer = timer_new(attempt, data),
                     .backoff = {.first_us = FIRST_RETRY_US, .limit_us = LONGEST_RETRY_US}};
}

void chore_clear(Chore *chore)
{
    timer_free(chore->timer);
    trouble_clear(&chore->trouble);
}

void chore_succeeded(Chore *chore)
{
    chore->backoff.failures = 0;
    trouble_clear(&chore->trouble);
}

void chore_failed(Chore *chore, unsigned retry_after_s)
{
    chore->not_before_us = clock_mono_us() + retry_after_s * US_PER_S;
    timer_at(chore->timer, chore->not_before_us + backoff_next_us(&chore->backoff));
}

void chore_hurry(Chore *chore)
{
    const int64_t deadline_us = timer_deadline_us(chore->timer);
    const int64_t soon_us =
        MAX(clock_mono_us(), chore->not_before_us) + g_random_int_range(0, FIRST_RETRY_US);

    if (chore->backoff.failures == 0 || deadline_us == NEVER_US)
        return;
    chore->backoff.failures = 1;
    timer_at(chore->timer, MIN(deadline_us, soon_us));
}
