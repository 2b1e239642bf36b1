#include "tools/slmctl/replay/output_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/error.h"

struct OutputFile {
    char *path;
    bool direct; /* else `stream` is a file without a name, which no signal can leave behind */
    mode_t mode;
    FILE *stream;
};

static bool identify(const char *path, struct stat *status)
{
    return (strcmp(path, "-") == 0 ? fstat(STDIN_FILENO, status) : stat(path, status)) == 0;
}

bool same_file(const char *a, const char *b)
{
    struct stat first, second;

    if (identify(a, &first) && identify(b, &second))
        return first.st_dev == second.st_dev && first.st_ino == second.st_ino &&
               !S_ISCHR(first.st_mode);

    g_autofree char *full_a = g_canonicalize_filename(a, NULL);
    g_autofree char *full_b = g_canonicalize_filename(b, NULL);
    return strcmp(full_a, full_b) == 0;
}

static bool cannot_write(const char *path, GError **error)
{
    return set_error(error, SLMC_ERROR_FAILED, "cannot write %s: %s", path, g_strerror(errno));
}

static int create_beside(const OutputFile *file, char **name)
{
    *name = g_strconcat(file->path, ".XXXXXX", NULL);
    return g_mkstemp_full(*name, O_RDWR | O_CLOEXEC, (int)file->mode);
}

static FILE *open_nameless(const OutputFile *file)
{
    g_autofree char *name = NULL;
    const int fd = create_beside(file, &name);

    if (fd < 0)
        return NULL;
    unlink(name);
    return fdopen(fd, "w");
}

OutputFile *output_file_open(const char *path, GError **error)
{
    OutputFile *file = g_new0(OutputFile, 1);
    struct stat status;
    const bool exists = stat(path, &status) == 0;
    char resolved[PATH_MAX];

    /* A symbolic link stays one, and a private file stays private. */
    file->direct = exists && (!S_ISREG(status.st_mode) || g_str_has_prefix(path, "/dev/std"));
    file->path = g_strdup(!file->direct && realpath(path, resolved) ? resolved : path);
    file->mode = exists ? status.st_mode & 0666 : 0666;
    file->stream = file->direct ? fopen(path, "ae") : open_nameless(file);
    if (!file->stream) {
        cannot_write(path, error);
        g_clear_pointer(&file, output_file_free);
    }
    return file;
}

void output_file_free(OutputFile *file)
{
    if (file->stream)
        fclose(file->stream);
    g_free(file->path);
    g_free(file);
}

FILE *output_file_stream(const OutputFile *file)
{
    return file->stream;
}

static bool copy_all(int from, int to)
{
    off_t offset = 0;
    ssize_t copied;

    do
        copied = sendfile(to, from, &offset, INT32_MAX);
    while (copied > 0);
    return copied == 0;
}

bool output_file_commit(OutputFile *file, GError **error)
{
    g_autofree char *name = NULL;

    if (fflush(file->stream) != 0 || ferror(file->stream))
        return cannot_write(file->path, error);
    if (file->direct)
        return true;

    const int fd = create_beside(file, &name);
    if (fd < 0)
        return cannot_write(file->path, error);
    const bool done = (copy_all(fileno(file->stream), fd) && rename(name, file->path) == 0) ||
                      cannot_write(file->path, error);
    close(fd);
    if (!done)
        unlink(name);
    return done;
}
