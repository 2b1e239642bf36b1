/* Tells when sockets and timers may have gone stale. It causes no wakeups meanwhile. */
#pragma once

typedef enum {
    CHANGE_NETWORK = 1 << 0, /* an address, link or route came or went */
    CHANGE_RESUMED = 1 << 1, /* back from suspend */
    CHANGE_CLOCK = 1 << 2,   /* the wall clock stepped */
} Change;

typedef struct Netwatch Netwatch;

/* `changes` holds Change bits; a burst is told once. */
Netwatch *netwatch_new(void (*changed)(unsigned changes, void *data), void *data);
void netwatch_free(Netwatch *watch);
