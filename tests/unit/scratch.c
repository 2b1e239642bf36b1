#include "tests/unit/scratch.h"

#include <ftw.h>
#include <glib.h>
#include <stdio.h>
#include <stdlib.h>

static char *folder;

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    return remove(path);
}

static void remove_folder(void)
{
    nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

const char *scratch_path(const char *name)
{
    if (!folder) {
        folder = g_dir_make_tmp("slmc-XXXXXX", NULL);
        g_assert(folder);
        atexit(remove_folder);
    }

    g_autofree char *path = g_build_filename(folder, name, NULL);
    return g_intern_string(path);
}
