#include "tests/unit/quiet.h"

#include <glib.h>

static void discard(const char *domain, GLogLevelFlags level, const char *message, void *data)
{
}

void quiet_log(void)
{
    g_log_set_handler(NULL, G_LOG_LEVEL_WARNING | G_LOG_LEVEL_MESSAGE, discard, NULL);
}
