/* The settings file, checked whole: once it has loaded, applying it cannot fail. */
#pragma once

#include "service/service.h"

#define SETTINGS_PATH "/etc/slmc/slmcd.conf"

typedef struct {
    Section *agent;
    Section *modem;
    Section *gnss;
    Section *position;
    GPtrArray *services; /* of Section * */
} Settings;

Settings *settings_load(const char *path, GError **error);
void settings_free(Settings *settings);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Settings, settings_free)

/* Every section, in a fixed order. The caller frees the array alone. */
GPtrArray *settings_sections(const Settings *settings);
/* The client for one of `services`. */
const ClientClass *settings_client_class(const Section *service);
/* Every key, one a line: section, name and default, parted by tabs. The caller frees it. */
char *settings_list_keys(void);

/* The keys that name a file with a secret in it; NULL-terminated. */
extern const char *const settings_secret_keys[];
