#include "tools/trace/input.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/error.h"
#include "tools/trace/trace.h"

#define RAW_BYTES 32768
#define SNIFF_BYTES 16
/* A whole line, and one raw block at its largest once decoded. */
#define TEXT_BYTES (TRACE_MAX_LINE_BYTES + 2 * RAW_BYTES)

struct Input {
    int fd;
    bool at_end;
    int64_t file_bytes; /* 0 for a pipe */
    int64_t read_bytes;
    size_t unit_bytes; /* 1, or 2 and 4 for UTF-16 and UTF-32 */
    bool big_endian;
    size_t n_raw;
    uint8_t raw[RAW_BYTES];

    uint64_t line_number;
    bool after_cr;
    bool in_long_line;
    size_t start;
    size_t end;
    char text[TEXT_BYTES + 1];
};

static bool read_raw(Input *input, GError **error)
{
    const ssize_t n =
        TEMP_FAILURE_RETRY(read(input->fd, input->raw + input->n_raw, RAW_BYTES - input->n_raw));

    if (n < 0)
        return set_error(error, SLMC_ERROR_FAILED, "%s", g_strerror(errno));
    input->at_end = n == 0;
    input->n_raw += (size_t)n;
    input->read_bytes += n;
    return true;
}

static void drop_raw(Input *input, size_t size)
{
    input->n_raw -= size;
    memmove(input->raw, input->raw + size, input->n_raw);
}

static gunichar unit_at(const Input *input, size_t at)
{
    gunichar unit = 0;

    for (size_t i = 0; i < input->unit_bytes; i++)
        unit = unit << 8 | input->raw[at + (input->big_endian ? i : input->unit_bytes - 1 - i)];
    return unit;
}

/* Nothing that a trace means lies beyond the basic plane, so surrogates are only replaced. */
static void decode_raw(Input *input)
{
    size_t at = 0;

    if (input->unit_bytes == 1) {
        at = input->n_raw;
        memcpy(input->text + input->end, input->raw, at);
        input->end += at;
    }
    for (; at + input->unit_bytes <= input->n_raw; at += input->unit_bytes) {
        const gunichar unit = unit_at(input, at);

        input->end += (size_t)g_unichar_to_utf8(g_unichar_validate(unit) ? unit : 0xFFFD,
                                                input->text + input->end);
    }
    drop_raw(input, at);
    input->text[input->end] = '\0';
}

/* Only while no more than a line's worth is unread. */
static bool fill(Input *input, GError **error)
{
    input->end -= input->start;
    memmove(input->text, input->text + input->start, input->end);
    input->start = 0;
    if (!read_raw(input, error))
        return false;
    decode_raw(input);
    return true;
}

/* Whether the file starts with a byte-order mark or plain ASCII in the encoding now set. */
static bool encoding_fits(const Input *input)
{
    if (input->n_raw < SNIFF_BYTES)
        return input->n_raw >= input->unit_bytes && unit_at(input, 0) == 0xFEFF;
    if (unit_at(input, 0) == 0xFEFF)
        return true;
    for (size_t at = 0; at < SNIFF_BYTES; at += input->unit_bytes)
        if (unit_at(input, at) < '\t' || unit_at(input, at) > '~')
            return false;
    return true;
}

static void detect_encoding(Input *input)
{
    for (input->unit_bytes = 4; input->unit_bytes > 1; input->unit_bytes /= 2)
        for (int order = 0; order < 2; order++) {
            input->big_endian = order;
            if (encoding_fits(input))
                return;
        }
}

static bool read_head(Input *input, GError **error)
{
    while (!input->at_end && input->n_raw < SNIFF_BYTES)
        if (!read_raw(input, error))
            return false;
    detect_encoding(input);
    decode_raw(input);
    while (!input->at_end && input->end <= TRACE_MAX_LINE_BYTES)
        if (!fill(input, error))
            return false;
    while (g_str_has_prefix(input->text + input->start, "\xEF\xBB\xBF"))
        input->start += 3;
    return true;
}

Input *input_open(const char *path, GError **error)
{
    const int fd = strcmp(path, "-") == 0 ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                          : open(path, O_RDONLY | O_CLOEXEC);
    struct stat status;

    if (fd < 0) {
        g_set_error_literal(error, SLMC_ERROR, SLMC_ERROR_FAILED, g_strerror(errno));
        return NULL;
    }
    Input *input = g_new0(Input, 1);
    input->fd = fd;
    if (fstat(fd, &status) == 0 && S_ISREG(status.st_mode))
        input->file_bytes = status.st_size;
    if (!read_head(input, error))
        g_clear_pointer(&input, input_free);
    return input;
}

void input_free(Input *input)
{
    close(input->fd);
    g_free(input);
}

const char *input_head(const Input *input, size_t *size)
{
    *size = MIN(input->end, TRACE_MAX_LINE_BYTES) - input->start;
    return input->text + input->start;
}

/* The place of the first line end from `at` on, else the end of the text. */
static size_t find_line_end(const Input *input, size_t at)
{
    for (;; at++) {
        at += strcspn(input->text + at, "\r\n");
        if (at == input->end || input->text[at] != '\0')
            return at;
    }
}

static void take_line(Input *input, size_t stop, Line *line)
{
    line->text = input->text + input->start;
    line->size = stop - input->start;
    line->ended = stop < input->end;
    line->too_long = input->in_long_line || line->size > TRACE_MAX_LINE_BYTES;
    input->line_number += !input->in_long_line;
    input->in_long_line = !line->ended;
    input->after_cr = input->text[stop] == '\r';
    input->text[stop] = '\0';
    input->start = stop + line->ended;
}

bool input_line(Input *input, Line *line, GError **error)
{
    for (size_t searched = 0;;) {
        if (input->after_cr && input->start < input->end) {
            input->start += input->text[input->start] == '\n';
            input->after_cr = false;
        }
        const size_t stop = find_line_end(input, input->start + searched);

        searched = stop - input->start;
        if (stop < input->end || searched > TRACE_MAX_LINE_BYTES || (input->at_end && searched)) {
            take_line(input, stop, line);
            return true;
        }
        if (input->at_end || !fill(input, error))
            return false;
    }
}

bool input_block(Input *input, const char **block, size_t *size, GError **error)
{
    while (input->start == input->end)
        if (input->at_end || !fill(input, error))
            return false;
    *block = input->text + input->start;
    *size = input->end - input->start;
    input->start = input->end;
    return true;
}

uint64_t input_line_number(const Input *input)
{
    return input->line_number;
}

double input_progress(const Input *input)
{
    if (input->file_bytes == 0)
        return -1;
    return MIN((double)input->read_bytes / (double)input->file_bytes, 1);
}
