#include "tools/slmctl/offline.h"

#include "platform/file.h"

bool option_choice(const Invocation *invocation, const char *name, const char *choices,
                   unsigned *choice)
{
    const char *text = option_text(invocation, name);
    g_auto(GStrv) words = g_strsplit(choices, "|", -1);

    if (!text)
        return true;
    for (unsigned i = 0; words[i]; i++)
        if (g_ascii_strcasecmp(words[i], text) == 0) {
            *choice = i;
            return true;
        }
    command_misused("--%s: '%s' is not one of %s", name, text, choices);
    return false;
}

bool option_style(const Invocation *invocation, DocumentStyle *style)
{
    unsigned padding = style->mnc_padding;
    unsigned unit = style->arc_radius_5_m;

    if (!option_choice(invocation, "mnc-padding", "leading|trailing", &padding) ||
        !option_choice(invocation, "arc-radius-unit", "1|5", &unit))
        return false;
    style->mnc_padding = padding;
    style->arc_radius_5_m = unit;
    return true;
}

bool option_dialect(const Invocation *invocation, Dialect *dialect)
{
    const char *name = option_text(invocation, "dialect");

    if (!name || dialect_parse(name, dialect))
        return true;
    command_misused("--dialect: '%s' is not auto, schema, prose or rel19", name);
    return false;
}

int option_key(const Invocation *invocation, XmlKey **key)
{
    const char *path = option_text(invocation, "xpk-file");
    const char *id = option_text(invocation, "xpk-id");
    const char *user_id = option_text(invocation, "user-id");
    g_autoptr(GError) error = NULL;
    unsigned derive = true;

    if (!option_choice(invocation, "xpk-derive", "false|true", &derive))
        return EXIT_USAGE;
    if (!path != !id)
        return command_misused("--xpk-file and --xpk-id go together");
    if (!path)
        return EXIT_DONE;
    if (derive && !user_id)
        return command_misused(
            "the key is derived for a user: give --user-id, or --xpk-derive false");

    g_autoptr(Secret) xpk = secret_read(path, &error);
    if (xpk)
        *key = xml_key_new(xpk, id, derive ? user_id : NULL, &error);
    return *key ? EXIT_DONE : command_failed("%s", error->message);
}

bool warn_of_configuration(const Configuration *configuration, GError **error)
{
    g_autoptr(Configuration) merged = configuration_merge(NULL, configuration, error);

    for (guint i = 0; merged && i < merged->warnings->len; i++)
        command_failed("warning: %s", (const char *)merged->warnings->pdata[i]);
    return merged != NULL;
}
