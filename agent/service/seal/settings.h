/* The keys of a SEAL service's section. */
#pragma once

#include "codec/section.h"

extern const Key *const seal_keys[];

bool seal_settings_check(const Section *section, GError **error);
bool seal_settings_use_sip(const Section *section);
/* The URL by which the settings name the server. NULL over SIP. */
const char *seal_settings_home_url(const Section *section);
/* Its origin, or its SIP identity. The caller frees it. */
char *seal_settings_server_name(const Section *section);
/* Whether `listen`, which must be set, is every address of the device. */
bool seal_settings_listen_anywhere(const Section *section);
/* Whether the settings name the URL's origin, as they must for the token to go there. */
bool seal_settings_trust(const Section *section, const char *url);
