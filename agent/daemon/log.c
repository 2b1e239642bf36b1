#include "daemon/log.h"

#include <inttypes.h>
#include <stdio.h>
#include <sys/stat.h>
#include <syslog.h>
#include <unistd.h>

#include "codec/text.h"
#include "platform/clock.h"

/* systemd names the journal's stream, so that a redirected one can be told from it. */
static bool stderr_is_journal(void)
{
    struct stat stream;

    if (fstat(STDERR_FILENO, &stream) != 0)
        return false;
    g_autofree char *ours =
        g_strdup_printf("%" PRIu64 ":%" PRIu64, (uint64_t)stream.st_dev, (uint64_t)stream.st_ino);
    return g_strcmp0(g_getenv("JOURNAL_STREAM"), ours) == 0;
}

static int priority_of(GLogLevelFlags flags)
{
    if (flags & (G_LOG_LEVEL_ERROR | G_LOG_LEVEL_CRITICAL))
        return LOG_ERR;
    if (flags & G_LOG_LEVEL_WARNING)
        return LOG_WARNING;
    return flags & G_LOG_LEVEL_DEBUG ? LOG_DEBUG : LOG_INFO;
}

/* Libraries' debug lines are left out at every level: they may hold what we never log. */
static char *line_for(const char *domain, int priority, const char *message, const void *least)
{
    if (priority > GPOINTER_TO_INT(least) || (domain && priority == LOG_DEBUG))
        return NULL;
    return text_printable(message);
}

static void to_stderr(const char *domain, GLogLevelFlags flags, const char *message, void *least)
{
    const int priority = priority_of(flags);
    g_autofree char *line = line_for(domain, priority, message, least);

    if (line && stderr_is_journal())
        fprintf(stderr, "<%d>%s\n", priority, line);
    else if (line)
        fprintf(stderr, "%s %s%s\n", text_time(clock_now().utc_us).text,
                priority <= LOG_WARNING ? "warning: " : "", line);
}

static void to_syslog(const char *domain, GLogLevelFlags flags, const char *message, void *least)
{
    g_autofree char *line = line_for(domain, priority_of(flags), message, least);

    if (line)
        syslog(priority_of(flags), "%s", line);
}

void log_setup(LogTarget target, LogLevel level)
{
    static const int least[] = {LOG_WARNING, LOG_INFO, LOG_DEBUG};

    openlog("slmcd", LOG_PID, LOG_DAEMON);
    g_log_set_default_handler(target == LOG_TARGET_SYSLOG ? to_syslog : to_stderr,
                              GINT_TO_POINTER(least[level]));
}
