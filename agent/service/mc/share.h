/* Sending our position as standalone short data (TS 24.282 9.2.2.2.1). */
#pragma once

#include "service/mc/affiliation.h"

typedef struct Shares Shares;

Shares *shares_new(McSession *session, Affiliation *affiliation);
/* Only after the link is freed. Fails the calls that are open. */
void shares_free(Shares *shares);
/* The `share` control method. */
void shares_start(Shares *shares, Call *call);
