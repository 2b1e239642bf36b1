/* What the parts of `slmc-lab server` share. */
#pragma once

#include "codec/describe.h"
#include "codec/mc_info.h"
#include "codec/multipart.h"
#include "platform/clock.h"
#include "platform/file.h"
#include "platform/http_server.h"
#include "platform/sip/message.h"
#include "tools/lab/server/options.h"
#include "tools/lab/server/users.h"

typedef struct SipFront SipFront;
typedef struct HttpFront HttpFront;

typedef struct {
    ServerOptions options;
    Secret *token; /* or NULL */
    Users users;
    Configuration *configuration;
    SipFront *sip; /* each NULL when it is not served */
    HttpFront *http;
    GPtrArray *asks;    /* see asks.c */
    GPtrArray *watches; /* see watches.c */
} Server;

/* The answer to a client's request. The front that took the request frees it. */
typedef struct {
    unsigned status;    /* 0: an HTTP exchange was kept, to be answered later */
    char *why;          /* of a refusal; for MC it starts with the warning code */
    Document *document; /* or NULL */
    char *headers[4];   /* SIP: whole lines, up to the first NULL */
} Answer;

#define ANSWER_OK ((Answer){.status = 200})
#define RETRY_AFTER_S "5"

/* output.c */
/* Prints one event, and takes `details`, which may be NULL, like `user`. */
void print_event(const Server *server, const char *event, const User *user, json_t *details,
                 const char *format, ...) G_GNUC_PRINTF(5, 6);
/* Takes `details` likewise. */
void print_report(const Server *server, const User *user, const Report *report, json_t *details);
Answer refusal(unsigned status, const char *format, ...) G_GNUC_PRINTF(2, 3);
void answer_clear(Answer *answer);

/* clients.c: what every protocol does with a client. */
bool configuration_load(Server *server, GError **error);
/* An empty one, in the user's protocol and spelling. */
Document *document_for(const Server *server, const User *user);
/* With the user's key. NULL, and an event, when encryption fails. */
GBytes *encode_for(const Server *server, const User *user, const Document *document);
/* Adds the user's configuration, which it has from now on. */
void add_configuration(const Server *server, User *user, Document *document);
/* Does nothing unless the user is reachable. */
void send_document(Server *server, User *user, const Document *document);
/* Sends the configuration if the user lacks it and is reachable. */
void configure_user(Server *server, User *user);
/* Prints it, remembers the location, and serves whoever waits for it. Takes `details`. */
void take_report(Server *server, User *user, const Report *report, json_t *details);

/* asks.c: requests for a report, TS 24.282 17.2.3.1 and TS 24.545 6.2.3. */
/* Runs once. `report` is NULL when none came in time, and `data` is then the callee's to free. */
typedef void (*Asked)(Server *server, const User *target, const Report *report, void *data);
/* `asked` may be NULL. */
void ask_for_report(Server *server, User *target, unsigned contents, Asked asked, void *data);
bool asks_have_room(const Server *server, size_t count);
void asks_offer(Server *server, const User *user, const Report *report);
/* Ends them all as unanswered. */
void asks_end(Server *server);

/* sip_front.c */
SipFront *sip_front_new(Server *server, GError **error);
void sip_front_free(SipFront *front);
const SipAddress *sip_front_address(const SipFront *front);
/* Goes out from the loop, so after the reply to the request being handled. */
void sip_front_send(SipFront *front, User *user, const char *method, const GPtrArray *parts);

/* http_front.c */
HttpFront *http_front_new(Server *server, GError **error);
void http_front_free(HttpFront *front);
uint16_t http_front_port(const HttpFront *front);
/* Refuses a URL that the server will not send to. */
bool http_front_check_callback(const HttpFront *front, const char *url, GError **error);
void http_front_send(HttpFront *front, User *user, const char *url, GBytes *body);
/* Frees the answer. `user` may be NULL when it has no document. */
void http_front_reply(const Server *server, HttpExchange *exchange, const User *user,
                      Answer answer);

/* registrar.c: REGISTER, and the PUBLISH of service authorisation and affiliation. */
Answer registrar_register(Server *server, const SipMessage *request, const GPtrArray *parts);
Answer registrar_publish(Server *server, User *user, const SipMessage *request,
                         const GPtrArray *parts);
/* For a client behind a proxy, whose registration we never see. False if it needs a token. */
bool registrar_adopt(Server *server, User *user);

/* participating.c: a MESSAGE to the MC participating function. */
Answer participating_message(Server *server, User *user, const GPtrArray *parts);
/* NULL with no error when there is no such part. */
McInfo *info_part(const User *user, const GPtrArray *parts, GError **error);
/* For a body that could not be read. */
Answer unreadable(const GError *error);
/* Sends `parts` after an info part that is addressed to `user`. */
void send_with_info(Server *server, User *user, McInfo info, const GPtrArray *parts);

/* short_data.c. `info` may be NULL. */
Answer short_data_relay(Server *server, const User *user, const McInfo *info,
                        const GPtrArray *parts);

/* slm_server.c: a document to the SEAL server. `exchange` is NULL over SIP. */
Answer slm_server_take(Server *server, User *user, const Document *document,
                       HttpExchange *exchange);
/* An empty notification for `user`, as in TS 24.545 6.2.7.2. */
Document *notification_for(const Server *server, const User *user);
/* `trigger_ids` may be NULL. */
void notification_add(Document *document, const User *target, const GPtrArray *trigger_ids);
/* To `endpoint`, or when that is NULL to the user. */
void notify_user(Server *server, User *user, const char *endpoint, const Document *document);

/* watches.c: subscriptions, and report requests that go on. */
Answer watches_subscribe(Server *server, User *user, const Subscription *wanted);
/* `targets` is of User *. */
Answer watches_follow(Server *server, User *user, const GPtrArray *targets,
                      const ReportRequest *request);
void watches_offer(Server *server, const User *user, const Report *report);
/* Sends what waited for this user to become reachable. */
void watches_resume(Server *server, const User *user);
/* Adds to `configuration`, which it replaces, the criteria that others want of this user. */
void watches_add_criteria(const Server *server, const User *user, Configuration **configuration);
GPtrArray *watches_new(void);
