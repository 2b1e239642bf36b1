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

static bool is_known(const Gate *gate, const SipAddress *source, const GArray *proxies,
                     bool any_port)
{
    SipAddress trusted;

    for (guint i = 0; i < proxies->len; i++) {
        const SipAddress *proxy = &g_array_index(proxies, SipAddress, i);

        if (g_str_equal(source->host, proxy->host) && (any_port || source->port == proxy->port))
            return true;
    }
    for (const char *const *host = section_list(gate->section, "trusted-sources"); *host; host++) {
        if (sip_address_set(&trusted, source->transport, *host, source->port) &&
            sip_address_equal(&trusted, source))
            return true;
    }
    return false;
}

bool gate_admits_host(Gate *gate, const SipAddress *source, const GArray *proxies)
{
    return is_known(gate, source, proxies, true) ||
           turn_away(gate, sip_address_text(source).text, "trusted-sources");
}

/* A connection that the proxy opens comes from any port. A datagram comes from one of its own. */
bool gate_admits_port(Gate *gate, const SipAddress *source, const GArray *proxies,
                      const SipAddress *answers_from)
{
    return source->transport != SIP_UDP || sip_address_equal(source, answers_from) ||
           is_known(gate, source, proxies, false) ||
           turn_away(gate, sip_address_text(source).text, "trusted-sources");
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
