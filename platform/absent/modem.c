/* Stands in for platform/modem in a build without it. */
#include "platform/modem.h"

struct Modem {
    char unused;
};

Modem *modem_new(const ModemOptions *options, const ModemHandlers *handlers, void *data)
{
    return g_new0(Modem, 1);
}

void modem_free(Modem *modem)
{
    g_free(modem);
}

void modem_want_neighbours(Modem *modem, bool wanted)
{
}

void modem_want_fixes(Modem *modem, bool wanted)
{
}

void modem_resumed(Modem *modem)
{
}

Health modem_health(const Modem *modem)
{
    return (Health){"unsupported", "this slmcd was built without ModemManager support",
                    "set 'source = none', or use a full build"};
}

Health modem_gnss_health(const Modem *modem)
{
    return modem_health(modem);
}

char *modem_name(const Modem *modem)
{
    return NULL;
}
