#include "codec/multipart.h"

#include <string.h>

#include "codec/protocol.h"
#include "core/error.h"

#define MAX_NESTING 3
#define MAX_BOUNDARY_CHARS 70 /* RFC 2046 clause 5.1.1 */

/* A run of bytes within one body. */
typedef struct {
    const char *start;
    const char *end;
} Span;

static void part_free(void *data)
{
    Part *part = data;

    g_free(part->type);
    g_bytes_unref(part->body);
    g_free(part);
}

GPtrArray *parts_new(void)
{
    return g_ptr_array_new_with_free_func(part_free);
}

static char *bare_type(const char *content_type)
{
    return g_strstrip(g_ascii_strdown(content_type, (gssize)strcspn(content_type, ";")));
}

void parts_add(GPtrArray *parts, const char *type, GBytes *body)
{
    Part *part = g_new(Part, 1);

    part->type = bare_type(type);
    part->body = g_bytes_ref(body);
    g_ptr_array_add(parts, part);
}

GBytes *parts_find(const GPtrArray *parts, const char *type)
{
    for (guint i = 0; parts && i < parts->len; i++) {
        const Part *part = parts->pdata[i];

        if (g_ascii_strcasecmp(part->type, type) == 0)
            return part->body;
    }
    return NULL;
}

GBytes *parts_find_location(const GPtrArray *parts)
{
    for (guint i = 0; parts && i < parts->len; i++) {
        const Part *part = parts->pdata[i];

        if (protocol_is_location_type(part->type))
            return part->body;
    }
    return NULL;
}

/* Reads a parameter's value, quoted or not, and moves past it. */
static char *take_value(const char **cursor)
{
    const char *at = *cursor + strspn(*cursor, " \t");

    if (*at != '"') {
        *cursor = at + strcspn(at, "; \t");
        return g_strndup(at, (size_t)(*cursor - at));
    }

    GString *value = g_string_new(NULL);
    for (at++; *at && *at != '"'; at++) {
        at += at[0] == '\\' && at[1];
        g_string_append_c(value, *at);
    }
    *cursor = at;
    return g_string_free(value, FALSE);
}

static char *boundary_of(const char *content_type)
{
    for (const char *at = content_type; (at = strchr(at, ';'));) {
        const size_t length = strcspn(++at, "=;");
        g_autofree char *name = g_strstrip(g_strndup(at, length));

        at += length;
        if (*at != '=')
            continue;
        at++;

        g_autofree char *value = take_value(&at);
        if (g_ascii_strcasecmp(name, "boundary") == 0)
            return g_steal_pointer(&value);
    }
    return NULL;
}

/* Takes one line off `rest`. The result is without its line end. */
static Span take_line(Span *rest)
{
    const char *feed = memchr(rest->start, '\n', (size_t)(rest->end - rest->start));
    Span line = {rest->start, feed ? feed : rest->end};

    rest->start = feed ? feed + 1 : rest->end;
    if (line.end > line.start && line.end[-1] == '\r')
        line.end--;
    return line;
}

static bool is_delimiter(Span line, const char *boundary, bool *last)
{
    const size_t length = strlen(boundary);

    if ((size_t)(line.end - line.start) < length + 2 || memcmp(line.start, "--", 2) != 0 ||
        memcmp(line.start + 2, boundary, length) != 0)
        return false;

    const char *at = line.start + 2 + length;
    *last = line.end - at >= 2 && memcmp(at, "--", 2) == 0;
    for (at += *last ? 2 : 0; at < line.end; at++) {
        if (*at != ' ' && *at != '\t')
            return false;
    }
    return true;
}

/* Takes a part's headers off `rest`, unfolded, one a line. NULL when they hold a NUL. */
static char *take_headers(Span *rest)
{
    g_autoptr(GString) headers = g_string_new(NULL);

    for (Span line; line = take_line(rest), line.start < line.end;) {
        if (*line.start != ' ' && *line.start != '\t')
            g_string_append_c(headers, '\n');
        g_string_append_len(headers, line.start, line.end - line.start);
    }
    return strlen(headers->str) == headers->len ? g_strdup(headers->str) : NULL;
}

static char *header_value(const char *headers, const char *name)
{
    for (const char *at = headers; (at = strchr(at, '\n'));) {
        if (g_ascii_strncasecmp(++at, name, strlen(name)) != 0)
            continue;
        at += strlen(name);
        at += strspn(at, " \t");
        if (*at == ':')
            return g_strstrip(g_strndup(at + 1, strcspn(at + 1, "\n")));
    }
    return NULL;
}

static bool split_into(GPtrArray *parts, const char *content_type, GBytes *body, unsigned nesting,
                       GError **error);

static GBytes *decode_body(Span span, const char *encoding)
{
    const size_t size = (size_t)(span.end - span.start);

    if (!encoding || g_ascii_strcasecmp(encoding, "base64") != 0)
        return g_bytes_new(span.start, size);

    guchar *decoded = g_malloc(size / 4 * 3 + 3);
    int state = 0;
    unsigned saved = 0;
    return g_bytes_new_take(decoded,
                            g_base64_decode_step(span.start, size, decoded, &state, &saved));
}

static bool add_part(GPtrArray *parts, Span span, unsigned nesting, GError **error)
{
    g_autofree char *headers = take_headers(&span);

    if (!headers)
        return set_error(error, SLMC_ERROR_INVALID, "the headers of body part %u hold a NUL",
                         parts->len + 1);

    g_autofree char *type = header_value(headers, "Content-Type");
    g_autofree char *encoding = header_value(headers, "Content-Transfer-Encoding");
    g_autoptr(GBytes) body = decode_body(span, encoding);
    return split_into(parts, type, body, nesting + 1, error);
}

static bool split_multipart(GPtrArray *parts, const char *boundary, Span rest, unsigned nesting,
                            GError **error)
{
    Span part = {NULL, NULL};
    bool crlf = true;

    while (rest.start < rest.end) {
        const Span line = take_line(&rest);
        bool last = false;

        if (!is_delimiter(line, boundary, &last)) {
            /* The line end before a delimiter is the delimiter's. Where lines end in a bare LF, a
             * CR before it is the last byte of a binary part. */
            part.end = crlf ? line.end : rest.start - 1;
            continue;
        }
        if (part.start && !add_part(parts, part, nesting, error))
            return false;
        if (last)
            return true;
        crlf = line.end < rest.end && *line.end == '\r';
        part = (Span){rest.start, rest.start};
    }
    return set_error(error, SLMC_ERROR_INVALID, "the multipart body %s",
                     part.start ? "is cut short: it has no closing boundary"
                                : "does not hold the boundary that its Content-Type names");
}

static bool split_into(GPtrArray *parts, const char *content_type, GBytes *body, unsigned nesting,
                       GError **error)
{
    size_t size = 0;
    const char *data = body ? g_bytes_get_data(body, &size) : NULL;
    g_autofree char *type = bare_type(content_type ? content_type : "text/plain");

    if (size == 0)
        return true;
    if (!content_type || !g_str_has_prefix(type, "multipart/")) {
        if (parts->len == MULTIPART_MAX_PARTS)
            return set_error(error, SLMC_ERROR_LIMIT,
                             "the body has more parts than the limit of %d", MULTIPART_MAX_PARTS);
        parts_add(parts, type, body);
        return true;
    }

    g_autofree char *boundary = boundary_of(content_type);
    if (!boundary || !*boundary || strlen(boundary) > MAX_BOUNDARY_CHARS)
        return set_error(error, SLMC_ERROR_INVALID,
                         "the multipart Content-Type names no boundary of 1 to %d characters",
                         MAX_BOUNDARY_CHARS);
    if (nesting == MAX_NESTING)
        return set_error(error, SLMC_ERROR_LIMIT,
                         "multipart bodies are nested deeper than the limit of %d", MAX_NESTING);
    return split_multipart(parts, boundary, (Span){data, data + size}, nesting, error);
}

GPtrArray *parts_split(const char *content_type, GBytes *body, GError **error)
{
    g_autoptr(GPtrArray) parts = parts_new();

    return split_into(parts, content_type, body, 0, error) ? g_steal_pointer(&parts) : NULL;
}

static bool occurs_in(const GPtrArray *parts, const char *boundary)
{
    for (guint i = 0; i < parts->len; i++) {
        size_t size;
        const void *data = g_bytes_get_data(((const Part *)parts->pdata[i])->body, &size);

        if (size > 0 && memmem(data, size, boundary, strlen(boundary)))
            return true;
    }
    return false;
}

GBytes *parts_join(const GPtrArray *parts, char **content_type)
{
    if (!parts || parts->len <= 1) {
        const Part *only = parts && parts->len == 1 ? parts->pdata[0] : NULL;

        *content_type = only ? g_strdup(only->type) : NULL;
        return only ? g_bytes_ref(only->body) : g_bytes_new(NULL, 0);
    }

    char boundary[16] = "slmc-part";
    while (occurs_in(parts, boundary))
        g_snprintf(boundary, sizeof boundary, "slmc-%08x", g_random_int());

    GString *out = g_string_new(NULL);
    for (guint i = 0; i < parts->len; i++) {
        const Part *part = parts->pdata[i];
        size_t size;
        const char *data = g_bytes_get_data(part->body, &size);

        g_string_append_printf(out, "--%s\r\nContent-Type: %s\r\n\r\n", boundary, part->type);
        g_string_append_len(out, data, (gssize)size);
        g_string_append(out, "\r\n");
    }
    g_string_append_printf(out, "--%s--\r\n", boundary);
    *content_type = g_strconcat("multipart/mixed;boundary=", boundary, NULL);
    return g_string_free_to_bytes(out);
}
