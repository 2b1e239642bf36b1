/* One document to the server, and its answer. */
#pragma once

#include "service/seal/transport.h"

/* `document` is what an accepting answer held, or NULL. A configuration in it is already applied.
 */
typedef void (*SealAnswered)(const SealAnswer *answer, const Document *document, void *data);

/* `answered` runs once, from the loop. With no way to the server it first waits 10 s for one. */
void seal_exchange_bytes(Seal *seal, SealTarget target, GBytes *body, SealAnswered answered,
                         void *data);
void seal_exchange(Seal *seal, SealTarget target, const Document *document, SealAnswered answered,
                   void *data);
/* No callback will run with this `data`. */
void seal_exchanges_abandon(Seal *seal, const void *data);
/* Sends what waited for a way to the server. */
void seal_exchanges_resume(Seal *seal);
/* After the transport is freed. */
void seal_exchanges_clear(Seal *seal);

/* Whether the server turned down this document, rather than us or any document for now. */
bool seal_answer_is_refusal(const SealAnswer *answer);
SlmcError seal_answer_error(const SealAnswer *answer);
/* The cause and its remedy as one sentence, which the caller frees. */
char *seal_answer_text(const SealAnswer *answer);
/* Shows "cannot DOING: cause" in status and sets the chore's next attempt. */
void seal_chore_failed(const Seal *seal, Chore *chore, const char *doing, const SealAnswer *answer);
