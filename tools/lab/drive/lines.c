#include "tools/lab/drive/lines.h"

#include <errno.h>
#include <glib-unix.h>
#include <stdbool.h>
#include <unistd.h>

struct Lines {
    LineFunc func;
    void *data;
    guint source;
    bool after_return;
    size_t used;
    char line[256];
};

static void take(Lines *lines, char byte)
{
    const bool second_half = byte == '\n' && lines->after_return;

    lines->after_return = byte == '\r';
    if (byte != '\r' && byte != '\n') {
        if (lines->used < sizeof lines->line - 1)
            lines->line[lines->used++] = byte;
    } else if (!second_half) {
        lines->line[lines->used] = '\0';
        lines->used = 0;
        lines->func(lines->line, lines->data);
    }
}

static gboolean on_readable(int fd, GIOCondition condition, void *data)
{
    Lines *lines = data;
    char bytes[512];
    const ssize_t count = read(fd, bytes, sizeof bytes);

    for (ssize_t i = 0; i < count; i++)
        take(lines, bytes[i]);
    if (count > 0 || (count < 0 && (errno == EAGAIN || errno == EINTR)))
        return G_SOURCE_CONTINUE;
    if (lines->used)
        take(lines, '\n');
    lines->source = 0;
    lines->func(NULL, lines->data);
    return G_SOURCE_REMOVE;
}

Lines *lines_new(int fd, LineFunc func, void *data)
{
    Lines *lines = g_new0(Lines, 1);

    lines->func = func;
    lines->data = data;
    lines->source = g_unix_fd_add(fd, G_IO_IN | G_IO_HUP | G_IO_ERR, on_readable, lines);
    return lines;
}

void lines_free(Lines *lines)
{
    if (!lines)
        return;
    g_clear_handle_id(&lines->source, g_source_remove);
    g_free(lines);
}
