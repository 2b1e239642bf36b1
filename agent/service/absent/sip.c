/* Stands in for the SIP link and the MC client in a build without them. The settings' check refuses
 * a service that needs either, so there is never a link. */
#include "service/mc/client.h"
#include "service/sip_link.h"

const Key sip_link_keys[] = {{"server", KEY_TEXT}, {"proxy", KEY_TEXT}, {NULL}};

const ClientClass mc_client_class = {.keys = (const Key *const[]){sip_link_keys, NULL},
                                     .check = sip_link_check};

bool sip_link_check(const Section *section, GError **error)
{
    return section_refuse(section, "proxy", error, "this slmcd was built without SIP");
}

SipLink *sip_link_new(const Section *section, const SipLinkUser *user, void *data)
{
    g_assert_not_reached();
}

void sip_link_stop(SipLink *link, void (*stopped)(void *data), void *data)
{
    g_assert_not_reached();
}

void sip_link_free(SipLink *link)
{
    g_assert_not_reached();
}

void sip_link_reload(SipLink *link)
{
    g_assert_not_reached();
}

void sip_link_refresh(SipLink *link)
{
    g_assert_not_reached();
}

void sip_link_changed(SipLink *link, unsigned changes)
{
    g_assert_not_reached();
}

void sip_link_status(const SipLink *link, json_t *status)
{
    g_assert_not_reached();
}

void sip_link_send(SipLink *link, const char *method, const char *uri, const char *const *headers,
                   const GPtrArray *parts, LinkAnswered answered, void *data)
{
    g_assert_not_reached();
}
