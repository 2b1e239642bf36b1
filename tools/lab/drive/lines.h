/* Short lines from a descriptor, ended by CR or LF. */
#pragma once

typedef struct Lines Lines;
/* `line` is NULL at the end of the input, once. It may not free the reader. */
typedef void (*LineFunc)(const char *line, void *data);

/* The descriptor stays the caller's. A line is cut at 255 bytes. */
Lines *lines_new(int fd, LineFunc func, void *data);
void lines_free(Lines *lines);
