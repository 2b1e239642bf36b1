/* Stands in for platform/gpsd in a build without it. */
#include "platform/gpsd.h"

struct Gpsd {
    char unused;
};

bool gpsd_check_address(const char *address, GError **error)
{
    return true; /* the setting has a default, which is checked even when it is not used */
}

Gpsd *gpsd_new(const char *address, int64_t silence_us, const GpsdHandlers *handlers, void *data)
{
    return g_new0(Gpsd, 1);
}

void gpsd_free(Gpsd *gpsd)
{
    g_free(gpsd);
}

void gpsd_set_watch(Gpsd *gpsd, bool watch)
{
}

void gpsd_retry_now(Gpsd *gpsd)
{
}

Health gpsd_health(const Gpsd *gpsd)
{
    return (Health){"unsupported", "this slmcd was built without gpsd support",
                    "set another 'source' in [gnss], or use a full build"};
}
