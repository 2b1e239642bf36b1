/* Asks the server for other users' locations (TS 24.545 clause 6.2.4.1). */
#pragma once

#include "service/seal/seal.h"

typedef struct SealLocates SealLocates;

SealLocates *seal_locates_new(Seal *seal);
void seal_locates_free(SealLocates *locates);
/* The `locate` control method. */
void seal_locate_call(void *client, Call *call);
/* Locations that came as a message of their own. Returns whether a call waited for any. */
bool seal_locates_offer(SealLocates *locates, const Document *document);
