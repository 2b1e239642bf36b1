#include "service/seal/reports.h"

#include "service/seal/capability.h"
#include "service/seal/exchange.h"
#include "service/seal/requests.h"

#define HISTORY_MAX_BYTES ((size_t)64 * 1024)

/* Location by cell adds the cell, and takes away only coordinates that nobody asked for. */
static void honour_method(const Seal *seal, Report *report)
{
    const Document *in_force = service_configuration(seal->service);
    const Configuration *configuration = in_force ? in_force->configuration : NULL;
    Location *location = &report->location;

    if (!configuration || !seal_locates_by_cell(seal, configuration->positioning_method))
        return;

    const Location by_cell =
        view_location(locator_view(seal_locator(seal)), CONTENT_SERVING_CELL, false, clock_now());

    if (!by_cell.has_cell)
        return;
    location->has_cell = true;
    location->cell = by_cell.cell;
    if (!configuration->ordinary.has_contents && !report->request_id && !report->emergency)
        location->has_fix = false;
    if (!location->has_fix)
        location->measured_utc_us = by_cell.measured_utc_us;
}

/* A trigger cannot wait for a better fix, but it can keep back one that the server would not have.
 */
static void honour_quality(const Seal *seal, Report *report)
{
    const Qos *qos = seal_requests_qos(seal->requests);
    Location *location = &report->location;

    if (qos && location->has_fix && !report->request_id && !report->emergency)
        location->has_fix = qos_judge(qos, &location->fix).usable;
}

GBytes *seal_report_encode(void *client, const Report *report, GError **error)
{
    const Seal *seal = client;
    g_autoptr(Document) document = seal_document_new(seal);
    Report borrowed = *report;

    honour_quality(seal, &borrowed);
    honour_method(seal, &borrowed);
    document->report = &borrowed;

    GBytes *body = seal_document_write(seal, document, error);

    document->report = NULL;
    return body;
}

static void finish(Delivery *delivery, DeliveryResult result, const SealAnswer *answer)
{
    g_autofree char *why = answer->why ? seal_answer_text(answer) : NULL;

    delivery_finish(delivery, result, answer->retry_after_s, why);
}

static void on_report_answer(const SealAnswer *answer, const Document *document, void *data)
{
    finish(data, delivery_result_of(answer->status), answer);
}

/* The outbox sends the reports of a refused batch one by one. */
static void on_history_answer(const SealAnswer *answer, const Document *document, void *data)
{
    finish(data,
           seal_answer_is_refusal(answer) ? DELIVERY_REFUSED : delivery_result_of(answer->status),
           answer);
}

static bool same_identity(const Identity *a, const Identity *b)
{
    return g_strcmp0(a->user_id, b->user_id) == 0 && g_strcmp0(a->group_id, b->group_id) == 0;
}

/* History has no room for a request's id or another identity, and OpenMCX refuses all of it for one
 * report with no coordinate. */
bool seal_report_fits_history(GBytes *body, void *client)
{
    g_autoptr(Document) ours = seal_document_new(client);
    g_autoptr(Document) stored = seal_document_read(client, body, NULL);
    const Report *report = stored ? stored->report : NULL;

    return report && !report->request_id && report->location.has_fix &&
           same_identity(&stored->identity, &ours->identity);
}

/* NULL when it is too large for one upload. */
static GBytes *history_of(const Seal *seal, const GPtrArray *bodies)
{
    g_autoptr(Document) document = seal_document_new(seal);
    Notification *history = document_add_history(document);

    history->subscription_id = g_strdup(section_text(service_section(seal->service), "history-id"));
    for (guint i = 0; i < bodies->len; i++) {
        g_autoptr(Document) stored = seal_document_read(seal, bodies->pdata[i], NULL);
        const UserLocation entry = {NULL, stored->report->location,
                                    g_ptr_array_ref(stored->report->trigger_ids)};

        g_array_append_val(history->locations, entry);
    }

    g_autoptr(GBytes) body = seal_document_write(seal, document, NULL);

    return body && g_bytes_get_size(body) < HISTORY_MAX_BYTES ? g_steal_pointer(&body) : NULL;
}

void seal_report_send(Delivery *delivery, void *client)
{
    Seal *seal = client;
    const GPtrArray *bodies = delivery_bodies(delivery);

    if (bodies->len == 1) {
        seal_exchange_bytes(seal, TARGET_REPORT, bodies->pdata[0], on_report_answer, delivery);
        return;
    }

    g_autoptr(GBytes) history = history_of(seal, bodies);

    if (history)
        seal_exchange_bytes(seal, TARGET_HISTORY, history, on_history_answer, delivery);
    else
        delivery_finish(delivery, DELIVERY_REFUSED, 0, "these reports cannot go as history");
}
