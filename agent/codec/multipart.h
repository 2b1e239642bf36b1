/* MIME multipart bodies (RFC 2046). sofia-sip's own parser aborts on a NUL in a part's headers. */
#pragma once

#include <glib.h>
#include <stdbool.h>

#define MULTIPART_MAX_PARTS 32

typedef struct {
    char *type; /* lower case, without parameters */
    GBytes *body;
} Part;

/* An empty array of Part *. */
GPtrArray *parts_new(void);
void parts_add(GPtrArray *parts, const char *type, GBytes *body); /* takes its own reference */
/* The first body of that type, or NULL. The array owns it. */
GBytes *parts_find(const GPtrArray *parts, const char *type);
/* The same for a location document of any protocol. `parts` may be NULL. */
GBytes *parts_find_location(const GPtrArray *parts);

/* A body that is not multipart gives one part, and an empty one none. */
GPtrArray *parts_split(const char *content_type, GBytes *body, GError **error);
/* One part is written bare, several as multipart/mixed. The caller frees `content_type`, which is
 * NULL when there are no parts. */
GBytes *parts_join(const GPtrArray *parts, char **content_type);
