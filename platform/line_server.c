#include "platform/line_server.h"

#include <errno.h>
#include <glib-unix.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "core/error.h"
#include "platform/clock.h"

#define READ_BYTES 16384
/* A peer with more than this unread is given no further line. */
#define MAX_BACKLOG_BYTES ((size_t)256 * 1024)
/* What peers may hold in all, counted in longest lines. The greediest goes first. */
#define BUDGET_LINES 3
#define ACCEPT_PAUSE_US (250 * US_PER_MS)

struct LineServer {
    char *path;
    int fd;
    guint source; /* 0 during a pause */
    Timer *pause;
    const LineServerUser *user;
    void *data;
    GQueue peers;
};

struct LinePeer {
    GSource source;
    LineServer *server;
    int fd;
    void *tag;
    GString *input;
    size_t scanned; /* of the input, known to hold no line end */
    GString *output;
    unsigned holds;
    bool ended;          /* it will write no more */
    bool deaf;           /* it will read no more */
    const char *refusal; /* why it is about to be closed */
};

static void wake(LinePeer *peer)
{
    g_source_set_ready_time(&peer->source, 0);
}

/* Gives back the memory of a buffer that was once large. */
static void consume(GString **buffer, size_t size)
{
    g_string_erase(*buffer, 0, (gssize)size);
    if ((*buffer)->len == 0 && (*buffer)->allocated_len > READ_BYTES) {
        g_string_free(*buffer, TRUE);
        *buffer = g_string_new(NULL);
    }
}

static void flush(LinePeer *peer)
{
    if (peer->output->len == 0)
        return;

    const ssize_t sent = send(peer->fd, peer->output->str, peer->output->len, MSG_NOSIGNAL);
    peer->deaf |= sent < 0 && errno != EAGAIN && errno != EINTR;
    consume(&peer->output, peer->deaf ? peer->output->len : (size_t)MAX(sent, 0));
}

static size_t bytes_held(const LinePeer *peer)
{
    return peer->refusal ? 0 : peer->input->len + peer->output->len;
}

static void keep_budget(const LineServer *server)
{
    LinePeer *greediest = server->peers.head->data;
    size_t total = 0;

    for (const GList *link = server->peers.head; link; link = link->next) {
        total += bytes_held(link->data);
        if (bytes_held(link->data) > bytes_held(greediest))
            greediest = link->data;
    }
    if (total > BUDGET_LINES * server->user->max_line_bytes) {
        greediest->refusal = "the control socket's clients hold too much unfinished text";
        wake(greediest);
    }
}

void line_peer_send(LinePeer *peer, const char *line)
{
    if (peer->deaf || peer->refusal)
        return;
    if (peer->output->len > MAX_BACKLOG_BYTES) {
        peer->refusal = "this client does not read its answers";
    } else {
        g_string_append_c(g_string_append(peer->output, line), '\n');
        flush(peer);
        keep_budget(peer->server);
    }
    if (peer->output->len > 0 || peer->deaf)
        wake(peer);
}

unsigned line_peer_hold(LinePeer *peer)
{
    return ++peer->holds;
}

void line_peer_release(LinePeer *peer)
{
    if (--peer->holds == 0 && peer->ended)
        wake(peer);
}

static void peer_close(LinePeer *peer)
{
    LineServer *server = peer->server;
    const char *refusal = g_steal_pointer(&peer->refusal);

    if (refusal)
        server->user->refuse(peer, refusal, server->data);
    server->user->closed(peer, server->data);
    g_queue_remove(&server->peers, peer);
    g_source_destroy(&peer->source);
    close(peer->fd);
    g_string_free(peer->input, TRUE);
    g_string_free(peer->output, TRUE);
    g_source_unref(&peer->source);
}

static void read_some(LinePeer *peer)
{
    char buffer[READ_BYTES];
    const ssize_t size = read(peer->fd, buffer, sizeof buffer);

    if (size > 0) {
        g_string_append_len(peer->input, buffer, size);
        keep_budget(peer->server);
    } else if (size == 0 || (errno != EAGAIN && errno != EINTR)) {
        peer->ended = true;
        g_string_append_c(peer->input, '\n');
    }
}

/* One line a turn of the loop, so that a flood delays nothing else. Returns whether it had one. */
static bool take_line(LinePeer *peer)
{
    const LineServer *server = peer->server;
    const char *text = peer->input->str;
    const char *end = memchr(text + peer->scanned, '\n', peer->input->len - peer->scanned);
    const size_t size = end ? (size_t)(end - text) : peer->input->len;

    peer->scanned = end ? 0 : size;
    if (size > server->user->max_line_bytes)
        peer->refusal = "the line is longer than the control socket's limit";
    if (!end || peer->refusal)
        return false;
    if (strspn(text, " \t\r") < size)
        server->user->line(peer, text, size, server->data);
    consume(&peer->input, size + 1);
    return true;
}

static gboolean peer_dispatch(GSource *source, GSourceFunc unused, void *data)
{
    LinePeer *peer = (LinePeer *)source;
    bool took = false;

    g_source_set_ready_time(source, -1);
    peer->deaf |= (g_source_query_unix_fd(source, peer->tag) & (G_IO_HUP | G_IO_ERR)) != 0;
    flush(peer);
    /* Nothing more is taken from a peer until it has read its answers. */
    if (peer->output->len == 0 && !peer->refusal) {
        if (!peer->ended && peer->scanned == peer->input->len)
            read_some(peer);
        took = take_line(peer);
    }

    const bool drained = peer->ended && peer->input->len == 0 && peer->output->len == 0;
    if (peer->refusal || (drained && (peer->deaf || peer->holds == 0))) {
        peer_close(peer);
        return G_SOURCE_REMOVE;
    }
    if (took && peer->input->len > 0)
        wake(peer);
    g_source_modify_unix_fd(source, peer->tag,
                            G_IO_HUP | (peer->output->len > 0 ? G_IO_OUT
                                        : peer->ended         ? 0
                                                              : G_IO_IN));
    return G_SOURCE_CONTINUE;
}

static gboolean on_connection(int listening, GIOCondition condition, void *data)
{
    static const GSourceFuncs funcs = {.dispatch = peer_dispatch};
    LineServer *server = data;
    const int fd = accept4(listening, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);

    if (fd < 0) {
        /* Out of descriptors, the socket stays readable and would spin the loop. */
        timer_after(server->pause, ACCEPT_PAUSE_US);
        server->source = 0;
        return G_SOURCE_REMOVE;
    }

    LinePeer *peer = (LinePeer *)g_source_new((GSourceFuncs *)&funcs, sizeof *peer);
    peer->server = server;
    peer->fd = fd;
    peer->input = g_string_new(NULL);
    peer->output = g_string_new(NULL);
    peer->tag = g_source_add_unix_fd(&peer->source, fd, G_IO_IN | G_IO_HUP);
    g_source_attach(&peer->source, NULL);
    g_queue_push_tail(&server->peers, peer);
    if (server->peers.length > server->user->max_peers) {
        peer->refusal = "the control socket has as many clients as its limit allows";
        peer_close(peer);
    }
    return G_SOURCE_CONTINUE;
}

static void start_accepting(void *data)
{
    LineServer *server = data;

    server->source = g_unix_fd_add(server->fd, G_IO_IN, on_connection, server);
}

static bool clear_path(const struct sockaddr_un *address, GError **error)
{
    struct stat existing;

    if (lstat(address->sun_path, &existing) != 0)
        return true;
    if (!S_ISSOCK(existing.st_mode))
        return set_error(error, SLMC_ERROR_FAILED, "%s exists and is not a socket",
                         address->sun_path);

    const int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    const bool stale = connect(probe, (const struct sockaddr *)address, sizeof *address) != 0 &&
                       errno == ECONNREFUSED;
    close(probe);
    if (!stale)
        return set_error(error, SLMC_ERROR_FAILED, "%s is in use: is slmcd already running?",
                         address->sun_path);
    unlink(address->sun_path);
    return true;
}

static int listen_at(const char *path, GError **error)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    g_autofree char *folder = g_path_get_dirname(path);

    g_strlcpy(address.sun_path, path, sizeof address.sun_path);
    if (!clear_path(&address, error))
        return -1;

    const mode_t old_mask = umask(S_IWGRP | S_IRWXO);
    const int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    const bool listening = fd >= 0 && g_mkdir_with_parents(folder, 0750) == 0 &&
                           bind(fd, (const struct sockaddr *)&address, sizeof address) == 0 &&
                           chmod(path, 0660) == 0 && listen(fd, SOMAXCONN) == 0;
    umask(old_mask);
    if (listening)
        return fd;
    g_set_error(error, SLMC_ERROR, SLMC_ERROR_FAILED, "cannot make the socket %s: %s", path,
                g_strerror(errno));
    if (fd >= 0)
        close(fd);
    return -1;
}

LineServer *line_server_new(const char *path, const LineServerUser *user, void *data,
                            GError **error)
{
    const int fd = listen_at(path, error);

    if (fd < 0)
        return NULL;

    LineServer *server = g_new(LineServer, 1);
    *server = (LineServer){.path = g_strdup(path), .fd = fd, .user = user, .data = data};
    server->pause = timer_new(start_accepting, server);
    start_accepting(server);
    return server;
}

void line_server_free(LineServer *server)
{
    while (server->peers.head)
        peer_close(server->peers.head->data);
    g_clear_handle_id(&server->source, g_source_remove);
    timer_free(server->pause);
    close(server->fd);
    unlink(server->path);
    g_free(server->path);
    g_free(server);
}
