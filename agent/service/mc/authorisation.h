/* Service authorisation with the access token, by PUBLISH or by REGISTER (TS 24.282 clause 7). */
#pragma once

#include "service/mc/session.h"

typedef struct Authorisation Authorisation;

/* `changed` runs after the session's logged_on has, and when the token is accepted only after that.
 */
Authorisation *authorisation_new(McSession *session, void (*changed)(void *data), void *data);
void authorisation_free(Authorisation *authorisation);

/* What the link tells its user. */
void authorisation_set_registered(Authorisation *authorisation, bool registered);
void authorisation_renewed(Authorisation *authorisation);
GPtrArray *authorisation_register_body(Authorisation *authorisation);

/* Rereads the token, and presents it again: the key may have changed too. */
void authorisation_reload(Authorisation *authorisation);
/* The server no longer knows us. */
void authorisation_lost(Authorisation *authorisation);
void authorisation_log_off(Authorisation *authorisation);
/* Corrects what the link has put in `status`. */
void authorisation_status(const Authorisation *authorisation, json_t *status);
