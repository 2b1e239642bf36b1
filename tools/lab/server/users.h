/* Whom the server knows: accounts from the users file, and the clients that it has heard from. */
#pragma once

#include "codec/document.h"
#include "platform/sip/address.h"

#define MAX_USERS 10000

typedef struct {
    char *user_id; /* NULL in the account of everyone whom the file does not name */
    char *public_identity;
    XmlKey *key; /* or NULL */
    char **groups;
    bool may_locate;
    bool may_be_located;
} Account;

typedef enum { PUBLICATION_SETTINGS, PUBLICATION_PRESENCE, N_PUBLICATIONS } Publication;

/* One identity in one protocol. It lasts as long as the server, and owns all but its account. */
typedef struct {
    Protocol protocol;
    char *id;
    const Account *account;
    Dialect dialect;
    bool configured; /* it has the current configuration, or that is on its way */

    /* SIP. */
    char *public_identity; /* NULL over HTTP */
    SipAddress next_hop;
    char *contact;          /* when it registered here rather than at a proxy */
    char *server_identity;  /* by which it addressed us, or NULL */
    int64_t bound_until_us; /* service authorisation, or for SEAL the registration */
    char *tags[N_PUBLICATIONS];
    GPtrArray *affiliations; /* of char *, or NULL */

    char *callback_url; /* HTTP; or NULL */

    bool located;
    Location location;
} User;

typedef struct {
    GPtrArray *accounts; /* of Account *, the anonymous one first */
    GPtrArray *all;      /* of User * */
} Users;

/* `path` may be NULL. Call users_clear() whatever it returns. */
bool users_load(Users *users, const char *path, GError **error);
void users_clear(Users *users);

/* A bare name, as in a URL's path, stands for any SIP URI with that user part. */
bool user_id_matches(const char *a, const char *b);
const Account *users_account(const Users *users, const char *id);
/* By user id or public identity. */
User *users_find(const Users *users, Protocol protocol, const char *id);
/* Adds the user if need be. NULL when there are MAX_USERS already. */
User *users_get(Users *users, Protocol protocol, const char *id);

bool user_is_bound(const User *user);
/* Whether the server can speak first. */
bool user_is_reachable(const User *user);
/* By its account or by affiliation. `group_id` may be NULL. */
bool user_in_group(const User *user, const char *group_id);
/* Of User *: the group's other members that can be reached in the same protocol. */
GPtrArray *users_fellows(const Users *users, const User *user, const char *group_id);
