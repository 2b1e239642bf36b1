#include "tools/lab/drive/gnss_rig.h"

#include <string.h>

#include "platform/clock.h"
#include "platform/gpsd.h"
#include "tools/lab/drive/line_port.h"
#include "tools/lab/drive/nmea_writer.h"
#include "tools/lab/drive/server_process.h"

#define SHORTEST_GAP_US (20 * US_PER_MS) /* gpsd takes times within 10 ms for one epoch */
#define LONGEST_GAP_US (3600 * US_PER_S) /* a pause of years must not become the date */
#define PASS_LIMIT_US (500 * US_PER_MS)  /* gpsd says nothing of a fix that it refuses */
#define HEAD_START_US (2 * US_PER_MS)    /* it writes to its clients one after another */

struct GnssRig {
    char *address;
    LinePort *receiver;
    ServerProcess *daemon;
    Gpsd *observer;

    int64_t utc_us;
    Timer *passing;
    void (*passed)(void *data);
    void *data;
};

static void write_epoch(GnssRig *rig, const Fix *fix, int64_t gap_us)
{
    const int64_t paced_us = rig->utc_us + CLAMP(gap_us, SHORTEST_GAP_US, LONGEST_GAP_US);
    const int64_t now_us = clock_now().utc_us;

    rig->utc_us = MAX(paced_us, now_us) / US_PER_MS * US_PER_MS;

    g_autofree char *text = nmea_write_epoch(fix, rig->utc_us);
    line_port_printf(rig->receiver, "%s", text);
}

static void on_fix(const Fix *fix, void *data)
{
    GnssRig *rig = data;

    if (rig->passed && fix->utc_us == rig->utc_us)
        timer_after(rig->passing, HEAD_START_US);
}

static void on_passed(void *data)
{
    GnssRig *rig = data;
    void (*passed)(void *) = rig->passed;

    rig->passed = NULL;
    passed(rig->data);
}

static bool is_serving(void *data)
{
    GnssRig *rig = data;

    gpsd_retry_now(rig->observer);
    return strcmp(gpsd_health(rig->observer).state, "searching") == 0 &&
           line_port_connected(rig->receiver);
}

static LinePort *listen_on_loopback(unsigned port, GError **error)
{
    g_autoptr(GSocketAddress) address = g_inet_socket_address_new_from_string("127.0.0.1", port);

    return line_port_new(address, NULL, NULL, error);
}

/* Trying the port first keeps us from mistaking another gpsd on it for ours. */
static bool start_daemon(GnssRig *rig, unsigned port, const char *bus, GError **error)
{
    LinePort *trial = listen_on_loopback(port, error);

    if (!trial)
        return false;

    g_autofree char *number = g_strdup_printf("%u", line_port_number(trial));
    g_autofree char *device =
        g_strdup_printf("tcp://127.0.0.1:%u", line_port_number(rig->receiver));
    const char *const argv[] = {"gpsd", "-N", "-n", "-b", "-S", number, device, NULL};

    line_port_free(trial);
    rig->address = g_strconcat("127.0.0.1:", number, NULL);
    rig->daemon = server_process_start(argv, bus, NULL, error);
    if (!rig->daemon)
        return false;
    rig->observer = gpsd_new(rig->address, NEVER_US, &(GpsdHandlers){on_fix}, rig);
    gpsd_set_watch(rig->observer, true);
    return server_process_await(rig->daemon, is_serving, rig, "read the receiver", error);
}

GnssRig *gnss_rig_start(unsigned port, const char *bus, GError **error)
{
    GnssRig *rig = g_new0(GnssRig, 1);

    rig->passing = timer_new(on_passed, rig);
    rig->receiver = listen_on_loopback(0, error);
    if (!rig->receiver || !start_daemon(rig, port, bus, error))
        g_clear_pointer(&rig, gnss_rig_free);
    return rig;
}

void gnss_rig_free(GnssRig *rig)
{
    if (!rig)
        return;
    gpsd_free(rig->observer);
    server_process_free(rig->daemon);
    line_port_free(rig->receiver);
    timer_free(rig->passing);
    g_free(rig->address);
    g_free(rig);
}

const char *gnss_rig_address(const GnssRig *rig)
{
    return rig->address;
}

void gnss_rig_send(GnssRig *rig, const Fix *fix, int64_t gap_us, void (*passed)(void *data),
                   void *data)
{
    rig->passed = passed;
    rig->data = data;
    write_epoch(rig, fix, gap_us);
    timer_after(rig->passing, fix ? PASS_LIMIT_US : 0);
}

bool gnss_rig_check(GnssRig *rig, GError **error)
{
    return server_process_check(rig->daemon, error);
}
