#include "daemon/settings.h"

#include <string.h>
#include <sys/un.h>

#include "codec/jsonrpc.h"
#include "codec/text.h"
#include "platform/file.h"
#include "service/mc/client.h"
#include "service/positioning.h"
#include "service/seal/client.h"

#define MAX_FILE_BYTES ((size_t)1024 * 1024)
#define MAX_SERVICES 16
#define MAX_NAME_LENGTH 64

static const Key agent_keys[] = {
    {.name = "state-dir", .type = KEY_PATH, .fallback = "/var/lib/slmc"},
    {.name = "control-socket", .type = KEY_PATH, .fallback = CONTROL_SOCKET_PATH},
    /* In the order of LogTarget and LogLevel. */
    {.name = "log", .type = KEY_CHOICE, .fallback = "stderr", .choices = "stderr|syslog"},
    {.name = "log-level", .type = KEY_CHOICE, .fallback = "info", .choices = "warning|info|debug"},
    {NULL},
};

/* The sections that appear once. */
static const struct {
    const char *kind;
    size_t offset;
    const Key *const *tables;
} singles[] = {
    {"agent", offsetof(Settings, agent), (const Key *const[]){agent_keys, NULL}},
    {"modem", offsetof(Settings, modem), (const Key *const[]){locator_modem_keys, NULL}},
    {"gnss", offsetof(Settings, gnss), (const Key *const[]){locator_gnss_keys, NULL}},
    {"position", offsetof(Settings, position), positioning_keys},
};

static Section **single_slot(Settings *settings, size_t index)
{
    return G_STRUCT_MEMBER_P(settings, singles[index].offset);
}

static const ClientClass *class_of(Protocol protocol)
{
    return protocol == PROTOCOL_SEAL ? &seal_client_class : &mc_client_class;
}

const ClientClass *settings_client_class(const Section *service)
{
    return class_of((Protocol)section_choice(service, "type"));
}

/* NULL-terminated; the caller frees the array alone. */
static const Key **service_tables(Protocol protocol)
{
    GPtrArray *tables = g_ptr_array_new();

    g_ptr_array_add(tables, (void *)service_keys);
    g_ptr_array_add(tables, (void *)outbox_keys);
    for (const Key *const *table = class_of(protocol)->keys; *table; table++)
        g_ptr_array_add(tables, (void *)*table);
    g_ptr_array_add(tables, NULL);
    return (const Key **)g_ptr_array_free(tables, FALSE);
}

static bool good_name(const char *name)
{
    return name && *name && strlen(name) <= MAX_NAME_LENGTH &&
           name[strspn(name, G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "._-")] == '\0';
}

const char *const settings_secret_keys[] = {"password-file",
                                            "token-file",
                                            "xpk-file",
                                            "private-key-file",
                                            "listen-token-file",
                                            "listen-private-key-file",
                                            "callback-token-file",
                                            NULL};

/* Whether the value names no file and does not look like a path. Any word can be a password. */
static bool may_be_the_secret(const Section *section, const char *key)
{
    const char *written = section_written(section, key);
    g_autofree char *folder = g_path_get_dirname(written);

    if (g_file_test(section_text(section, key), G_FILE_TEST_EXISTS))
        return false;
    if (g_path_is_absolute(written) && strcmp(folder, "/") != 0)
        return !text_is_plain_word(folder) && !g_file_test(folder, G_FILE_TEST_EXISTS);
    return !text_is_plain_word(written) || strcmp(key, "password-file") == 0;
}

/* Before any other check, as those name the file that they cannot read. */
static bool bind_section(Section *section, const Key *const *tables, GError **error)
{
    if (!section_bind(section, tables, error))
        return false;
    for (const char *const *key = settings_secret_keys; *key; key++)
        if (section_written(section, *key) && may_be_the_secret(section, *key))
            return section_refuse(section, *key, error,
                                  "cannot read it: there is no such file. Give the path of a file "
                                  "that holds the secret, not the secret itself");
    return true;
}

static bool add_service(Settings *settings, Section *section, GError **error)
{
    const char *written = section_written(section, "type");
    g_autofree char *type = written ? g_ascii_strdown(written, -1) : NULL;
    Protocol protocol = PROTOCOL_MCDATA;

    if (!good_name(section_name(section)))
        return section_refuse(section, NULL, error,
                              "a service needs a name of up to %d letters, digits, '.', '_' and "
                              "'-', as in [service dispatch]",
                              MAX_NAME_LENGTH);
    if (settings->services->len == MAX_SERVICES)
        return section_refuse(section, NULL, error, "more than %d services", MAX_SERVICES);
    if (!type || !protocol_parse(type, &protocol))
        return section_refuse(section, "type", error, "must be one of %s", service_keys[0].choices);

    g_autofree const Key **tables = service_tables(protocol);
    g_ptr_array_add(settings->services, section_ref(section));
    return bind_section(section, tables, error) &&
           service_check(class_of(protocol), section, error);
}

static bool add_section(Settings *settings, Section *section, GError **error)
{
    const char *kind = section_kind(section);
    const char *kinds[G_N_ELEMENTS(singles) + 2] = {"service"};

    if (strcmp(kind, "service") == 0)
        return add_service(settings, section, error);
    for (size_t i = 0; i < G_N_ELEMENTS(singles); i++) {
        kinds[i + 1] = singles[i].kind;
        if (strcmp(kind, singles[i].kind) != 0)
            continue;
        if (section_name(section))
            return section_refuse(section, NULL, error, "[%s] takes no name", kind);
        *single_slot(settings, i) = section_ref(section);
        return bind_section(section, singles[i].tables, error);
    }

    const char *nearest = text_nearest(kind, kinds);
    if (nearest)
        return section_refuse(section, NULL, error, "unknown section [%s]; did you mean %s?", kind,
                              nearest);
    return section_refuse(section, NULL, error, "unknown section [%s]; slmcd.conf(5) lists them",
                          kind);
}

static bool check_agent(const Section *agent, GError **error)
{
    const size_t longest = sizeof((struct sockaddr_un){0}.sun_path) - 1;

    return strlen(section_text(agent, "control-socket")) <= longest ||
           section_refuse(agent, "control-socket", error, "a socket's path has at most %zu bytes",
                          longest);
}

/* A comment saved in an old code page is no reason to refuse the file. */
static void blank_comments(char *text, size_t size)
{
    bool comment = false;
    bool line_start = true;

    if (size == 0 || memchr(text, '\0', size)) /* UTF-16 */
        return;
    for (char *c = text; c < text + size; c++) {
        const bool line_end = *c == '\n' || *c == '\r';

        comment = !line_end && (comment || (line_start && (*c == '#' || *c == ';')));
        line_start = line_end || (line_start && g_ascii_isspace(*c));
        if (comment)
            *c = ' ';
    }
}

static GPtrArray *read_sections(const char *path, GError **error)
{
    g_autoptr(GBytes) file = file_read(path, MAX_FILE_BYTES, error);

    if (!file)
        return NULL;

    gsize size = 0;
    g_autofree char *bytes = g_bytes_unref_to_data(g_steal_pointer(&file), &size);
    blank_comments(bytes, size);
    g_autofree char *text = text_decode(bytes, size, error);
    if (!text) {
        g_prefix_error(error, "%s: ", path);
        return NULL;
    }
    return sections_parse(text, path, error);
}

Settings *settings_load(const char *path, GError **error)
{
    g_autoptr(GPtrArray) sections = read_sections(path, error);
    g_autoptr(Settings) settings = g_new0(Settings, 1);

    settings->services = g_ptr_array_new_with_free_func((GDestroyNotify)section_unref);
    if (!sections)
        return NULL;
    for (guint i = 0; i < sections->len; i++)
        if (!add_section(settings, sections->pdata[i], error))
            return NULL;
    for (size_t i = 0; i < G_N_ELEMENTS(singles); i++) {
        if (*single_slot(settings, i))
            continue;
        g_autoptr(Section) defaults = section_new_empty(singles[i].kind, path);
        if (!add_section(settings, defaults, error))
            return NULL;
    }
    if (!check_agent(settings->agent, error) ||
        !locator_check(settings->modem, settings->gnss, error) ||
        !positioning_check(settings->position, error))
        return NULL;
    return g_steal_pointer(&settings);
}

void settings_free(Settings *settings)
{
    for (size_t i = 0; i < G_N_ELEMENTS(singles); i++)
        g_clear_pointer(single_slot(settings, i), section_unref);
    g_ptr_array_unref(settings->services);
    g_free(settings);
}

GPtrArray *settings_sections(const Settings *settings)
{
    GPtrArray *sections = g_ptr_array_new();

    for (size_t i = 0; i < G_N_ELEMENTS(singles); i++)
        g_ptr_array_add(sections, *single_slot((Settings *)settings, i));
    g_ptr_array_extend(sections, settings->services, NULL, NULL);
    return sections;
}

static void list_tables(GString *list, const char *section, const Key *const *tables)
{
    for (; *tables; tables++)
        for (const Key *key = *tables; key->name; key++)
            g_string_append_printf(list, "%s\t%s\t%s\n", section, key->name,
                                   key->fallback ? key->fallback : "");
}

char *settings_list_keys(void)
{
    GString *list = g_string_new(NULL);
    g_autofree const Key **mc = service_tables(PROTOCOL_MCDATA);
    g_autofree const Key **seal = service_tables(PROTOCOL_SEAL);

    for (size_t i = 0; i < G_N_ELEMENTS(singles); i++)
        list_tables(list, singles[i].kind, singles[i].tables);
    list_tables(list, "mc service", mc);
    list_tables(list, "seal service", seal);
    return g_string_free(list, FALSE);
}
