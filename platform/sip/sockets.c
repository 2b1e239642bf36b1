#include "platform/sip/sockets.h"

#include <errno.h>
#include <glib-unix.h>
#include <time.h>
#include <unistd.h>

#include <linux/errqueue.h> /* after time.h, which it needs */

#include "core/error.h"
#include "platform/clock.h"

#define MAX_DATAGRAM_BYTES 65536
#define MAX_CONNECTIONS 256
#define PORT_ATTEMPTS 32
#define CONNECT_PATIENCE_US (20 * US_PER_S)
/* A firewall may drop TCP in silence, and a UDP endpoint has another way. */
#define SIDE_CONNECT_PATIENCE_US (3 * US_PER_S)
#define ACCEPT_PAUSE_US US_PER_S

struct SipSockets {
    SipAddress local;
    SipTls *tls;
    int udp_fd; /* or -1 */
    int tcp_fd; /* listens, or for a TLS client only holds the port */
    guint udp_watch;
    guint tcp_watch;
    Timer *accept_pause;
    GPtrArray *streams; /* of SipStream *, oldest first */
    SipSocketsHandlers handlers;
    void *data;
};

static void enable(int fd, int level, int option)
{
    setsockopt(fd, level, option, &(int){1}, sizeof(int));
}

/* Keeps errno. */
static void close_socket(int *fd)
{
    const int cause = errno;

    if (*fd >= 0)
        close(*fd);
    *fd = -1;
    errno = cause;
}

/* Returns -1 and sets errno on failure. Sets the port in `local` when that was 0. */
static int bound_socket(SipAddress *local, int type, bool share_port)
{
    SocketAddress native;
    socklen_t size = sip_address_to_socket(local, &native);
    const bool v6 = native.any.sa_family == AF_INET6;
    int fd = socket(native.any.sa_family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

    if (fd < 0)
        return -1;
    if (v6)
        enable(fd, IPPROTO_IPV6, IPV6_V6ONLY);
    if (type == SOCK_DGRAM)
        enable(fd, v6 ? IPPROTO_IPV6 : IPPROTO_IP, v6 ? IPV6_RECVERR : IP_RECVERR);
    else if (local->port != 0)
        enable(fd, SOL_SOCKET, SO_REUSEADDR);
    if (share_port)
        enable(fd, SOL_SOCKET, SO_REUSEPORT);
    if (bind(fd, &native.any, size) == 0 && getsockname(fd, &native.any, &size) == 0)
        *local = sip_address_of_socket(&native, local->transport);
    else
        close_socket(&fd);
    return fd;
}

static void on_stream_message(const SipMessage *message, void *data)
{
    const SipSockets *sockets = data;

    sockets->handlers.received(message, sockets->data);
}

static void on_stream_ended(SipStream *stream, const SipFailure *failure, void *data)
{
    SipSockets *sockets = data;

    g_ptr_array_remove(sockets->streams, stream);
    sockets->handlers.failed(sip_stream_peer(stream), failure, sip_stream_opened(stream),
                             sockets->data);
    sip_stream_free(stream);
}

static SipStream *add_stream(SipSockets *sockets, int fd, const SipAddress *peer)
{
    static const SipStreamHandlers handlers = {on_stream_message, on_stream_ended};
    SipStream *stream = sip_stream_new(
        fd, peer, peer->transport == SIP_TLS ? sockets->tls : NULL,
        sockets->local.transport == SIP_UDP ? SIDE_CONNECT_PATIENCE_US : CONNECT_PATIENCE_US,
        &handlers, sockets);

    /* The very oldest is spared: it is the one that a client registered on. */
    if (sockets->streams->len >= MAX_CONNECTIONS)
        sip_stream_end(sockets->streams->pdata[1], "too many connections are open");
    g_ptr_array_add(sockets->streams, stream);
    return stream;
}

static gboolean on_connection(int listener, GIOCondition condition, void *data)
{
    SipSockets *sockets = data;
    SocketAddress native = {0};
    socklen_t size = sizeof native;
    const int fd = accept4(listener, &native.any, &size, SOCK_NONBLOCK | SOCK_CLOEXEC);

    if (fd < 0) {
        if (errno == EAGAIN || errno == ECONNABORTED)
            return G_SOURCE_CONTINUE;
        /* Out of descriptors, the listener stays readable and would spin the loop. */
        timer_after(sockets->accept_pause, ACCEPT_PAUSE_US);
        sockets->tcp_watch = 0;
        return G_SOURCE_REMOVE;
    }

    const SipAddress peer = sip_address_of_socket(&native, sockets->tls ? SIP_TLS : SIP_TCP);

    if (sockets->handlers.admit(&peer, sockets->data))
        add_stream(sockets, fd, &peer);
    else
        close(fd);
    return G_SOURCE_CONTINUE;
}

static void watch_listener(void *data)
{
    SipSockets *sockets = data;

    sockets->tcp_watch = g_unix_fd_add(sockets->tcp_fd, G_IO_IN, on_connection, sockets);
}

/* An ICMP error says at once what a time-out would say after 32 s. */
static void read_icmp_error(SipSockets *sockets)
{
    SocketAddress native = {0};
    union {
        struct cmsghdr header;
        char space[CMSG_SPACE(sizeof(struct sock_extended_err) + sizeof(SocketAddress))];
    } control;
    struct msghdr message = {.msg_name = &native,
                             .msg_namelen = sizeof native,
                             .msg_control = &control,
                             .msg_controllen = sizeof control};
    struct sock_extended_err report;

    if (recvmsg(sockets->udp_fd, &message, MSG_ERRQUEUE) < 0 || !CMSG_FIRSTHDR(&message))
        return;
    memcpy(&report, CMSG_DATA(&control.header), sizeof report);
    /* The kernel has learnt the path's MTU, and a retransmission will fit. */
    if (report.ee_errno == EMSGSIZE)
        return;

    const SipAddress peer = sip_address_of_socket(&native, SIP_UDP);
    const SipFailure failure = {g_strerror((int)report.ee_errno)};

    sockets->handlers.failed(&peer, &failure, false, sockets->data);
}

static gboolean on_datagram(int fd, GIOCondition condition, void *data)
{
    SipSockets *sockets = data;
    char buffer[MAX_DATAGRAM_BYTES];
    SocketAddress native = {0};
    socklen_t native_size = sizeof native;

    if (condition & G_IO_ERR)
        read_icmp_error(sockets);

    const ssize_t size = recvfrom(fd, buffer, sizeof buffer, 0, &native.any, &native_size);
    const SipAddress source = sip_address_of_socket(&native, SIP_UDP);

    if (size > 0 && sockets->handlers.admit(&source, sockets->data)) {
        g_autoptr(SipMessage) message = sip_frame_datagram(buffer, (size_t)size, &source);

        if (message)
            sockets->handlers.received(message, sockets->data);
    }
    return G_SOURCE_CONTINUE;
}

static bool listens(const SipSockets *sockets)
{
    return !sockets->tls || sip_tls_is_server(sockets->tls);
}

static bool take_port(SipSockets *sockets, const SipAddress *local)
{
    const bool udp = local->transport == SIP_UDP;

    sockets->local = *local;
    sockets->tcp_fd = bound_socket(&sockets->local, SOCK_STREAM, false);
    if (sockets->tcp_fd >= 0 && udp)
        sockets->udp_fd = bound_socket(&sockets->local, SOCK_DGRAM, false);
    if (sockets->tcp_fd < 0 || (udp && sockets->udp_fd < 0) ||
        (listens(sockets) && listen(sockets->tcp_fd, SOMAXCONN) < 0)) {
        close_socket(&sockets->tcp_fd);
        close_socket(&sockets->udp_fd);
        return false;
    }
    /* Only now, so that our connections can share the port but a second listener is refused. */
    enable(sockets->tcp_fd, SOL_SOCKET, SO_REUSEPORT);
    return true;
}

SipSockets *sip_sockets_new(const SipAddress *local, SipTls *tls,
                            const SipSocketsHandlers *handlers, void *data, GError **error)
{
    SipSockets *sockets = g_new(SipSockets, 1);

    g_assert((local->transport == SIP_TLS) == (tls != NULL));
    *sockets = (SipSockets){.tls = tls, .udp_fd = -1, .handlers = *handlers, .data = data};
    /* A port that is free for TCP may be taken for UDP. */
    for (int attempt = 1; !take_port(sockets, local); attempt++) {
        if (local->port == 0 && errno == EADDRINUSE && attempt < PORT_ATTEMPTS)
            continue;

        const char *cause = g_strerror(errno);

        g_set_error(error, SLMC_ERROR, SLMC_ERROR_UNAVAILABLE, "cannot take %s for SIP: %s",
                    sip_address_text(local).text, cause);
        g_free(sockets);
        return NULL;
    }
    sockets->streams = g_ptr_array_new();
    sockets->accept_pause = timer_new(watch_listener, sockets);
    if (listens(sockets))
        watch_listener(sockets);
    if (sockets->udp_fd >= 0)
        sockets->udp_watch = g_unix_fd_add(sockets->udp_fd, G_IO_IN, on_datagram, sockets);
    return sockets;
}

void sip_sockets_free(SipSockets *sockets)
{
    g_clear_handle_id(&sockets->udp_watch, g_source_remove);
    g_clear_handle_id(&sockets->tcp_watch, g_source_remove);
    timer_free(sockets->accept_pause);
    g_ptr_array_set_free_func(sockets->streams, (GDestroyNotify)sip_stream_free);
    g_ptr_array_unref(sockets->streams);
    close_socket(&sockets->udp_fd);
    close_socket(&sockets->tcp_fd);
    g_free(sockets);
}

const SipAddress *sip_sockets_address(const SipSockets *sockets)
{
    return &sockets->local;
}

static SipStream *find_stream(const SipSockets *sockets, const SipAddress *peer)
{
    for (guint i = 0; i < sockets->streams->len; i++) {
        if (sip_address_equal(sip_stream_peer(sockets->streams->pdata[i]), peer))
            return sockets->streams->pdata[i];
    }
    return NULL;
}

static int connecting_socket(const SipSockets *sockets, const SipAddress *peer, bool from_our_port)
{
    SipAddress local = sockets->local;
    SocketAddress native;
    const socklen_t size = sip_address_to_socket(peer, &native);

    local.port = from_our_port ? local.port : 0;

    int fd = bound_socket(&local, SOCK_STREAM, from_our_port);

    if (fd >= 0 && connect(fd, &native.any, size) < 0 && errno != EINPROGRESS)
        close_socket(&fd);
    return fd;
}

/* From the port in our Contact if it can be had. A proxy then finds this connection when it looks
 * for the Contact, and one that opens its own finds our listener. */
static SipStream *connect_stream(SipSockets *sockets, const SipAddress *peer)
{
    const bool ours = peer->transport == sockets->local.transport;
    int fd = ours ? connecting_socket(sockets, peer, true) : -1;

    if (fd < 0)
        fd = connecting_socket(sockets, peer, false);
    return fd < 0 ? NULL : add_stream(sockets, fd, peer);
}

static int send_datagram(const SipSockets *sockets, const SipAddress *peer, GBytes *bytes)
{
    SocketAddress native;
    const socklen_t native_size = sip_address_to_socket(peer, &native);
    size_t size;
    const void *start = g_bytes_get_data(bytes, &size);

    /* The first call may only hand over the ICMP error of an earlier datagram. */
    for (int attempt = 0; attempt < 2; attempt++) {
        if (sendto(sockets->udp_fd, start, size, 0, &native.any, native_size) >= 0)
            return 0;
    }
    /* A datagram that the kernel drops is like one that the network drops. */
    return errno == EAGAIN || errno == ENOBUFS || errno == EPERM ? 0 : errno;
}

int sip_sockets_send(SipSockets *sockets, const SipAddress *peer, GBytes *bytes)
{
    /* A TLS endpoint never speaks in the clear, and another has nothing to verify with. */
    if ((peer->transport == SIP_TLS) != (sockets->tls != NULL) ||
        (peer->transport == SIP_UDP && sockets->udp_fd < 0))
        return EPROTONOSUPPORT;
    if (peer->transport == SIP_UDP)
        return send_datagram(sockets, peer, bytes);

    SipStream *stream = find_stream(sockets, peer);

    if (!stream && sockets->tls && sip_tls_is_server(sockets->tls))
        return ENOTCONN;
    if (!stream && !(stream = connect_stream(sockets, peer)))
        return errno;
    sip_stream_send(stream, bytes);
    return 0;
}

void sip_sockets_send_everywhere(SipSockets *sockets, const SipAddress *peer, GBytes *bytes)
{
    if (peer->transport == SIP_UDP)
        sip_sockets_send(sockets, peer, bytes);
    for (guint i = 0; i < sockets->streams->len; i++)
        sip_stream_send(sockets->streams->pdata[i], bytes);
}

void sip_sockets_hang_up(SipSockets *sockets, const SipAddress *peer, const char *cause)
{
    SipStream *stream = find_stream(sockets, peer);

    if (stream)
        sip_stream_end(stream, cause);
}
