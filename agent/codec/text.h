/* Text as people save it, and text from outside made safe to show. Nothing depends on the locale.
 */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

#include "core/cell.h"

/* UTF-8, UTF-16 or UTF-32 bytes as UTF-8 with no byte-order mark and LF line ends. The caller
 * frees it. Anything else is refused, naming the line. */
char *text_decode(const void *bytes, size_t size, GError **error);

/* A copy with control characters and invalid UTF-8 written as escapes, for logs and terminals. */
char *text_printable(const char *text);

/* A whole string as a finite decimal number. */
bool text_to_double(const char *text, double *value);
/* A whole string as a decimal or 0x-prefixed number of at most `max`. */
bool text_to_unsigned(const char *text, uint64_t max, uint64_t *value);
Label text_fixed(double value, int decimals);

/* RFC 3339; without an offset it is UTC. */
bool text_to_time(const char *text, int64_t *utc_us);
Label text_time(int64_t utc_us);          /* "2026-01-01T00:00:00.000Z" */
Label text_duration(int64_t duration_us); /* "0.4 s", "12 s", "3 min 5 s", "2 h 10 min" */

/* The one of `names` (NULL-terminated) that `word` is probably a misspelling of, or NULL. */
const char *text_nearest(const char *word, const char *const *names);

#define TEXT_MAX_WORD_BYTES 24
/* Whether it is a short name in lower case. Anything else may be a secret that was pasted in the
 * wrong place, which no message may repeat. */
bool text_is_plain_word(const char *text);
