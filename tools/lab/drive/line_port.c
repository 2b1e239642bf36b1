#include "tools/lab/drive/line_port.h"

#include <glib-unix.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <string.h>
#include <sys/ioctl.h>

struct LinePort {
    LineFunc func;
    void *data;
    GSocket *listener;
    guint accepting;
    GSocket *peer;
    Lines *lines;
};

static void on_line(const char *line, void *data)
{
    const LinePort *port = data;

    if (line && port->func)
        port->func(line, port->data);
}

static void drop_peer(LinePort *port)
{
    g_clear_pointer(&port->lines, lines_free);
    g_clear_object(&port->peer);
}

static gboolean on_incoming(int fd, GIOCondition condition, void *data)
{
    LinePort *port = data;
    GSocket *peer = g_socket_accept(port->listener, NULL, NULL);

    if (peer) {
        drop_peer(port);
        port->peer = peer;
        g_socket_set_blocking(peer, FALSE);
        g_socket_set_option(peer, IPPROTO_TCP, TCP_NODELAY, 1, NULL);
        port->lines = lines_new(g_socket_get_fd(peer), on_line, port);
    }
    return G_SOURCE_CONTINUE;
}

LinePort *line_port_new(GSocketAddress *address, LineFunc func, void *data, GError **error)
{
    g_autoptr(GSocket) listener =
        g_socket_new(g_socket_address_get_family(address), G_SOCKET_TYPE_STREAM,
                     G_SOCKET_PROTOCOL_DEFAULT, error);

    if (!listener || !g_socket_bind(listener, address, TRUE, error) ||
        !g_socket_listen(listener, error))
        return NULL;

    LinePort *port = g_new0(LinePort, 1);
    *port = (LinePort){func, data, g_steal_pointer(&listener)};
    g_socket_set_blocking(port->listener, FALSE);
    port->accepting = g_unix_fd_add(g_socket_get_fd(port->listener), G_IO_IN, on_incoming, port);
    return port;
}

void line_port_free(LinePort *port)
{
    if (!port)
        return;
    drop_peer(port);
    g_source_remove(port->accepting);
    g_object_unref(port->listener);
    g_free(port);
}

unsigned line_port_number(const LinePort *port)
{
    g_autoptr(GSocketAddress) address = g_socket_get_local_address(port->listener, NULL);

    return g_inet_socket_address_get_port(G_INET_SOCKET_ADDRESS(address));
}

bool line_port_connected(const LinePort *port)
{
    return port->peer != NULL;
}

void line_port_drain(const LinePort *port)
{
    const int64_t deadline_us = g_get_monotonic_time() + G_USEC_PER_SEC;
    int unread;

    while (port->peer && ioctl(g_socket_get_fd(port->peer), TIOCOUTQ, &unread) == 0 && unread > 0 &&
           g_get_monotonic_time() < deadline_us)
        g_usleep(200);
}

void line_port_printf(LinePort *port, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    if (port->peer)
        g_socket_send(port->peer, text, strlen(text), NULL, NULL);
}
