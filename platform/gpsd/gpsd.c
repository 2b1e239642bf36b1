/* The socket is GIO's, because gps_open() resolves and connects while the loop waits. */
#include "platform/gpsd.h"

#include <errno.h>
#include <gio/gio.h>
#include <glib-unix.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <string.h>
#include <sys/socket.h>

#include "core/backoff.h"
#include "core/error.h"
#include "platform/clock.h"
#include "platform/gpsd/report.h"

#define DEFAULT_PORT 2947
#define CONNECT_TIMEOUT_S 10
#define BUFFER_BYTES 16384  /* gpsd's longest line is 10,240 bytes */
#define READS_PER_WAKEUP 64 /* so that a flood cannot starve the loop */
/* gpsd hangs up on a client that has not watched for 15 minutes. */
#define IDLE_HANG_UP_US (10 * 60 * US_PER_S)

typedef enum { HEARD_NOTHING, HEARD_NO_RECEIVER, HEARD_NO_FIX, HEARD_FIX } Heard;

struct Gpsd {
    char *address;
    int64_t silence_us;
    GpsdHandlers handlers;
    void *data;

    GCancellable *connecting;
    GSocketConnection *connection;
    guint reader;
    Timer *retry;
    Backoff backoff;
    char *error; /* why there is no connection */

    bool watch;
    int64_t watch_changed_us;
    Heard heard;
    int64_t heard_us;

    GpsdDecoder *decoder;
    bool has_pending;
    Fix pending;
    size_t used;
    char buffer[BUFFER_BYTES];
};

bool gpsd_check_address(const char *address, GError **error)
{
    g_autoptr(GSocketConnectable) parsed = g_network_address_parse(address, DEFAULT_PORT, NULL);
    const char *host = parsed ? g_network_address_get_hostname(G_NETWORK_ADDRESS(parsed)) : "";

    if (!*host || strpbrk(host, " \t/") || !g_network_address_get_port(G_NETWORK_ADDRESS(parsed)))
        return set_error(error, SLMC_ERROR_INVALID, "'%s' is not HOST:PORT, such as 127.0.0.1:%d",
                         address, DEFAULT_PORT);
    return true;
}

static void tell_health(Gpsd *gpsd)
{
    if (gpsd->handlers.health_changed)
        gpsd->handlers.health_changed(gpsd->data);
}

static void hang_up(Gpsd *gpsd)
{
    g_clear_handle_id(&gpsd->reader, g_source_remove);
    g_clear_object(&gpsd->connection);
    gpsd->used = 0;
}

static void fail(Gpsd *gpsd, const char *cause)
{
    hang_up(gpsd);
    g_free(gpsd->error);
    gpsd->error = g_strdup_printf("no connection to gpsd at %s: %s", gpsd->address, cause);
    timer_after(gpsd->retry, backoff_next_us(&gpsd->backoff));
    tell_health(gpsd);
}

static int socket_fd(const Gpsd *gpsd)
{
    return g_socket_get_fd(g_socket_connection_get_socket(gpsd->connection));
}

static void send_watch(Gpsd *gpsd)
{
    const char *command =
        gpsd->watch ? "?WATCH={\"enable\":true,\"json\":true};\n" : "?WATCH={\"enable\":false};\n";
    const size_t length = strlen(command);

    /* The reader then finds the connection closed, and deals with it from the loop. */
    if (send(socket_fd(gpsd), command, length, MSG_NOSIGNAL | MSG_DONTWAIT) != (ssize_t)length)
        shutdown(socket_fd(gpsd), SHUT_RDWR);
}

static void restart_listening(Gpsd *gpsd)
{
    gpsd->heard = HEARD_NOTHING;
    gpsd->heard_us = gpsd->watch_changed_us = clock_mono_us();
}

static void deliver_pending(Gpsd *gpsd)
{
    if (!gpsd->has_pending)
        return;
    gpsd->has_pending = false;
    gpsd->handlers.fix(&gpsd->pending, gpsd->data);
}

/* One epoch may give several reports, each fuller than the last. Of those read together, only the
 * last is passed on. */
static void take_fix(Gpsd *gpsd, const Fix *fix)
{
    if (!fix->utc_us || fix->utc_us != gpsd->pending.utc_us)
        deliver_pending(gpsd);
    gpsd->pending = *fix;
    gpsd->has_pending = true;
}

static void take_line(Gpsd *gpsd, char *line)
{
    Fix fix;
    const GpsdReport report = gpsd_decode(gpsd->decoder, line, &fix);

    if (report == GPSD_REPORT_OTHER)
        return;
    gpsd->backoff.failures = 0;
    if (report == GPSD_REPORT_NO_RECEIVER) {
        gpsd->heard = HEARD_NO_RECEIVER;
    } else if (report != GPSD_REPORT_RECEIVER) {
        gpsd->heard = report == GPSD_REPORT_FIX ? HEARD_FIX : HEARD_NO_FIX;
        gpsd->heard_us = clock_mono_us();
    } else if (gpsd->heard == HEARD_NO_RECEIVER) {
        gpsd->heard = HEARD_NOTHING;
        gpsd->heard_us = clock_mono_us();
    }
    if (report == GPSD_REPORT_FIX)
        take_fix(gpsd, &fix);
}

static void take_lines(Gpsd *gpsd)
{
    char *line = gpsd->buffer;
    char *const end = gpsd->buffer + gpsd->used;

    for (char *newline; (newline = memchr(line, '\n', (size_t)(end - line))); line = newline + 1) {
        *newline = '\0';
        take_line(gpsd, line);
    }
    gpsd->used = (size_t)(end - line);
    memmove(gpsd->buffer, line, gpsd->used);
}

/* Returns why the connection is of no more use, or NULL. */
static const char *drain(Gpsd *gpsd, int fd)
{
    for (int i = 0; i < READS_PER_WAKEUP; i++) {
        const size_t room = sizeof gpsd->buffer - gpsd->used;
        const ssize_t count = recv(fd, gpsd->buffer + gpsd->used, room, MSG_DONTWAIT);

        if (count < 0)
            return errno == EAGAIN || errno == EINTR ? NULL : g_strerror(errno);
        if (count == 0)
            return "it hung up";
        gpsd->used += (size_t)count;
        take_lines(gpsd);
        if (gpsd->used == sizeof gpsd->buffer)
            return "it sent a line of over 16 KiB, which gpsd never does";
        if ((size_t)count < room)
            break;
    }
    return NULL;
}

static gboolean on_readable(int fd, GIOCondition condition, void *data)
{
    Gpsd *gpsd = data;
    const Heard before = gpsd->heard;
    const char *trouble = drain(gpsd, fd);

    deliver_pending(gpsd);
    if (trouble && !gpsd->watch && clock_mono_us() - gpsd->watch_changed_us > IDLE_HANG_UP_US)
        hang_up(gpsd);
    else if (trouble)
        fail(gpsd, trouble);
    else if (gpsd->heard != before)
        tell_health(gpsd);
    return G_SOURCE_CONTINUE;
}

/* A gpsd on another host can vanish without a word. */
static void tune_socket(GSocket *socket)
{
    g_socket_set_option(socket, IPPROTO_TCP, TCP_NODELAY, 1, NULL);
    g_socket_set_option(socket, IPPROTO_TCP, TCP_KEEPIDLE, 120, NULL);
    g_socket_set_option(socket, IPPROTO_TCP, TCP_KEEPINTVL, 10, NULL);
    g_socket_set_keepalive(socket, TRUE);
}

static void on_connected(GObject *client, GAsyncResult *result, void *data)
{
    g_autoptr(GError) error = NULL;
    GSocketConnection *connection =
        g_socket_client_connect_to_host_finish(G_SOCKET_CLIENT(client), result, &error);

    if (g_error_matches(error, G_IO_ERROR, G_IO_ERROR_CANCELLED))
        return;

    Gpsd *gpsd = data;
    g_clear_object(&gpsd->connecting);
    if (!connection) {
        /* GIO's message repeats the address before the cause. */
        const char *cause = g_strrstr(error->message, ": ");
        fail(gpsd, cause ? cause + 2 : error->message);
        return;
    }
    gpsd->connection = connection;
    g_clear_pointer(&gpsd->error, g_free);
    tune_socket(g_socket_connection_get_socket(connection));
    gpsd->reader = g_unix_fd_add(socket_fd(gpsd), G_IO_IN | G_IO_HUP | G_IO_ERR, on_readable, gpsd);
    restart_listening(gpsd);
    if (gpsd->watch)
        send_watch(gpsd);
    tell_health(gpsd);
}

static void start_connecting(void *data)
{
    Gpsd *gpsd = data;
    g_autoptr(GSocketClient) client = g_socket_client_new();

    timer_stop(gpsd->retry);
    g_socket_client_set_enable_proxy(client, FALSE);
    g_socket_client_set_timeout(client, CONNECT_TIMEOUT_S);
    gpsd->connecting = g_cancellable_new();
    g_socket_client_connect_to_host_async(client, gpsd->address, DEFAULT_PORT, gpsd->connecting,
                                          on_connected, gpsd);
}

Gpsd *gpsd_new(const char *address, int64_t silence_us, const GpsdHandlers *handlers, void *data)
{
    Gpsd *gpsd = g_new0(Gpsd, 1);

    gpsd->address = g_strdup(address);
    gpsd->silence_us = silence_us;
    gpsd->handlers = *handlers;
    gpsd->data = data;
    gpsd->retry = timer_new(start_connecting, gpsd);
    gpsd->backoff = (Backoff){.first_us = 200 * US_PER_MS, .limit_us = 10 * US_PER_S};
    gpsd->decoder = gpsd_decoder_new();
    start_connecting(gpsd);
    return gpsd;
}

void gpsd_free(Gpsd *gpsd)
{
    if (!gpsd)
        return;
    g_cancellable_cancel(gpsd->connecting);
    g_clear_object(&gpsd->connecting);
    hang_up(gpsd);
    timer_free(gpsd->retry);
    gpsd_decoder_free(gpsd->decoder);
    g_free(gpsd->error);
    g_free(gpsd->address);
    g_free(gpsd);
}

void gpsd_set_watch(Gpsd *gpsd, bool watch)
{
    if (watch == gpsd->watch)
        return;
    gpsd->watch = watch;
    restart_listening(gpsd);
    if (gpsd->connection)
        send_watch(gpsd);
    else if (watch)
        gpsd_retry_now(gpsd);
}

void gpsd_retry_now(Gpsd *gpsd)
{
    if (!gpsd->connection && !gpsd->connecting)
        start_connecting(gpsd);
}

Health gpsd_health(const Gpsd *gpsd)
{
    if (gpsd->error)
        return (Health){"unreachable", gpsd->error,
                        "start gpsd, or correct 'gpsd' in the [gnss] settings"};
    if (gpsd->connecting)
        return (Health){"connecting"};
    if (gpsd->heard == HEARD_NO_RECEIVER)
        return (Health){"no-receiver", "gpsd has no receiver",
                        "plug the receiver in, and name its port in DEVICES in /etc/default/gpsd"};
    if (!gpsd->watch)
        return (Health){"resting"};
    if (clock_mono_us() - gpsd->heard_us > gpsd->silence_us)
        return (Health){"silent", "gpsd is connected but sends no reports",
                        "check the receiver's cable and power with 'gpspipe -w', or restart gpsd"};
    return (Health){gpsd->heard == HEARD_FIX ? "tracking" : "searching"};
}
