/* What the parts of the SEAL client share. Procedures speak to the server through exchange.h, and
 * so are the same over both transports. */
#pragma once

#include "service/seal/chore.h"
#include "service/service.h"

typedef struct SealTransport SealTransport;

typedef struct {
    Service *service;
    const SealTransport *transport;
    void *link;     /* the transport's own state */
    bool reachable; /* the transport knows a way to the server */
    GQueue exchanges;

    Trouble refused_configuration;

    struct SealRequests *requests;
    struct SealCapability *capability;
    struct SealSubscriptions *subscriptions;
    struct SealLocates *locates;
    struct SealQueries *queries;
} Seal;

/* A document with our identity, in the dialect that we write now. */
Document *seal_document_new(const Seal *seal);
GBytes *seal_document_write(const Seal *seal, const Document *document, GError **error);
/* Refuses another protocol's document. */
Document *seal_document_read(const Seal *seal, GBytes *body, GError **error);
Dialect seal_dialect(const Seal *seal);
/* Whether the server can send us a document of its own accord. */
bool seal_can_receive(const Seal *seal);
Events *seal_events(const Seal *seal);
Locator *seal_locator(const Seal *seal);
/* The other users' locations in a notification or a report: UserLocation with borrowed ids. */
GArray *seal_locations(const Document *document);
/* Ends a call that was open when the service stopped. Takes NULL. */
void seal_fail_stopped(Call *call);
