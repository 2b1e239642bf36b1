#include "tests/fuzz/fuzz.h"

#include <sys/mman.h>
#include <unistd.h>

char *fuzz_text(const uint8_t *data, size_t size)
{
    return g_strndup((const char *)data, size);
}

const char *fuzz_file(const uint8_t *data, size_t size)
{
    static int fd = -1;
    static char path[32];

    if (fd < 0)
        fd = memfd_create("input", MFD_CLOEXEC);
    if (ftruncate(fd, 0) != 0 || pwrite(fd, data, size, 0) != (ssize_t)size)
        g_error("cannot write the input to a file");
    g_snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
    return path;
}

const XmlKey *fuzz_key(void)
{
    static XmlKey *key;

    if (!key)
        key = xml_key_new("000102030405060708090a0b0c0d0e0f", "20000001", NULL, NULL);
    return key;
}

void assert_explained(const void *result, const GError *error)
{
    g_assert(result ? !error : error && *error->message);
}

void assert_json_line(json_t *value)
{
    g_assert(value);

    g_autofree char *line = json_to_line(value);
    g_assert(line && g_utf8_validate(line, -1, NULL) && !strchr(line, '\n'));
    json_decref(value);
}

void assert_printable(char *lines)
{
    g_assert(g_utf8_validate(lines, -1, NULL));
    for (const char *at = lines; *at; at = g_utf8_next_char(at))
        g_assert(*at == '\n' || !g_unichar_iscntrl(g_utf8_get_char(at)));
    g_free(lines);
}
