/* Keeps us affiliated to the configured groups, and to those that we have sent to
 * (TS 24.282 8.2.2). */
#pragma once

#include "service/mc/session.h"

#define MAX_GROUPS 32 /* configured; as many again are kept of the others */

typedef struct Affiliation Affiliation;

Affiliation *affiliation_new(McSession *session);
/* Only after the link is freed. */
void affiliation_free(Affiliation *affiliation);
/* The server may have lost our affiliations. */
void affiliation_restore(Affiliation *affiliation);

/* Whether the server has accepted a publication that names this group. */
bool affiliation_holds(const Affiliation *affiliation, const char *group);
/* Publishes our groups with this one, if it is not NULL. `answered` may be NULL, and runs once,
 * from the loop, unless this fails. */
bool affiliation_join(Affiliation *affiliation, const char *group, LinkAnswered answered,
                      void *data, GError **error);
/* Sets "affiliation" in `status`, unless there is none. */
void affiliation_status(const Affiliation *affiliation, json_t *status);
