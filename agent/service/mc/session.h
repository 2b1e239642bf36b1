/* What the parts of the MC client share: who we are, the link and the key. */
#pragma once

#include "codec/mc_info.h"
#include "service/service.h"
#include "service/sip_link.h"

#define MC_SDS ".sds" /* what short data adds to the service's ICSI and feature tag */
/* How the MC services ask for a publication that does not expire. */
#define MC_EXPIRES_NEVER "Expires: 4294967295"

typedef struct {
    Service *service;
    const Section *section;
    Protocol protocol;
    const ProtocolNames *names;
    const char *user_id;
    SipLink *link;
    XmlKey *key;           /* NULL without encryption, and when xpk-file could not be read */
    bool logged_on;        /* the link is up, and any token is neither awaited nor turned down */
    bool insisting;        /* an emergency has waited long enough for that */
    int64_t not_before_us; /* Retry-After, for the user's own commands */
} McSession;

/* What a MESSAGE is, which decides the headers that route it. */
typedef enum { MC_MESSAGE_REPORT, MC_MESSAGE_REQUEST, MC_MESSAGE_SHORT_DATA } McMessageKind;

/* The feature tags for Contact. The caller frees them. */
char *mc_contact_params(Protocol protocol);
const char *mc_client_id(const McSession *session);
bool mc_encrypts(const McSession *session);
DocumentStyle mc_style(const McSession *session);

/* With encryption configured these fail rather than write in the clear. */
GBytes *mc_write_document(const McSession *session, const Document *document, GError **error);
GBytes *mc_write_report(const McSession *session, const Report *report, GError **error);
bool mc_add_info(const McSession *session, const McInfo *info, GPtrArray *parts, GError **error);

/* Takes `body`. */
void mc_add_part(GPtrArray *parts, const char *type, GBytes *body);
/* A resource list of one. */
void mc_add_recipient(GPtrArray *parts, const char *user_id);

/* `uri` is NULL for the server. */
void mc_send_message(McSession *session, McMessageKind kind, const char *uri,
                     const GPtrArray *parts, LinkAnswered answered, void *data);
/* `expires` is a whole line. `etag` and `parts` may be NULL. */
void mc_publish(McSession *session, const char *event, const char *expires, const char *etag,
                const GPtrArray *parts, LinkAnswered answered, void *data);

/* Takes `details`, which may be NULL. */
#define mc_emit(session, name, details, ...)                                                       \
    events_emit(service_shared((session)->service)->events, service_name((session)->service),      \
                name, details, __VA_ARGS__)

/* Checks a user's or a group's id that a command names. */
bool mc_check_id(const char *id, GError **error);
/* Whether a command of the user's may go to the server now. */
bool mc_check_ready(const McSession *session, GError **error);
/* Fails the call with what the server said, and notes its Retry-After. */
void mc_fail_call(McSession *session, Call *call, const LinkAnswer *answer);

/* Why something that is retried keeps failing. All zero is no trouble. */
typedef struct {
    char *error;
    const char *remedy;
} McTrouble;

/* Logs it if it is new. */
void mc_trouble_set(McTrouble *trouble, const McSession *session, const char *what,
                    const LinkAnswer *answer);
void mc_trouble_clear(McTrouble *trouble);
void mc_trouble_status(const McTrouble *trouble, json_t *status);
