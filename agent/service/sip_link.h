/* A registered SIP identity behind one proxy, for the MC and SEAL clients: registration and its
 * refresh, digest authentication, recovery, and the check of who may send us requests. */
#pragma once

#include "codec/json.h"
#include "codec/multipart.h"
#include "codec/section.h"

typedef struct SipLink SipLink;

/* Everything is borrowed for the call. */
typedef struct {
    const char *method;     /* "MESSAGE" or "NOTIFY" */
    const char *sender;     /* the asserted identity, else From; already found to be trusted */
    const GPtrArray *parts; /* of Part * */
} LinkRequest;

typedef struct {
    unsigned status;
    /* Text for a Warning header, or NULL; static, or valid until the next call. */
    const char *warning;
    const char *accept; /* with 415: the media types that would do; or NULL */
} LinkReply;

typedef struct {
    unsigned status; /* 0: no answer */
    unsigned retry_after_s;
    const char *why; /* in words, with any Warning explained */
    const char *etag;
    int64_t expires_s;      /* -1 when absent */
    const GPtrArray *parts; /* of Part * */
    unsigned warning;       /* the MC code in a Warning header, or 0 */
    const char *remedy;     /* or NULL */
} LinkAnswer;

static inline bool link_answer_is_success(const LinkAnswer *answer)
{
    return answer->status / 100 == 2;
}

typedef struct {
    const char *contact_params; /* feature tags, each with its leading semicolon; copied */
    /* Also true with a peer that does without registration. */
    void (*registered)(bool registered, void *data);
    /* What this sends goes out after its reply. */
    LinkReply (*request)(const LinkRequest *request, void *data);
    /* The Part array for a REGISTER, which the link takes. The function or its result may be NULL.
     */
    GPtrArray *(*register_body)(void *data);
    /* A registration that stood was accepted again, perhaps by a restarted proxy. May be NULL. */
    void (*renewed)(void *data);
} SipLinkUser;

/* server, proxy, password-file, trusted-identities and the like. None is marked required,
 * but the check wants `proxy` and `server`. */
extern const Key sip_link_keys[];
bool sip_link_check(const Section *section, GError **error);

/* `section` must outlive the link. No callback runs before this returns, and only `stopped` may
 * free the link. */
SipLink *sip_link_new(const Section *section, const SipLinkUser *user, void *data);
/* Gives open requests a moment to end, deregisters, then calls back. */
void sip_link_stop(SipLink *link, void (*stopped)(void *data), void *data);
/* Requests still open end without their callbacks. */
void sip_link_free(SipLink *link);
void sip_link_reload(SipLink *link);
/* Registers again soon, as when the REGISTER's body has changed. */
void sip_link_refresh(SipLink *link);
/* For an emergency: requests are tried even while the link is not registered. */
void sip_link_set_urgent(SipLink *link, bool urgent);
/* `changes` holds Change bits. */
void sip_link_changed(SipLink *link, unsigned changes);
/* Sets "link" and "up" in `status`, with "error" and "remedy" while unwell. */
void sip_link_status(const SipLink *link, json_t *status);

typedef void (*LinkAnswered)(const LinkAnswer *answer, void *data);
/* Sends a request to `uri`, or to `server` when that is NULL. `headers` are whole lines without
 * their ends, NULL-terminated. `answered` may be NULL, and runs once, from the loop.
 * While the link is neither up nor urgent it gets status 0. */
void sip_link_send(SipLink *link, const char *method, const char *uri, const char *const *headers,
                   const GPtrArray *parts, LinkAnswered answered, void *data);
