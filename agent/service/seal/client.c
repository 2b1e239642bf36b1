#include "service/seal/client.h"

#include "service/seal/capability.h"
#include "service/seal/exchange.h"
#include "service/seal/locate.h"
#include "service/seal/query.h"
#include "service/seal/reports.h"
#include "service/seal/requests.h"
#include "service/seal/settings.h"
#include "service/seal/subscriptions.h"

static void retry_procedures(const Seal *seal)
{
    seal_capability_retry_now(seal->capability);
    seal_subscriptions_retry_now(seal->subscriptions);
}

void seal_set_reachable(Seal *seal, bool reachable)
{
    if (reachable == seal->reachable)
        return;
    seal->reachable = reachable;
    outbox_set_link(service_outbox(seal->service), reachable);
    if (reachable) {
        seal_exchanges_resume(seal);
        retry_procedures(seal);
    }
}

void seal_retry_now(Seal *seal)
{
    outbox_retry_now(service_outbox(seal->service));
    retry_procedures(seal);
}

static void *start(Service *service)
{
    Seal *seal = g_new0(Seal, 1);

    seal->service = service;
    seal->transport = seal_settings_use_sip(service_section(service)) ? &seal_sip_transport
                                                                      : &seal_http_transport;
    seal->link = seal->transport->start(seal);
    seal->requests = seal_requests_new(seal);
    seal->capability = seal_capability_new(seal);
    seal->subscriptions = seal_subscriptions_new(seal);
    seal->locates = seal_locates_new(seal);
    seal->queries = seal_queries_new(seal);
    if (seal_dialect(seal) == DIALECT_REL19)
        outbox_set_batch(service_outbox(service), seal->transport->max_batch_bytes,
                         seal_report_fits_history, seal);
    return seal;
}

static void stop(void *client, StoppedFunc stopped, void *data)
{
    const Seal *seal = client;

    seal->transport->stop(seal->link, stopped, data);
}

static void client_free(void *client)
{
    Seal *seal = client;

    seal->transport->free(seal->link);
    seal_exchanges_clear(seal);
    seal_queries_free(seal->queries);
    seal_locates_free(seal->locates);
    seal_subscriptions_free(seal->subscriptions);
    seal_capability_free(seal->capability);
    seal_requests_free(seal->requests);
    trouble_clear(&seal->refused_configuration);
    g_free(seal);
}

static void reload(void *client)
{
    const Seal *seal = client;

    seal->transport->reload(seal->link);
    retry_procedures(seal);
}

static void changed(void *client, unsigned changes)
{
    const Seal *seal = client;

    seal->transport->changed(seal->link, changes);
    retry_procedures(seal);
}

static void status(const void *client, json_t *status)
{
    const Seal *seal = client;

    seal->transport->status(seal->link, status);
    json_set_text(status, "transport", seal->transport->name);
    json_set_text(status, "dialect", dialect_name(seal_dialect(seal)));
    trouble_status(&seal->refused_configuration, status);
    seal_requests_status(seal->requests, status);
    seal_subscriptions_status(seal->subscriptions, status);
    seal_capability_status(seal->capability, status);
}

static const ClientMethod methods[] = {
    {"locate", seal_locate_call},
    {"subscribe", seal_subscribe_call},
    {"unsubscribe", seal_unsubscribe_call},
    {"query", seal_query_call},
    {NULL},
};

const ClientClass seal_client_class = {
    .keys = seal_keys,
    .check = seal_settings_check,
    .start = start,
    .stop = stop,
    .free = client_free,
    .reload = reload,
    .changed = changed,
    .encode = seal_report_encode,
    .send = seal_report_send,
    .status = status,
    .methods = methods,
};
