/* One section of the settings file, checked against tables of keys. Whoever uses a key declares it.
 */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

typedef enum {
    KEY_TEXT,
    KEY_PATH, /* a relative one starts at the settings file's folder */
    KEY_LIST, /* parted by commas or white space */
    KEY_BOOL,
    KEY_INT,    /* from min to max */
    KEY_CHOICE, /* one of `choices` */
} KeyType;

/* A table of keys ends with a row whose name is NULL. */
typedef struct {
    const char *name;
    KeyType type;
    const char *fallback; /* the default as it would be written, or NULL */
    bool required;
    int64_t min;
    int64_t max;
    const char *choices; /* "leading|trailing" */
} Key;

typedef struct Section Section;

/* Parses INI text into an array of Section *. `path` is for messages and relative paths. */
GPtrArray *sections_parse(const char *text, const char *path, GError **error);
/* A section that the file leaves out, so that its defaults can be read. */
Section *section_new_empty(const char *kind, const char *path);
Section *section_ref(Section *section);
void section_unref(Section *section);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Section, section_unref)

/* For [service dispatch]: "service" and "dispatch". The name may be NULL. */
const char *section_kind(const Section *section);
const char *section_name(const Section *section);

/* Checks every entry against `tables` (NULL-terminated), whose keys must outlive the section. */
bool section_bind(Section *section, const Key *const *tables, GError **error);
bool section_equal(const Section *a, const Section *b);
/* The value as written, or NULL. The only getter that works before section_bind(). */
const char *section_written(const Section *section, const char *key);

/* Asking for a key that no bound table declares is a bug. The section owns what is returned. */
const char *section_text(const Section *section, const char *key); /* or path; NULL when unset */
const char *const *section_list(const Section *section, const char *key); /* never NULL */
bool section_bool(const Section *section, const char *key);
int64_t section_int(const Section *section, const char *key);
unsigned section_choice(const Section *section, const char *key); /* the index in `choices` */

/* Sets "FILE:LINE: key: message", at the section's own line when `key` is NULL or is not written,
 * and returns false. */
bool section_refuse(const Section *section, const char *key, GError **error, const char *format,
                    ...) G_GNUC_PRINTF(4, 5);
