/* Small files, read whole. */
#pragma once

#include <glib.h>

/* "-" is standard input. A file over `max_bytes` is refused without being read to its end. */
GBytes *file_read(const char *path, size_t max_bytes, GError **error);

/* A password, token or key: the file's one line, without a byte-order mark or surrounding space. */
typedef char Secret;
Secret *secret_read(const char *path, GError **error);
/* Wipes it. */
void secret_free(Secret *secret);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Secret, secret_free)

/* Calls back when the file is rewritten or replaced. It causes no wakeups meanwhile. */
typedef struct FileWatch FileWatch;
FileWatch *file_watch_new(const char *path, void (*changed)(void *data), void *data);
void file_watch_free(FileWatch *watch);
