/* Digest credentials (RFC 3261 clause 22). The last challenge of each kind is kept, so that later
 * requests can answer it before they are asked. */
#pragma once

#include "platform/sip/message.h"

typedef struct SipAuth SipAuth;

SipAuth *sip_auth_new(void);
void sip_auth_free(SipAuth *auth);
/* Both are copied. With a NULL password no challenge is taken. */
void sip_auth_set_credentials(SipAuth *auth, const char *user, const char *password);

/* Whether a 401 or 407 has a challenge that a password can answer. */
bool sip_auth_understands(const SipMessage *response);
/* Takes the challenge in a 401 or 407, and returns false when it has none that we can answer.
 * `stale` says that only the nonce was at fault. */
bool sip_auth_take_challenge(SipAuth *auth, const SipMessage *response, bool *stale);
/* Appends the header lines that answer the challenges held. `body` may be NULL. */
void sip_auth_append(SipAuth *auth, const char *method, const char *uri, GBytes *body,
                     GString *out);
