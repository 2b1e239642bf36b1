/* Not GKeyFile, which keeps no line numbers and silently merges repeated keys and sections. */
#include "codec/section.h"

#include <inttypes.h>
#include <string.h>

#include "codec/text.h"
#include "core/error.h"

#define MAX_SECTIONS 128
#define MAX_ENTRIES 256

typedef struct {
    char *name;
    char *written; /* NULL for a key left at its default */
    unsigned line;
    const Key *key; /* once bound, like the values below */
    char *text;
    char **list;
    int64_t number;
} Entry;

struct Section {
    char *path;
    unsigned line;
    char *kind;
    char *name;
    GPtrArray *entries;
};

static void entry_free(void *data)
{
    Entry *entry = data;

    g_free(entry->name);
    g_free(entry->written);
    g_free(entry->text);
    g_strfreev(entry->list);
    g_free(entry);
}

static Entry *add_entry(Section *section, const char *name, const char *written, unsigned line)
{
    Entry *entry = g_new(Entry, 1);

    *entry = (Entry){.name = g_strdup(name), .written = g_strdup(written), .line = line};
    g_ptr_array_add(section->entries, entry);
    return entry;
}

static Entry *find_entry(const Section *section, const char *name)
{
    for (guint i = 0; i < section->entries->len; i++) {
        Entry *entry = section->entries->pdata[i];
        if (strcmp(entry->name, name) == 0)
            return entry;
    }
    return NULL;
}

Section *section_new_empty(const char *kind, const char *path)
{
    Section *section = g_rc_box_new0(Section);

    section->path = g_strdup(path);
    section->kind = g_ascii_strdown(kind, -1);
    section->entries = g_ptr_array_new_with_free_func(entry_free);
    return section;
}

Section *section_ref(Section *section)
{
    return g_rc_box_acquire(section);
}

static void section_clear(void *data)
{
    Section *section = data;

    g_free(section->path);
    g_free(section->kind);
    g_free(section->name);
    g_ptr_array_unref(section->entries);
}

void section_unref(Section *section)
{
    g_rc_box_release_full(section, section_clear);
}

/* Parsing */

/* Also trims the no-break spaces that come with text pasted from a web page. */
static char *trim(char *text)
{
    while (*text && g_unichar_isspace(g_utf8_get_char(text)))
        text = g_utf8_next_char(text);
    for (char *last = g_utf8_find_prev_char(text, text + strlen(text));
         last && g_unichar_isspace(g_utf8_get_char(last)); last = g_utf8_find_prev_char(text, last))
        *last = '\0';
    return text;
}

/* A value without its quotes or trailing comment. SIP URIs hold semicolons and URLs hold #, so a
 * comment needs white space before it, and one that starts with a semicolon after that too. */
static char *bare_value(char *text)
{
    text = trim(text);
    char *quote = *text == '"' || *text == '\'' ? strchr(text + 1, *text) : NULL;
    if (quote && strchr("#;", quote[1 + strspn(quote + 1, " \t")])) {
        *quote = '\0';
        return text + 1;
    }
    for (char *c = text; *c; c++) {
        if (g_ascii_isspace(c[0]) && (c[1] == '#' || (c[1] == ';' && g_ascii_isspace(c[2])))) {
            *c = '\0';
            break;
        }
    }
    return trim(text);
}

static bool parse_heading(GPtrArray *sections, char *text, const char *path, unsigned line,
                          GError **error)
{
    char *end = strchr(text, ']');

    if (!end || !strchr("#;", *trim(end + 1)))
        return set_error(error, SLMC_ERROR_INVALID,
                         "a heading is written [kind] or [kind name], alone on its line");
    if (sections->len == MAX_SECTIONS)
        return set_error(error, SLMC_ERROR_LIMIT, "more than %d sections", MAX_SECTIONS);
    *end = '\0';
    char *kind = trim(text + 1);
    char *name = strpbrk(kind, " \t");
    if (name)
        *name++ = '\0';

    Section *section = section_new_empty(kind, path);
    section->line = line;
    section->name = name ? g_strdup(bare_value(name)) : NULL;
    g_ptr_array_add(sections, section);
    for (guint i = 0; i + 1 < sections->len; i++) {
        const Section *other = sections->pdata[i];
        if (strcmp(other->kind, section->kind) == 0 && g_strcmp0(other->name, section->name) == 0)
            return set_error(error, SLMC_ERROR_INVALID, "this section is already on line %u",
                             other->line);
    }
    return true;
}

static bool is_pasted_base64(const char *line, const char *equals)
{
    g_autofree char *name = g_strndup(line, (size_t)(equals - line));

    return equals[strspn(equals, "=")] == '\0' && !text_is_plain_word(name);
}

static bool parse_entry(GPtrArray *sections, char *text, unsigned line, GError **error)
{
    char *equals = strchr(text, '=');

    /* Base64 ends in '=', and is not to be repeated as the name of a key. */
    if (!equals || equals == text || is_pasted_base64(text, equals))
        return set_error(error, SLMC_ERROR_INVALID,
                         "expected 'key = value', a [section] or a # comment");
    *equals = '\0';
    g_autofree char *name = g_ascii_strdown(trim(text), -1);
    if (sections->len == 0)
        return set_error(error, SLMC_ERROR_INVALID, "%s: comes before any [section]", name);

    Section *section = sections->pdata[sections->len - 1];
    const Entry *earlier = find_entry(section, name);
    if (earlier)
        return set_error(error, SLMC_ERROR_INVALID, "%s: already set on line %u", name,
                         earlier->line);
    if (section->entries->len == MAX_ENTRIES)
        return set_error(error, SLMC_ERROR_LIMIT, "more than %d keys in a section", MAX_ENTRIES);
    add_entry(section, name, bare_value(equals + 1), line);
    return true;
}

GPtrArray *sections_parse(const char *text, const char *path, GError **error)
{
    g_autoptr(GPtrArray) sections = g_ptr_array_new_with_free_func((GDestroyNotify)section_unref);
    g_autofree char *copy = g_utf8_make_valid(text, -1);
    char *rest = copy;

    for (unsigned line = 1; rest; line++) {
        char *content = trim(strsep(&rest, "\n"));

        if (strchr("#;", *content))
            continue;
        if (*content == '[' ? !parse_heading(sections, content, path, line, error)
                            : !parse_entry(sections, content, line, error)) {
            g_prefix_error(error, "%s:%u: ", path, line);
            return NULL;
        }
    }
    return g_steal_pointer(&sections);
}

/* Binding */

bool section_refuse(const Section *section, const char *key, GError **error, const char *format,
                    ...)
{
    const Entry *entry = key ? find_entry(section, key) : NULL;
    va_list arguments;

    va_start(arguments, format);
    g_autofree char *message = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    return set_error(error, SLMC_ERROR_INVALID, "%s:%u: %s%s%s", section->path,
                     entry ? entry->line : section->line, key ? key : "", key ? ": " : "", message);
}

static int64_t choice_index(const char *choices, const char *value)
{
    g_auto(GStrv) words = g_strsplit(choices, "|", -1);

    for (int i = 0; words[i]; i++)
        if (g_ascii_strcasecmp(words[i], value) == 0)
            return i;
    return -1;
}

static char **split_list(const char *value)
{
    g_auto(GStrv) words = g_strsplit_set(value ? value : "", ", \t", -1);
    g_autoptr(GStrvBuilder) list = g_strv_builder_new();

    for (char **word = words; *word; word++)
        if (**word)
            g_strv_builder_add(list, *word);
    return g_strv_builder_end(list);
}

static char *absolute_path(const Section *section, const char *value)
{
    g_autofree char *file = g_canonicalize_filename(section->path, NULL);
    g_autofree char *folder = g_path_get_dirname(file);

    return g_path_is_absolute(value) ? g_strdup(value) : g_build_filename(folder, value, NULL);
}

static bool bind_entry(const Section *section, Entry *entry, const Key *key, GError **error)
{
    const char *value = entry->written ? entry->written : key->fallback;
    gint64 number = 0;

    entry->key = key;
    if (key->type == KEY_LIST)
        entry->list = split_list(value);
    if (!value)
        return !key->required || section_refuse(section, key->name, error,
                                                "missing from this section, which needs it");
    if (!*value && key->type != KEY_LIST)
        return section_refuse(section, key->name, error,
                              "has no value: give one, or remove the line");

    /* No word or number is this long, but a key or a token is. */
    const char *shown = strlen(value) <= TEXT_MAX_WORD_BYTES ? value : "...";
    if (key->type == KEY_BOOL) {
        number = choice_index("false|true|no|yes|off|on|0|1", value);
        if (number < 0)
            return section_refuse(section, key->name, error, "'%s' is not true or false", shown);
    } else if (key->type == KEY_CHOICE) {
        number = choice_index(key->choices, value);
        if (number < 0)
            return section_refuse(section, key->name, error, "'%s' is not one of %s", shown,
                                  key->choices);
    } else if (key->type == KEY_INT &&
               !g_ascii_string_to_signed(value, 10, key->min, key->max, &number, NULL)) {
        return section_refuse(section, key->name, error,
                              "'%s' is not a whole number from %" PRId64 " to %" PRId64, shown,
                              key->min, key->max);
    }
    entry->number = number;
    entry->text = key->type == KEY_PATH     ? absolute_path(section, value)
                  : key->type == KEY_CHOICE ? g_ascii_strdown(value, -1)
                                            : g_strdup(value);
    return true;
}

static bool refuse_unknown_keys(const Section *section, const Key *const *tables, GError **error)
{
    g_autoptr(GPtrArray) known = g_ptr_array_new();

    for (; *tables; tables++)
        for (const Key *key = *tables; key->name; key++)
            g_ptr_array_add(known, (void *)key->name);
    g_ptr_array_add(known, NULL);

    const char *const *names = (const char *const *)known->pdata;
    for (guint i = 0; i < section->entries->len; i++) {
        const Entry *entry = section->entries->pdata[i];
        if (g_strv_contains(names, entry->name))
            continue;
        const char *nearest = text_nearest(entry->name, names);
        if (nearest)
            return section_refuse(section, entry->name, error, "unknown key; did you mean %s?",
                                  nearest);
        return section_refuse(section, entry->name, error,
                              "unknown key in this section; slmcd.conf(5) lists them");
    }
    return true;
}

bool section_bind(Section *section, const Key *const *tables, GError **error)
{
    if (!refuse_unknown_keys(section, tables, error))
        return false;
    for (; *tables; tables++) {
        for (const Key *key = *tables; key->name; key++) {
            Entry *entry = find_entry(section, key->name);
            if (!entry)
                entry = add_entry(section, key->name, NULL, section->line);
            if (!entry->key && !bind_entry(section, entry, key, error))
                return false;
        }
    }
    return true;
}

bool section_equal(const Section *a, const Section *b)
{
    if (strcmp(a->kind, b->kind) != 0 || g_strcmp0(a->name, b->name) != 0 ||
        a->entries->len != b->entries->len)
        return false;
    for (guint i = 0; i < a->entries->len; i++) {
        const Entry *entry = a->entries->pdata[i];
        const Entry *other = find_entry(b, entry->name);
        if (!other || g_strcmp0(entry->text, other->text) != 0)
            return false;
    }
    return true;
}

/* Reading */

const char *section_kind(const Section *section)
{
    return section->kind;
}

const char *section_name(const Section *section)
{
    return section->name;
}

const char *section_written(const Section *section, const char *key)
{
    const Entry *entry = find_entry(section, key);

    return entry ? entry->written : NULL;
}

static const Entry *bound_entry(const Section *section, const char *key)
{
    const Entry *entry = find_entry(section, key);

    if (!entry || !entry->key)
        g_error("[%s] declares no key %s", section->kind, key);
    return entry;
}

const char *section_text(const Section *section, const char *key)
{
    return bound_entry(section, key)->text;
}

const char *const *section_list(const Section *section, const char *key)
{
    return (const char *const *)bound_entry(section, key)->list;
}

bool section_bool(const Section *section, const char *key)
{
    return bound_entry(section, key)->number % 2 == 1;
}

int64_t section_int(const Section *section, const char *key)
{
    return bound_entry(section, key)->number;
}

unsigned section_choice(const Section *section, const char *key)
{
    return (unsigned)bound_entry(section, key)->number;
}
