/* Keeps one identity registered (RFC 3261 clause 10), and its path to the proxy open. */
#pragma once

#include "service/sip/path.h"
#include "service/sip_link.h"

typedef struct {
    void (*registered)(bool registered, void *data);
    void (*renewed)(void *data);
    /* The path's endpoint was replaced: its requests will never be answered. */
    void (*abandoned)(void *data);
    GPtrArray *(*body)(void *data); /* as SipLinkUser's register_body, but never NULL itself */
} RegistrationUser;

typedef struct Registration Registration;

/* `section` and `path` must outlive it. */
Registration *registration_new(const Section *section, SipPath *path, const char *contact_params,
                               const RegistrationUser *user, void *data);
void registration_free(Registration *registration);
/* `stopped` runs from the loop, and may free everything. */
void registration_stop(Registration *registration, void (*stopped)(void *data), void *data);

/* Registered, or with a peer that does without: it has no registrar, or has sent us a request. */
bool registration_is_up(const Registration *registration);
/* While urgent, requests may go whenever there is a socket, and Retry-After is not waited for. */
void registration_set_urgent(Registration *registration, bool urgent);
bool registration_may_send(const Registration *registration);
/* Where the last answer to a REGISTER came from. */
const SipAddress *registration_answered_by(const Registration *registration);
/* The Route line for other requests, or NULL. */
const char *registration_route(const Registration *registration);
void registration_status(const Registration *registration, json_t *status);

/* Registers again soon, unless the registrar asked us to wait; with `reopen` on new sockets. */
void registration_renew(Registration *registration, bool reopen);
/* A trusted request came. */
void registration_observe_request(Registration *registration);
/* Each registers again if the proxy may have lost us, later each time that this happens in a row.
 * `response` is to any other request, and NULL when none came. */
void registration_observe(Registration *registration, const SipMessage *response);
void registration_observe_closing(Registration *registration, const SipAddress *peer);
