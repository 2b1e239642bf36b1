/* The sockets around libmicrohttpd: the one that listens, and those that linger after a refusal. */
#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <glib-unix.h>
#include <netinet/in.h>
#include <unistd.h>

#include "core/error.h"
#include "platform/http_server/private.h"

#define BACKLOG 128
#define LINGER_US (2 * US_PER_S)
#define MAX_LINGERING 16

typedef union {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
} Address;

/* Numeric only: a name would need a lookup, which blocks. */
static bool parse_host(const char *text, size_t length, uint16_t port, Address *address)
{
    const bool bracketed = length > 2 && text[0] == '[' && text[length - 1] == ']';
    g_autofree char *host = bracketed ? g_strndup(text + 1, length - 2) : g_strndup(text, length);

    if (bracketed) {
        address->v6 = (struct sockaddr_in6){.sin6_family = AF_INET6, .sin6_port = htons(port)};
        return inet_pton(AF_INET6, host, &address->v6.sin6_addr) == 1;
    }
    address->v4 = (struct sockaddr_in){.sin_family = AF_INET, .sin_port = htons(port)};
    return inet_pton(AF_INET, g_ascii_strcasecmp(host, "localhost") == 0 ? "127.0.0.1" : host,
                     &address->v4.sin_addr) == 1;
}

static bool parse_address(const char *text, Address *address, GError **error)
{
    const char *colon = strrchr(text, ':');
    guint64 port = 0;

    if (colon && g_ascii_string_to_unsigned(colon + 1, 10, 0, UINT16_MAX, &port, NULL) &&
        parse_host(text, (size_t)(colon - text), (uint16_t)port, address))
        return true;
    return set_error(error, SLMC_ERROR_INVALID,
                     "\"%s\" is not a numeric address and port, like 127.0.0.1:8443 or [::1]:8443",
                     text);
}

bool http_address_check(const char *address, bool *loopback, GError **error)
{
    Address parsed;

    if (!parse_address(address, &parsed, error))
        return false;
    if (loopback && parsed.any.sa_family == AF_INET6)
        *loopback = IN6_IS_ADDR_LOOPBACK(&parsed.v6.sin6_addr);
    else if (loopback)
        *loopback = ntohl(parsed.v4.sin_addr.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
    return true;
}

static bool set_option(int fd, int level, int name, int value)
{
    return setsockopt(fd, level, name, &value, sizeof value) == 0;
}

int socket_listen(const char *address, uint16_t *port, GError **error)
{
    Address parsed;

    if (!parse_address(address, &parsed, error))
        return -1;

    const bool v6 = parsed.any.sa_family == AF_INET6;
    socklen_t size = v6 ? sizeof parsed.v6 : sizeof parsed.v4;
    const int fd = socket(parsed.any.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

    if (fd >= 0 && set_option(fd, SOL_SOCKET, SO_REUSEADDR, 1) &&
        (!v6 || set_option(fd, IPPROTO_IPV6, IPV6_V6ONLY, 0)) && bind(fd, &parsed.any, size) == 0 &&
        listen(fd, BACKLOG) == 0 && getsockname(fd, &parsed.any, &size) == 0) {
        *port = ntohs(v6 ? parsed.v6.sin6_port : parsed.v4.sin_port);
        return fd;
    }
    g_set_error(error, SLMC_ERROR, errno == EACCES ? SLMC_ERROR_DENIED : SLMC_ERROR_UNAVAILABLE,
                "cannot listen on %s: %s", address, g_strerror(errno));
    if (fd >= 0)
        close(fd);
    return -1;
}

typedef struct {
    GQueue *queue;
    int fd;
    guint watch;
    Timer *timer;
} Linger;

static void linger_stop(void *data)
{
    Linger *linger = data;

    g_queue_remove(linger->queue, linger);
    g_source_remove(linger->watch);
    timer_free(linger->timer);
    close(linger->fd);
    g_free(linger);
}

static gboolean linger_discard(int fd, GIOCondition condition, void *data)
{
    char discarded[16384];
    const ssize_t size = recv(fd, discarded, sizeof discarded, MSG_DONTWAIT);

    if (size == 0 || (size < 0 && errno != EAGAIN && errno != EINTR))
        linger_stop(data);
    return G_SOURCE_CONTINUE;
}

void linger_start(GQueue *lingering, int fd)
{
    const int copy = fcntl(fd, F_DUPFD_CLOEXEC, 0);

    if (copy < 0)
        return;
    if (lingering->length >= MAX_LINGERING)
        linger_stop(g_queue_peek_head(lingering));

    Linger *linger = g_new0(Linger, 1);

    linger->queue = lingering;
    linger->fd = copy;
    linger->watch = g_unix_fd_add(copy, G_IO_IN, linger_discard, linger);
    linger->timer = timer_new(linger_stop, linger);
    timer_after(linger->timer, LINGER_US);
    g_queue_push_tail(lingering, linger);
    shutdown(copy, SHUT_WR);
}

void linger_stop_all(GQueue *lingering)
{
    while (!g_queue_is_empty(lingering))
        linger_stop(g_queue_peek_head(lingering));
}
