#include "platform/file.h"

#include <errno.h>
#include <fcntl.h>
#include <glib-unix.h>
#include <limits.h>
#include <string.h>
#include <sys/inotify.h>
#include <unistd.h>

#include "core/error.h"

#define SECRET_MAX_BYTES 32768

/* Reads until the end, or until `buffer` is full. */
static bool read_into(const char *path, char *buffer, size_t capacity, size_t *size, GError **error)
{
    const bool piped = strcmp(path, "-") == 0;
    const int fd = piped ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
    ssize_t got = fd < 0 ? -1 : 1;

    for (*size = 0; got > 0 && *size < capacity; *size += (size_t)MAX(got, 0))
        got = TEMP_FAILURE_RETRY(read(fd, buffer + *size, capacity - *size));

    const int cause = errno;
    if (fd >= 0 && !piped)
        close(fd);
    if (got < 0)
        return set_error(error, cause == EACCES ? SLMC_ERROR_DENIED : SLMC_ERROR_UNAVAILABLE,
                         "cannot read %s: %s", path, g_strerror(cause));
    if (*size == capacity)
        return set_error(error, SLMC_ERROR_LIMIT, "%s is over the limit of %zu bytes", path,
                         capacity - 1);
    return true;
}

GBytes *file_read(const char *path, size_t max_bytes, GError **error)
{
    /* Pages that the file does not reach are never touched. */
    g_autofree char *buffer = g_malloc(max_bytes + 1);
    size_t size = 0;

    return read_into(path, buffer, max_bytes + 1, &size, error) ? g_bytes_new(buffer, size) : NULL;
}

/* Decodes in place, so that no copy is left unwiped. In UTF-16 only ASCII is taken. */
static bool decode_secret(char *text, size_t size)
{
    const bool little = size >= 2 && memcmp(text, "\xFF\xFE", 2) == 0;
    const bool big = size >= 2 && memcmp(text, "\xFE\xFF", 2) == 0;
    const size_t unit = little || big ? 2 : 1;
    size_t at = unit == 2 ? 2 : size >= 3 && memcmp(text, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;
    size_t length = 0;

    for (; at + unit <= size; at += unit) {
        const char c = text[at + big];
        if (c == '\0' || (unit == 2 && ((c & 0x80) || text[at + little] != '\0')))
            return false;
        text[length++] = c;
    }
    text[length] = '\0';
    return at == size;
}

static bool check_secret(const char *path, char *text, size_t size, GError **error)
{
    if (!decode_secret(text, size))
        return set_error(error, SLMC_ERROR_INVALID, "%s is not plain text: save it as UTF-8", path);
    if (!*g_strstrip(text))
        return set_error(error, SLMC_ERROR_INVALID, "%s is empty", path);
    for (const char *c = text; *c; c++)
        if (g_ascii_iscntrl(*c))
            return set_error(error, SLMC_ERROR_INVALID,
                             "%s must hold one line, with no control characters", path);
    return true;
}

Secret *secret_read(const char *path, GError **error)
{
    g_autofree char *buffer = g_malloc(SECRET_MAX_BYTES + 1);
    size_t size = 0;
    Secret *secret = NULL;

    if (read_into(path, buffer, SECRET_MAX_BYTES + 1, &size, error) &&
        check_secret(path, buffer, size, error))
        secret = g_strdup(buffer);
    explicit_bzero(buffer, size);
    return secret;
}

void secret_free(Secret *secret)
{
    if (secret)
        explicit_bzero(secret, strlen(secret));
    g_free(secret);
}

/* Bare inotify: GFileMonitor polls while the folder is missing, and loads GIO's modules. */
struct FileWatch {
    int fd;
    guint source;
    char *path;
    char *name;
    void (*changed)(void *data);
    void *data;
};

/* The folder tells of a replacement; the file itself of a rewrite through a symbolic link. */
static bool add_watches(const FileWatch *watch)
{
    g_autofree char *folder = g_path_get_dirname(watch->path);

    inotify_add_watch(watch->fd, watch->path, IN_CLOSE_WRITE | IN_DELETE_SELF);
    return inotify_add_watch(watch->fd, folder, IN_CLOSE_WRITE | IN_MOVED_TO) >= 0;
}

static gboolean on_inotify(int fd, GIOCondition condition, void *data)
{
    FileWatch *watch = data;
    _Alignas(struct inotify_event) char buffer[4096];
    bool changed = false;
    ssize_t size = 0;

    while ((size = read(fd, buffer, sizeof buffer)) > 0) {
        for (size_t at = 0; at < (size_t)size;) {
            const struct inotify_event *event = (const void *)(buffer + at);
            changed |= event->len == 0 || strcmp(event->name, watch->name) == 0;
            at += sizeof *event + event->len;
        }
    }
    if (changed && access(watch->path, F_OK) == 0) {
        add_watches(watch);
        watch->changed(watch->data);
    }
    return G_SOURCE_CONTINUE;
}

FileWatch *file_watch_new(const char *path, void (*changed)(void *data), void *data)
{
    FileWatch *watch = g_new(FileWatch, 1);

    *watch = (FileWatch){.fd = inotify_init1(IN_NONBLOCK | IN_CLOEXEC),
                         .path = g_strdup(path),
                         .name = g_path_get_basename(path),
                         .changed = changed,
                         .data = data};
    if (watch->fd >= 0 && add_watches(watch))
        watch->source = g_unix_fd_add(watch->fd, G_IO_IN, on_inotify, watch);
    else
        g_warning("cannot watch %s: %s; run 'slmctl reload' after changing it", path,
                  g_strerror(errno));
    return watch;
}

void file_watch_free(FileWatch *watch)
{
    if (!watch)
        return;
    g_clear_handle_id(&watch->source, g_source_remove);
    if (watch->fd >= 0)
        close(watch->fd);
    g_free(watch->path);
    g_free(watch->name);
    g_free(watch);
}
