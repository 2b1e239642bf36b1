/* Asks the server who is in an area (location-based-query, TS 24.545 clause 7.5). */
#pragma once

#include "service/seal/seal.h"

typedef struct SealQueries SealQueries;

SealQueries *seal_queries_new(Seal *seal);
void seal_queries_free(SealQueries *queries);
/* The `query` control method. */
void seal_query_call(void *client, Call *call);
/* A response that came as a message of its own. */
void seal_queries_offer(SealQueries *queries, const Document *document);
