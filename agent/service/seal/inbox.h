/* What the server sends, handed to the procedure that it belongs to. */
#pragma once

#include "service/seal/seal.h"

typedef enum {
    RECEIVED_OK,
    RECEIVED_INVALID,
    RECEIVED_TOO_LARGE,
    RECEIVED_UNKNOWN_USER,
    RECEIVED_UNKNOWN_SUBSCRIPTION,
    RECEIVED_BUSY,
} Received;

/* A document that the server sent of its own accord. Sets `error` unless it is RECEIVED_OK. */
Received seal_receive(Seal *seal, GBytes *body, GError **error);
/* The body of an answer to one of ours. NULL when it is no SEAL document. */
Document *seal_receive_answer(Seal *seal, GBytes *body);
/* Shows a notification that came in an answer, once the procedure has seen that answer. */
void seal_show_answer(const Seal *seal, const Document *document);
/* Applies the document's configuration, unless it changes nothing. With `fresh` the server has
 * just sent it, so that it counts as received even then; a repeated one does not. */
bool seal_configure(Seal *seal, const Document *document, bool fresh, GError **error);
