#include "service/sip/gate.h"

#include "platform/clock.h"
#include "service/sip/settings.h"

#define BURST_US (2 * US_PER_S)
#define LOG_PAUSE_US (3600 * US_PER_S)

static bool turn_away(Gate *gate, const char *who, const char *key)
{
    const int64_t now_us = clock_mono_us();

    gate->strangers++;
    if (now_us >= gate->quiet_until_us) {
        gate->quiet_until_us = now_us + LOG_PAUSE_US;
        g_warning("%s: not obeying SIP from %.200s; add it to %s if it is yours",
                  section_name(gate->section), who, key);
    }
    return false;
}

/* A connection that the proxy opens comes from any port. A datagram comes from its own. */
static bool is_proxy(const SipAddress *source, const SipAddress *proxy)
{
    return g_str_equal(source->host, proxy->host) &&
           (source->transport != SIP_UDP || source->port == proxy->port);
}

bool gate_admits_source(Gate *gate, const SipAddress *source, const GArray *proxies)
{
    SipAddress trusted;

    for (guint i = 0; i < proxies->len; i++) {
        if (is_proxy(source, &g_array_index(proxies, SipAddress, i)))
            return true;
    }
    for (const char *const *host = section_list(gate->section, "trusted-sources"); *host; host++) {
        if (sip_address_set(&trusted, source->transport, *host, source->port) &&
            sip_address_equal(&trusted, source))
            return true;
    }
    return turn_away(gate, sip_address_text(source).text, "trusted-sources");
}

bool gate_admits_sender(Gate *gate, const char *sender)
{
    return sip_settings_trust(gate->section, sender) ||
           turn_away(gate, sender ? sender : "an identity that is no SIP URI",
                     "trusted-identities");
}

bool gate_admits_another(Gate *gate)
{
    const int64_t now_us = clock_mono_us();
    const int64_t paid_until_us = MAX(gate->paid_until_us, now_us) +
                                  US_PER_S / section_int(gate->section, "max-request-rate");

    if (paid_until_us > now_us + BURST_US)
        return false;
    gate->paid_until_us = paid_until_us;
    return true;
}
