/* Asking the server where other users are (TS 24.282 17.3.3.2). */
#pragma once

#include "service/mc/session.h"

typedef struct Searches Searches;

Searches *searches_new(McSession *session);
/* Only after the link is freed. Fails the calls that are open. */
void searches_free(Searches *searches);
/* The `locate` control method. */
void searches_start(Searches *searches, Call *call);
/* `document` holds another user's report. */
void searches_take_report(Searches *searches, const Document *document);
