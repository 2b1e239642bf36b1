/* What a section's SIP keys mean. Every function needs a section that passed sip_link_check(). */
#pragma once

#include "codec/section.h"
#include "platform/sip/address.h"
#include "platform/sip/tls.h"

/* The public user identity: From, and what is registered. */
const char *sip_settings_identity(const Section *section);
/* Whether `uri`, which may be NULL, is `server` or among `trusted-identities`. */
bool sip_settings_trust(const Section *section, const char *uri);
/* The time between keep-alives, or NEVER_US. */
int64_t sip_settings_keepalive_us(const Section *section, SipTransport transport, bool behind_nat);
SipTls *sip_settings_tls(const Section *section, const SipUri *proxy, GError **error);
/* Text that changes when one of the TLS files does. The caller frees it. */
char *sip_settings_tls_version(const Section *section);
