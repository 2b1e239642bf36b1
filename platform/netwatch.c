#include "platform/netwatch.h"

#include <errno.h>
#include <glib-unix.h>
#include <linux/if.h>
#include <linux/rtnetlink.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "platform/clock.h"

#define BURST_US (200 * US_PER_MS)
#define LEAST_JUMP_US (100 * US_PER_MS)
#define MAX_KNOWN 1024

typedef struct {
    int fd;
    guint source;
} Input;

struct Netwatch {
    void (*changed)(unsigned changes, void *data);
    void *data;
    Input netlink;
    Input clock;
    /* The kernel repeats itself at each DHCP renewal, router advertisement and Wi-Fi scan. This has
     * whether each link, address and route that it has told of is usable, to tell news from that.
     */
    GHashTable *known;
    int64_t slept_us;
    int64_t utc_ahead_us;
    unsigned changes;
    Timer *burst;
};

static void tell(void *data)
{
    Netwatch *watch = data;
    const unsigned changes = watch->changes;

    watch->changes = 0;
    watch->changed(changes, watch->data);
}

static void note(Netwatch *watch, unsigned changes)
{
    if (changes && !watch->changes)
        timer_after(watch->burst, BURST_US);
    watch->changes |= changes;
}

/* Appends the attributes whose types are bits of `types`. */
static void append_attributes(GByteArray *key, const struct nlmsghdr *message, size_t header_size,
                              uint32_t types)
{
    for (size_t at = NLMSG_SPACE(header_size); at + sizeof(struct rtattr) <= message->nlmsg_len;) {
        const struct rtattr *attribute = (const void *)((const uint8_t *)message + at);

        if (attribute->rta_len < sizeof *attribute || at + attribute->rta_len > message->nlmsg_len)
            return;
        if (attribute->rta_type < 32 && (types & (1U << attribute->rta_type)))
            g_byte_array_append(key, (const uint8_t *)attribute, attribute->rta_len);
        at += RTA_ALIGN(attribute->rta_len);
    }
}

/* Makes the key of what the message is about, and returns whether that is usable. The key stays
 * empty for what does not matter. */
static bool identify(const struct nlmsghdr *message, GByteArray *key)
{
    const uint16_t type = message->nlmsg_type;

    if (type == RTM_NEWLINK || type == RTM_DELLINK) {
        const struct ifinfomsg *link = NLMSG_DATA(message);

        g_byte_array_append(key, (const uint8_t *)&link->ifi_index, sizeof link->ifi_index);
        return type == RTM_NEWLINK && (link->ifi_flags & IFF_RUNNING);
    }
    if (type == RTM_NEWADDR || type == RTM_DELADDR) {
        const struct ifaddrmsg *address = NLMSG_DATA(message);

        g_byte_array_append(key, (const uint8_t *)&address->ifa_index, sizeof address->ifa_index);
        append_attributes(key, message, sizeof *address, 1U << IFA_ADDRESS | 1U << IFA_LOCAL);
        return type == RTM_NEWADDR && !(address->ifa_flags & (IFA_F_TENTATIVE | IFA_F_DEPRECATED));
    }
    if (type == RTM_NEWROUTE || type == RTM_DELROUTE) {
        const struct rtmsg *route = NLMSG_DATA(message);

        if (route->rtm_table != RT_TABLE_LOCAL && !(route->rtm_flags & RTM_F_CLONED)) {
            g_byte_array_append(key, &route->rtm_dst_len, sizeof route->rtm_dst_len);
            append_attributes(key, message, sizeof *route,
                              1U << RTA_DST | 1U << RTA_OIF | 1U << RTA_GATEWAY |
                                  1U << RTA_PREFSRC | 1U << RTA_PRIORITY | 1U << RTA_TABLE);
        }
        return type == RTM_NEWROUTE;
    }
    return false;
}

static gboolean is_usable(void *key, void *usable, void *data)
{
    return usable != NULL;
}

static void take_message(Netwatch *watch, const struct nlmsghdr *message)
{
    GByteArray *building = g_byte_array_new();
    void *usable = GINT_TO_POINTER(identify(message, building));
    g_autoptr(GBytes) key = g_byte_array_free_to_bytes(building);
    void *was_usable = NULL;

    if (g_bytes_get_size(key) == 0)
        return;
    const bool known = g_hash_table_lookup_extended(watch->known, key, NULL, &was_usable);
    if (known && usable == was_usable)
        return;
    /* Routes vanish untold with their link or address, or when another replaces them. */
    if (!usable || (message->nlmsg_flags & NLM_F_REPLACE))
        g_hash_table_foreach_remove(watch->known, is_usable, NULL);
    if (g_hash_table_size(watch->known) >= MAX_KNOWN)
        g_hash_table_remove_all(watch->known);
    g_hash_table_insert(watch->known, g_steal_pointer(&key), usable);
    note(watch, CHANGE_NETWORK);
}

static gboolean on_netlink(int fd, GIOCondition condition, void *data)
{
    Netwatch *watch = data;
    union {
        struct nlmsghdr aligned;
        uint8_t bytes[8192];
    } buffer;
    const ssize_t size = recv(fd, &buffer, sizeof buffer, MSG_TRUNC);

    if (size > (ssize_t)sizeof buffer || (size < 0 && errno == ENOBUFS)) {
        g_hash_table_remove_all(watch->known);
        note(watch, CHANGE_NETWORK);
        return G_SOURCE_CONTINUE;
    }
    for (size_t at = 0; size > 0 && at + sizeof(struct nlmsghdr) <= (size_t)size;) {
        const struct nlmsghdr *message = (const void *)(buffer.bytes + at);

        if (message->nlmsg_len < sizeof *message || message->nlmsg_len > (size_t)size - at)
            break;
        take_message(watch, message);
        at += NLMSG_ALIGN(message->nlmsg_len);
    }
    return G_SOURCE_CONTINUE;
}

static int open_netlink(void)
{
    const struct sockaddr_nl address = {
        .nl_family = AF_NETLINK,
        .nl_groups = RTMGRP_LINK | RTMGRP_IPV4_IFADDR | RTMGRP_IPV6_IFADDR | RTMGRP_IPV4_ROUTE |
                     RTMGRP_IPV6_ROUTE,
    };
    const int fd = socket(AF_NETLINK, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, NETLINK_ROUTE);

    if (fd >= 0 && bind(fd, (const struct sockaddr *)&address, sizeof address) != 0) {
        close(fd);
        return -1;
    }
    return fd;
}

/* A timer that never expires, but that the kernel cancels when the wall clock jumps against the
 * monotonic one: at a step, and on resuming. */
static bool arm_clock(int fd)
{
    const struct itimerspec never = {
        .it_value.tv_sec = (time_t)(sizeof(time_t) > 4 ? INT64_C(1) << 33 : INT32_MAX)};

    return timerfd_settime(fd, TFD_TIMER_ABSTIME | TFD_TIMER_CANCEL_ON_SET, &never, NULL) == 0;
}

static int open_clock(void)
{
    const int fd = timerfd_create(CLOCK_REALTIME, TFD_NONBLOCK | TFD_CLOEXEC);

    if (fd >= 0 && !arm_clock(fd)) {
        close(fd);
        return -1;
    }
    return fd;
}

/* Returns how the clocks have moved against each other since the last call. */
static unsigned compare_clocks(Netwatch *watch)
{
    const Instant now = clock_now();
    const int64_t slept_us = now.mono_us - g_get_monotonic_time();
    const int64_t utc_ahead_us = now.utc_us - now.mono_us;
    unsigned changes = 0;

    if (slept_us - watch->slept_us >= LEAST_JUMP_US)
        changes |= CHANGE_RESUMED;
    if (llabs(utc_ahead_us - watch->utc_ahead_us) >= LEAST_JUMP_US)
        changes |= CHANGE_CLOCK;
    watch->slept_us = slept_us;
    watch->utc_ahead_us = utc_ahead_us;
    return changes;
}

static gboolean on_clock(int fd, GIOCondition condition, void *data)
{
    uint64_t expiries;

    if (read(fd, &expiries, sizeof expiries) < 0 && errno == ECANCELED)
        arm_clock(fd);
    note(data, compare_clocks(data));
    return G_SOURCE_CONTINUE;
}

static Input input_new(int fd, GUnixFDSourceFunc func, Netwatch *watch, const char *what)
{
    if (fd < 0) {
        g_warning("cannot watch for %s, so recovery from them will be slower: %s", what,
                  g_strerror(errno));
        return (Input){.fd = -1};
    }
    return (Input){fd, g_unix_fd_add(fd, G_IO_IN | G_IO_ERR, func, watch)};
}

static void input_close(const Input *input)
{
    if (input->fd >= 0) {
        g_source_remove(input->source);
        close(input->fd);
    }
}

Netwatch *netwatch_new(void (*changed)(unsigned changes, void *data), void *data)
{
    Netwatch *watch = g_new0(Netwatch, 1);

    watch->changed = changed;
    watch->data = data;
    watch->known =
        g_hash_table_new_full(g_bytes_hash, g_bytes_equal, (GDestroyNotify)g_bytes_unref, NULL);
    watch->burst = timer_new(tell, watch);
    watch->netlink = input_new(open_netlink(), on_netlink, watch, "network changes");
    watch->clock = input_new(open_clock(), on_clock, watch, "suspends and clock steps");
    compare_clocks(watch);
    return watch;
}

void netwatch_free(Netwatch *watch)
{
    if (!watch)
        return;
    input_close(&watch->netlink);
    input_close(&watch->clock);
    timer_free(watch->burst);
    g_hash_table_unref(watch->known);
    g_free(watch);
}
