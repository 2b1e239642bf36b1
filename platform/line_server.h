/* A Unix socket, mode 0660, that speaks in lines. No peer can stall it or make it grow. */
#pragma once

#include <glib.h>

typedef struct LineServer LineServer;
typedef struct LinePeer LinePeer;

typedef struct {
    unsigned max_peers;
    size_t max_line_bytes;
    /* Without its end, and never blank. */
    void (*line)(LinePeer *peer, const char *line, size_t size, void *data);
    /* The peer is past a limit and about to be closed: send it a last line. */
    void (*refuse)(LinePeer *peer, const char *why, void *data);
    /* The peer is freed after this. It never runs from inside a line_peer_ function. */
    void (*closed)(LinePeer *peer, void *data);
} LineServerUser;

/* Replaces a socket that nobody listens on. `user` must outlive the server. */
LineServer *line_server_new(const char *path, const LineServerUser *user, void *data,
                            GError **error);
void line_server_free(LineServer *server);

void line_peer_send(LinePeer *peer, const char *line);
/* A peer that has finished writing stays open while it is held. Returns the number of holds. */
unsigned line_peer_hold(LinePeer *peer);
void line_peer_release(LinePeer *peer);
