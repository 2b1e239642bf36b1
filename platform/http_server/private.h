/* What the HTTP server's files share. Nothing outside them includes it. */
#pragma once

#include <microhttpd.h>

#include "platform/clock.h"
#include "platform/http_server.h"

struct HttpServer {
    HttpServerOptions options; /* without the borrowed address and PEM */
    struct MHD_Daemon *daemon;
    char *pem[3]; /* libmicrohttpd may keep pointing at these */
    bool certificate_required;
    uint16_t port;
    guint watch;
    Timer *run_timer;
    GQueue connections;  /* of Connection *, the longest waiting first */
    GQueue lingering;    /* see linger_start() */
    int64_t rate_due_us; /* when the requests so far would have ended at the allowed rate */
    bool stopping;
};

/* server.c */

void server_run_soon(HttpServer *server);

/* socket.c */

/* Returns a listening socket, or -1. */
int socket_listen(const char *address, uint16_t *port, GError **error);
/* Closing a socket with unread input resets it, and a client that is still sending would never see
 * its refusal. This keeps a copy of `fd` open for a short while, discarding what comes. */
void linger_start(GQueue *lingering, int fd);
void linger_stop_all(GQueue *lingering);

/* connection.c */

typedef enum {
    PHASE_IDLE,     /* between requests */
    PHASE_HEADERS,  /* waiting for them, or for the TLS handshake */
    PHASE_BODY,     /* admitted */
    PHASE_HANDLING, /* the handler has it, and no deadline runs */
    PHASE_REPLYING,
    PHASE_CLOSING,
} Phase;

typedef struct {
    HttpServer *server;
    struct MHD_Connection *mhd;
    GList link; /* in server->connections until PHASE_CLOSING */
    Phase phase;
    Timer *deadline;
    bool linger;
    HttpExchange *exchange; /* or NULL */
} Connection;

Connection *connection_of(struct MHD_Connection *mhd);
int connection_fd(const Connection *connection);
void connection_enter(Connection *connection, Phase phase);
/* Writes the refusal. The caller then has libmicrohttpd close the connection. */
void connection_refuse(Connection *connection, const HttpRefusal *refusal);
bool connection_certified(const Connection *connection);

void connection_notify(void *server, struct MHD_Connection *mhd, void **context,
                       enum MHD_ConnectionNotificationCode code);
void *connection_request_line(void *server, const char *uri, struct MHD_Connection *mhd);

/* exchange.c */

enum MHD_Result exchange_advance(void *server, struct MHD_Connection *mhd, const char *path,
                                 const char *method, const char *version, const char *upload,
                                 size_t *upload_size, void **context);
void exchange_completed(void *server, struct MHD_Connection *mhd, void **context,
                        enum MHD_RequestTerminationCode code);
/* Takes an unanswered exchange away from its handler. */
void exchange_abandon(HttpExchange *exchange);
