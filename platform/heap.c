#include "platform/heap.h"

#include <glib.h>

#ifdef __GLIBC__

#include <malloc.h>
#include <sys/resource.h>

#define MAPPED_FROM_BYTES (128 * 1024)
/* More than a report takes, and fewer than compressing one for the spool. */
#define FAULTS_PER_TRIM 16

typedef struct {
    GSource source;
    long faults; /* at the last trim */
} Trimmer;

/* Runs when the loop is about to sleep, so it costs no wakeup. Memory grows only by page faults. */
static gboolean prepare(GSource *source, int *timeout_ms)
{
    Trimmer *trimmer = (Trimmer *)source;
    struct rusage used;

    if (getrusage(RUSAGE_SELF, &used) == 0 && used.ru_minflt - trimmer->faults >= FAULTS_PER_TRIM) {
        trimmer->faults = used.ru_minflt;
        malloc_trim(0);
    }
    *timeout_ms = -1;
    return FALSE;
}

void heap_keep_lean(void)
{
    static const GSourceFuncs funcs = {.prepare = prepare};
    g_autoptr(GSource) source = g_source_new((GSourceFuncs *)&funcs, sizeof(Trimmer));

    /* Our threads seldom run at once, and each would keep an arena's free space to itself. */
    mallopt(M_ARENA_MAX, 1);
    /* Setting the default stops it from rising to the size of the largest block yet freed. */
    mallopt(M_MMAP_THRESHOLD, MAPPED_FROM_BYTES);
    g_source_set_priority(source, G_PRIORITY_LOW);
    g_source_attach(source, NULL);
}

#else

void heap_keep_lean(void)
{
}

#endif
