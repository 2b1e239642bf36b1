#include "tools/slmctl/replay/output_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/error.h"

struct OutputFile {
    char *path;
    char *temporary; /* NULL when there is none to remove */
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

/* Beside the file that a symbolic link leads to, and as private as the file that it replaces. */
static void open_temporary(OutputFile *file, const char *path, mode_t mode)
{
    char *resolved = realpath(path, NULL);

    file->path = g_strdup(resolved ? resolved : path);
    free(resolved);

    g_autofree char *temporary = g_strconcat(file->path, ".XXXXXX", NULL);
    const int fd = g_mkstemp_full(temporary, O_WRONLY | O_CLOEXEC, (int)mode);
    if (fd >= 0) {
        file->temporary = g_steal_pointer(&temporary);
        file->stream = fdopen(fd, "w");
    }
}

OutputFile *output_file_open(const char *path, GError **error)
{
    OutputFile *file = g_new0(OutputFile, 1);
    struct stat status;
    const bool exists = stat(path, &status) == 0;

    if (exists && (!S_ISREG(status.st_mode) || g_str_has_prefix(path, "/dev/std"))) {
        file->path = g_strdup(path);
        file->stream = fopen(path, "ae");
    } else {
        open_temporary(file, path, exists ? status.st_mode & 0666 : 0666);
    }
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
    if (file->temporary)
        unlink(file->temporary);
    g_free(file->temporary);
    g_free(file->path);
    g_free(file);
}

FILE *output_file_stream(const OutputFile *file)
{
    return file->stream;
}

bool output_file_commit(OutputFile *file, GError **error)
{
    if (fflush(file->stream) != 0 || ferror(file->stream) ||
        (file->temporary && rename(file->temporary, file->path) != 0))
        return cannot_write(file->path, error);
    g_clear_pointer(&file->temporary, g_free);
    return true;
}
