#include "service/mc/reports.h"

#include "codec/warning.h"
#include "service/sip/settings.h"

#define STORED_RECIPIENT "report-uri"

struct Reports {
    McSession *session;
    char *recipient; /* NULL for the server */
    bool detour;     /* the recipient was not found, and the server is tried */
    GPtrArray *open; /* of Attempt * */
    void (*forgotten)(void *data);
    void *data;
};

typedef struct {
    Reports *reports;
    Delivery *delivery;
    bool detour;
} Attempt;

Reports *reports_new(McSession *session, void (*forgotten)(void *data), void *data)
{
    Reports *reports = g_new(Reports, 1);

    *reports = (Reports){session,   service_recall(session->service, STORED_RECIPIENT),
                         false,     g_ptr_array_new_with_free_func(g_free),
                         forgotten, data};
    /* The settings may have stopped trusting it since. */
    if (!sip_settings_trust(session->section, reports->recipient))
        g_clear_pointer(&reports->recipient, g_free);
    return reports;
}

void reports_free(Reports *reports)
{
    g_ptr_array_unref(reports->open);
    g_free(reports->recipient);
    g_free(reports);
}

void reports_set_recipient(Reports *reports, const char *uri)
{
    g_free(reports->recipient);
    reports->recipient = g_strdup(uri);
    reports->detour = false;
    service_remember(reports->session->service, STORED_RECIPIENT, uri);
}

static GBytes *body_of(const Delivery *delivery)
{
    return delivery_bodies(delivery)->pdata[0];
}

static Document *read_body(const McSession *session, GBytes *body, const XmlKey *key,
                           GError **error)
{
    DocumentStyle style = mc_style(session);

    style.key = key;
    return document_read(g_bytes_get_data(body, NULL), g_bytes_get_size(body), &style, error);
}

/* A report may have been spooled before a key was configured. */
static GBytes *protected_body(const McSession *session, GBytes *body, GError **error)
{
    if (!mc_encrypts(session))
        return g_bytes_ref(body);

    g_autoptr(GError) cause = NULL;
    g_autoptr(Document) clear = read_body(session, body, NULL, &cause);

    if (clear)
        return mc_write_document(session, clear, error);
    if (g_error_matches(cause, SLMC_ERROR, SLMC_ERROR_DECRYPT))
        return g_bytes_ref(body);
    g_set_error(error, SLMC_ERROR, SLMC_ERROR_INVALID, "cannot encrypt a stored report: %s",
                cause->message);
    return NULL;
}

static DeliveryResult result_of(const Attempt *attempt, const LinkAnswer *answer)
{
    const McSession *session = attempt->reports->session;

    if (answer->warning != WARNING_CANNOT_DECRYPT || link_answer_is_success(answer))
        return delivery_result_of(answer->status);

    /* One under a key that neither side has any more must not hold up the others for good. */
    g_autoptr(Document) opened = read_body(session, body_of(attempt->delivery), session->key, NULL);

    return opened ? DELIVERY_HOLD : DELIVERY_REFUSED;
}

/* An MC warning shows that a server was reached. */
static bool finds_nobody(const LinkAnswer *answer)
{
    const unsigned status = answer->status;

    return !answer->warning &&
           (status == 404 || status == 408 || status == 410 || status == 480 || status == 604);
}

static void on_answer(const LinkAnswer *answer, void *data)
{
    Attempt *attempt = data;
    Reports *reports = attempt->reports;
    const DeliveryResult result = result_of(attempt, answer);
    g_autofree char *why = answer->warning && answer->remedy
                               ? g_strdup_printf("%s; %s", answer->why, answer->remedy)
                               : g_strdup(answer->why);

    if (finds_nobody(answer))
        reports->detour = !attempt->detour;
    delivery_finish(attempt->delivery, result, answer->retry_after_s,
                    result == DELIVERY_DONE ? NULL : why);
    g_ptr_array_remove_fast(reports->open, attempt);
    if (answer->warning == WARNING_USER_UNKNOWN || answer->warning == WARNING_NOT_AUTHORISED)
        reports->forgotten(reports->data);
}

void reports_send(Reports *reports, Delivery *delivery)
{
    McSession *session = reports->session;
    g_autoptr(GError) error = NULL;
    GBytes *body = protected_body(session, body_of(delivery), &error);

    if (!body) {
        delivery_finish(delivery,
                        error->code == SLMC_ERROR_INVALID ? DELIVERY_REFUSED : DELIVERY_HOLD, 0,
                        error->message);
        return;
    }

    g_autoptr(GPtrArray) parts = parts_new();
    Attempt *attempt = g_new(Attempt, 1);

    *attempt = (Attempt){reports, delivery, reports->detour};
    g_ptr_array_add(reports->open, attempt);
    mc_add_part(parts, session->names->location_type, body);
    mc_send_message(session, MC_MESSAGE_REPORT, reports->detour ? NULL : reports->recipient, parts,
                    on_answer, attempt);
}
