#include "platform/sip/stream.h"

#include <errno.h>
#include <glib-unix.h>
#include <netinet/tcp.h>
#include <unistd.h>

#include "platform/clock.h"

/* A whole TLS record, so that OpenSSL never holds bytes that poll() does not know of. */
#define READ_BYTES 16384
#define MAX_OUTPUT_BYTES (2 * SIP_MAX_BODY_BYTES)
#define UNACKNOWLEDGED_LIMIT_MS 10000
#define CLOSED "it closed the connection"

typedef enum { STAGE_CONNECTING, STAGE_HANDSHAKING, STAGE_OPEN } Stage;

struct SipStream {
    int fd;
    SipAddress peer;
    Stage stage;
    SipTlsSession *session; /* NULL over TCP */
    SipFramer *framer;
    GQueue output; /* of GBytes * */
    size_t output_bytes;
    guint watch;
    GIOCondition watched;
    Timer *timer; /* for the patience while opening, then for ending from the loop */
    char *cause;  /* set once the stream is ending */
    const char *remedy;
    SipStreamHandlers handlers;
    void *data;
};

static gboolean on_ready(int fd, GIOCondition condition, void *data);

static void watch(SipStream *stream, GIOCondition condition)
{
    if (stream->cause || stream->watched == condition)
        return;
    g_clear_handle_id(&stream->watch, g_source_remove);
    stream->watched = condition;
    stream->watch = g_unix_fd_add(stream->fd, condition, on_ready, stream);
}

void sip_stream_end(SipStream *stream, const char *cause)
{
    if (stream->cause)
        return;
    stream->cause = g_strdup(cause);
    g_clear_handle_id(&stream->watch, g_source_remove);
    timer_after(stream->timer, 0);
}

static void on_timer(void *data)
{
    SipStream *stream = data;
    const char *silence = stream->stage == STAGE_CONNECTING ? "no answer to our connection attempt"
                                                            : "no answer to our TLS handshake";
    const SipFailure failure = {stream->cause ? stream->cause : silence, stream->remedy};

    stream->handlers.ended(stream, &failure, stream->data);
}

static void end_after_tls(SipStream *stream, TlsResult result)
{
    if (result == TLS_FAILED)
        sip_stream_end(stream, sip_tls_failure(stream->session, &stream->remedy));
    else if (result == TLS_CLOSED)
        sip_stream_end(stream,
                       stream->stage == STAGE_OPEN ? CLOSED : CLOSED " during the TLS handshake");
}

/* Returns false when the peer is gone. Reading will then tell why, perhaps with a TLS alert. */
static bool write_some(SipStream *stream, GBytes *bytes, size_t *done)
{
    size_t size;
    const void *start = g_bytes_get_data(bytes, &size);

    if (stream->session) {
        const TlsResult result = sip_tls_write(stream->session, start, size, done);

        return result != TLS_CLOSED && result != TLS_FAILED;
    }

    const ssize_t sent = send(stream->fd, start, size, MSG_NOSIGNAL);

    *done = (size_t)MAX(sent, 0);
    return sent >= 0 || errno == EAGAIN || errno == EINTR;
}

static void flush(SipStream *stream)
{
    for (GBytes *bytes; (bytes = g_queue_peek_head(&stream->output));) {
        const size_t size = g_bytes_get_size(bytes);
        size_t done = 0;

        if (!write_some(stream, bytes, &done)) {
            shutdown(stream->fd, SHUT_RDWR);
            break;
        }
        if (done == 0)
            break;
        g_queue_pop_head(&stream->output);
        if (done < size)
            g_queue_push_head(&stream->output, g_bytes_new_from_bytes(bytes, done, size - done));
        stream->output_bytes -= done;
        g_bytes_unref(bytes);
    }
    watch(stream, stream->output_bytes > 0 ? G_IO_IN | G_IO_OUT : G_IO_IN);
}

static void read_some(SipStream *stream)
{
    char buffer[READ_BYTES];
    size_t done = 0;

    if (stream->session) {
        end_after_tls(stream, sip_tls_read(stream->session, buffer, sizeof buffer, &done));
    } else {
        const ssize_t received = recv(stream->fd, buffer, sizeof buffer, 0);

        if (received == 0 || (received < 0 && errno != EAGAIN && errno != EINTR))
            sip_stream_end(stream, received == 0 ? CLOSED : g_strerror(errno));
        done = (size_t)MAX(received, 0);
    }
    if (done > 0 && !sip_framer_feed(stream->framer, buffer, done))
        sip_stream_end(stream, "it sent something that is not SIP");
}

static void become_open(SipStream *stream)
{
    stream->stage = STAGE_OPEN;
    timer_stop(stream->timer);
    flush(stream);
}

static void shake_hands(SipStream *stream)
{
    const TlsResult result = stream->session ? sip_tls_handshake(stream->session) : TLS_DONE;

    stream->stage = STAGE_HANDSHAKING;
    end_after_tls(stream, result);
    if (result == TLS_DONE)
        become_open(stream);
    else
        watch(stream, result == TLS_WANTS_WRITE ? G_IO_OUT : G_IO_IN);
}

static int socket_error(int fd)
{
    int cause = 0;
    socklen_t size = sizeof cause;

    getsockopt(fd, SOL_SOCKET, SO_ERROR, &cause, &size);
    return cause;
}

static gboolean on_ready(int fd, GIOCondition condition, void *data)
{
    SipStream *stream = data;
    const int cause = stream->stage == STAGE_CONNECTING ? socket_error(fd) : 0;

    if (cause) {
        sip_stream_end(stream, g_strerror(cause));
    } else if (stream->stage != STAGE_OPEN) {
        shake_hands(stream);
    } else {
        if (condition & G_IO_OUT)
            flush(stream);
        if (condition != G_IO_OUT)
            read_some(stream);
    }
    return G_SOURCE_CONTINUE;
}

SipStream *sip_stream_new(int fd, const SipAddress *peer, SipTls *tls, int64_t patience_us,
                          const SipStreamHandlers *handlers, void *data)
{
    SipStream *stream = g_new(SipStream, 1);

    *stream = (SipStream){.fd = fd,
                          .peer = *peer,
                          .session = tls ? sip_tls_session_new(tls, fd) : NULL,
                          .framer = sip_framer_new(peer, handlers->received, data),
                          .timer = timer_new(on_timer, stream),
                          .handlers = *handlers,
                          .data = data};
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    /* Else a connection that a NAT has forgotten is tried for a quarter of an hour. */
    setsockopt(fd, IPPROTO_TCP, TCP_USER_TIMEOUT, &(int){UNACKNOWLEDGED_LIMIT_MS}, sizeof(int));
    timer_after(stream->timer, patience_us);
    watch(stream, G_IO_OUT);
    return stream;
}

void sip_stream_free(SipStream *stream)
{
    g_clear_handle_id(&stream->watch, g_source_remove);
    timer_free(stream->timer);
    sip_tls_session_free(stream->session);
    if (stream->fd >= 0)
        close(stream->fd);
    sip_framer_free(stream->framer);
    g_queue_clear_full(&stream->output, (GDestroyNotify)g_bytes_unref);
    g_free(stream->cause);
    g_free(stream);
}

const SipAddress *sip_stream_peer(const SipStream *stream)
{
    return &stream->peer;
}

bool sip_stream_opened(const SipStream *stream)
{
    return stream->stage == STAGE_OPEN;
}

void sip_stream_send(SipStream *stream, GBytes *bytes)
{
    if (stream->output_bytes > MAX_OUTPUT_BYTES)
        sip_stream_end(stream, "it does not read what we send");
    if (stream->cause)
        return;
    g_queue_push_tail(&stream->output, g_bytes_ref(bytes));
    stream->output_bytes += g_bytes_get_size(bytes);
    if (stream->stage == STAGE_OPEN)
        flush(stream);
}
