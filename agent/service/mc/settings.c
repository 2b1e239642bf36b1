#include "service/mc/settings.h"

#include <string.h>

#include "platform/file.h"
#include "platform/sip/address.h"
#include "service/mc/affiliation.h"

#define KEY_ID_DIGITS 8

static const Key mc_keys[] = {
    {"authorisation", KEY_CHOICE, "publish", .choices = "publish|register"},
    {"emergency-group", KEY_TEXT},
    {"groups", KEY_LIST},
    {"xpk-file", KEY_PATH},
    {"xpk-id", KEY_TEXT},
    {"xpk-derive", KEY_BOOL, "true"},
    {NULL},
};

const Key *const mc_key_tables[] = {sip_link_keys, mc_keys, NULL};

XmlKey *mc_settings_key(const Section *section, GError **error)
{
    g_autoptr(Secret) xpk = secret_read(section_text(section, "xpk-file"), error);
    const char *user_id =
        section_bool(section, "xpk-derive") ? section_text(section, "user-id") : NULL;

    return xpk ? xml_key_new(xpk, section_text(section, "xpk-id"), user_id, error) : NULL;
}

static bool check_key(const Section *section, GError **error)
{
    const char *id = section_text(section, "xpk-id");

    /* An id alone would look like encryption and give none. */
    if (!section_text(section, "xpk-file"))
        return !id || section_refuse(section, "xpk-id", error, "needs xpk-file");
    if (!id)
        return section_refuse(section, "xpk-file", error, "needs xpk-id");
    if (strlen(id) != KEY_ID_DIGITS || strspn(id, "0123456789abcdefABCDEF") != KEY_ID_DIGITS)
        return section_refuse(section, "xpk-id", error, "must be %d hex digits", KEY_ID_DIGITS);

    g_autoptr(GError) cause = NULL;
    g_autoptr(XmlKey) key = mc_settings_key(section, &cause);

    return key || section_refuse(section, "xpk-file", error, "%s", cause->message);
}

static bool check_id(const Section *section, const char *key, const char *uri, GError **error)
{
    g_autoptr(GError) cause = NULL;

    return !uri || sip_uri_check(uri, &cause) ||
           section_refuse(section, key, error, "%s", cause->message);
}

static bool check_groups(const Section *section, GError **error)
{
    const char *const *groups = section_list(section, "groups");

    if (groups[0] && section_choice(section, "type") != PROTOCOL_MCDATA)
        return section_refuse(section, "groups", error, "only an mcdata service joins groups");
    if (g_strv_length((GStrv)groups) > MAX_GROUPS)
        return section_refuse(section, "groups", error, "takes at most %d", MAX_GROUPS);
    for (; *groups; groups++) {
        if (!check_id(section, "groups", *groups, error))
            return false;
    }
    return check_id(section, "emergency-group", section_text(section, "emergency-group"), error);
}

bool mc_settings_check(const Section *section, GError **error)
{
    return sip_link_check(section, error) &&
           check_id(section, "user-id", section_text(section, "user-id"), error) &&
           check_groups(section, error) && check_key(section, error);
}
