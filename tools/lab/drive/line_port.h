/* A listening socket that stands for a serial port: it talks to whoever connected last. */
#pragma once

#include <gio/gio.h>
#include <stdbool.h>

#include "tools/lab/drive/lines.h"

typedef struct LinePort LinePort;

/* `func`, which may be NULL, hears each line; it is not told of the end. */
LinePort *line_port_new(GSocketAddress *address, LineFunc func, void *data, GError **error);
void line_port_free(LinePort *port);
/* The TCP port that it listens on. */
unsigned line_port_number(const LinePort *port);
bool line_port_connected(const LinePort *port);
/* Blocks, for a second at most, until the peer has read all that was sent. */
void line_port_drain(const LinePort *port);
/* Lost while nobody is connected. */
void line_port_printf(LinePort *port, const char *format, ...) G_GNUC_PRINTF(2, 3);
