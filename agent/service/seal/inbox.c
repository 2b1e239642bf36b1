#include "service/seal/inbox.h"

#include "service/seal/capability.h"
#include "service/seal/locate.h"
#include "service/seal/query.h"
#include "service/seal/requests.h"
#include "service/seal/settings.h"
#include "service/seal/subscriptions.h"
#include "service/seal/transport.h"

static bool changes_nothing(const Seal *seal, const Document *document)
{
    const Document *current = service_configuration(seal->service);

    if (!current || (current->dialect == DIALECT_SCHEMA) != (document->dialect == DIALECT_SCHEMA))
        return false;

    g_autoptr(Configuration) merged =
        configuration_merge(current->configuration, document->configuration, NULL);

    return merged && configuration_equal(merged, current->configuration);
}

bool seal_configure(Seal *seal, const Document *document, bool fresh, GError **error)
{
    const Configuration *configuration = document->configuration;
    const bool changes = !changes_nothing(seal, document);

    if (changes) {
        g_autofree char *origin = seal_settings_server_name(service_section(seal->service));

        if (!service_configure(seal->service, document, origin, error))
            return false;
    } else if (fresh) {
        service_event(seal->service, EVENT_CONFIGURATION_RECEIVED);
    }
    trouble_clear(&seal->refused_configuration);
    seal_capability_configured(seal->capability);
    seal_requests_configured(seal->requests, document, !changes && !fresh);
    seal_requests_note_means(seal->requests, configuration->access_type,
                             configuration->positioning_method);
    return true;
}

static void note_refusal(Seal *seal, const GError *error)
{
    trouble_set(&seal->refused_configuration, seal->service,
                "the earlier configuration stays in force; tell the server's operator",
                "a document from the server was refused: %s", error->message);
}

static bool take_configuration(Seal *seal, const Document *document, bool fresh, GError **error)
{
    if (document->configuration && !seal_configure(seal, document, fresh, error)) {
        note_refusal(seal, *error);
        return false;
    }
    if (seal->transport->learn)
        seal->transport->learn(seal->link, document);
    return true;
}

Document *seal_receive_answer(Seal *seal, GBytes *body)
{
    g_autoptr(GError) error = NULL;
    Document *document = seal_document_read(seal, body, &error);

    if (document)
        take_configuration(seal, document, false, &error);
    else
        note_refusal(seal, error);
    return document;
}

void seal_show_answer(const Seal *seal, const Document *document)
{
    if (document->notification)
        seal_subscriptions_notify(seal->subscriptions, document, true);
}

static Received refuse(GError **error, Received received, const char *why)
{
    g_set_error_literal(error, SLMC_ERROR, SLMC_ERROR_INVALID, why);
    return received;
}

static Received received_of(const GError *error)
{
    return error->code == SLMC_ERROR_LIMIT ? RECEIVED_TOO_LARGE : RECEIVED_INVALID;
}

static bool is_for_another(const Seal *seal, const Document *document)
{
    const char *asked_for = document->requested_identity.user_id;

    return (document->request || document->configuration) && asked_for &&
           !g_str_equal(asked_for, section_text(service_section(seal->service), "user-id"));
}

static bool holds_locations(const Document *document)
{
    return document->notification || document->report;
}

static bool concerns_a_client(const Document *document)
{
    return document->configuration || document->request || document->qos ||
           document->subscription || document->query_response || document->report_uri ||
           holds_locations(document);
}

static bool take_locations(const Seal *seal, const Document *document)
{
    const bool awaited = seal_locates_offer(seal->locates, document);

    return seal_subscriptions_notify(seal->subscriptions, document, awaited);
}

static Received dispatch(Seal *seal, const Document *document, GError **error)
{
    if (!concerns_a_client(document))
        return refuse(error, RECEIVED_INVALID,
                      "the document holds no configuration, request, notification or answer");
    if (is_for_another(seal, document))
        return refuse(error, RECEIVED_UNKNOWN_USER, "the requested identity is not this client's");
    if (!take_configuration(seal, document, true, error))
        return received_of(*error);
    if (document->qos && !document->request && !document->configuration)
        seal_requests_set_qos(seal->requests, document->qos);
    if (document->request && !seal_requests_take(seal->requests, document))
        return refuse(error, RECEIVED_BUSY, "too many requests are waiting for a fix");
    if (document->query_response)
        seal_queries_offer(seal->queries, document);
    if ((document->subscription &&
         !seal_subscriptions_grant(seal->subscriptions, document->subscription)) ||
        (holds_locations(document) && !take_locations(seal, document)))
        return refuse(error, RECEIVED_UNKNOWN_SUBSCRIPTION, "this client has no such subscription");
    return RECEIVED_OK;
}

Received seal_receive(Seal *seal, GBytes *body, GError **error)
{
    g_autoptr(GError) refusal = NULL;
    g_autoptr(Document) document = seal_document_read(seal, body, &refusal);
    const Received received = document ? dispatch(seal, document, &refusal) : received_of(refusal);

    if (received == RECEIVED_OK)
        return received;
    if (!document)
        note_refusal(seal, refusal);
    events_emit(seal_events(seal), service_name(seal->service), "rejected", NULL,
                "refused a document from the server: %s", refusal->message);
    g_propagate_error(error, g_steal_pointer(&refusal));
    return received;
}
