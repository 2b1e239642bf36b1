#include "service/seal/requests.h"

#include "codec/describe.h"
#include "service/fix_wait.h"
#include "service/seal/capability.h"

#define STORE_KEY "location-qos"

struct SealRequests {
    Seal *seal;
    Qos *qos;
    bool qos_configured; /* it came with a configuration */
    GPtrArray *waiting;  /* of Waiting * */
    Trouble absent_access_type;
    Trouble absent_method;
};

typedef struct {
    SealRequests *requests;
    char *id;
    unsigned contents;
    FixWait *wait;
} Waiting;

static void waiting_free(void *data)
{
    Waiting *waiting = data;

    g_clear_pointer(&waiting->wait, fix_wait_cancel);
    g_free(waiting->id);
    g_free(waiting);
}

static Qos *recall_qos(const Seal *seal)
{
    g_autofree char *text = service_recall(seal->service, STORE_KEY);
    g_autoptr(Document) stored = text ? document_read(text, strlen(text), NULL, NULL) : NULL;

    return stored ? g_steal_pointer(&stored->qos) : NULL;
}

static void remember_qos(const Seal *seal, const Qos *qos)
{
    g_autoptr(Document) document = document_new(PROTOCOL_SEAL, DIALECT_PROSE);
    g_autofree char *text = NULL;

    if (qos) {
        document->qos = g_memdup2(qos, sizeof *qos);

        g_autoptr(GBytes) body = document_write(document, NULL, NULL);

        text = g_strndup(g_bytes_get_data(body, NULL), g_bytes_get_size(body));
    }
    service_remember(seal->service, STORE_KEY, text);
}

SealRequests *seal_requests_new(Seal *seal)
{
    SealRequests *requests = g_new0(SealRequests, 1);

    requests->seal = seal;
    requests->qos = recall_qos(seal);
    requests->waiting = g_ptr_array_new_with_free_func(waiting_free);
    return requests;
}

void seal_requests_free(SealRequests *requests)
{
    g_ptr_array_unref(requests->waiting);
    trouble_clear(&requests->absent_access_type);
    trouble_clear(&requests->absent_method);
    g_free(requests->qos);
    g_free(requests);
}

void seal_requests_set_qos(SealRequests *requests, const Qos *qos)
{
    g_free(requests->qos);
    requests->qos = g_memdup2(qos, sizeof *qos);
    requests->qos_configured = false;
    remember_qos(requests->seal, qos);
}

void seal_requests_configured(SealRequests *requests, const Document *document, bool repeated)
{
    const bool replaces =
        document->configuration->scope == SCOPE_FULL && (!repeated || requests->qos_configured);

    if (!document->qos && !(replaces && requests->qos))
        return;
    seal_requests_set_qos(requests, document->qos);
    requests->qos_configured = true;
}

void seal_requests_status(const SealRequests *requests, json_t *status)
{
    if (requests->qos)
        json_object_set_new(status, "location_qos", describe_qos(requests->qos));
}

const Qos *seal_requests_qos(const SealRequests *requests)
{
    return requests->qos;
}

void seal_requests_note_means(SealRequests *requests, const char *access_type, const char *method)
{
    const Seal *seal = requests->seal;
    const char *const instead = "reports hold what its own sources give";

    if (access_type && g_ascii_strcasecmp(access_type, seal_access_type(seal_has_modem(seal))) != 0)
        trouble_set(&requests->absent_access_type, seal->service, instead,
                    "the server asks for access type %s, which this device does not have",
                    access_type);
    if (method && !seal_locates_by_cell(seal, method))
        trouble_set(&requests->absent_method, seal->service, instead,
                    "the server asks for positioning method %s, which this device does not have",
                    method);
}

static void on_fix(const FixOutcome *outcome, void *data)
{
    Waiting *waiting = data;
    const SealRequests *requests = waiting->requests;
    Service *service = requests->seal->service;

    waiting->wait = NULL;
    service_request_now(service, waiting->id, waiting->contents,
                        outcome->usable || service_emergency(service)
                            ? CONTENT_ALL
                            : CONTENT_ALL & ~CONTENT_COORDINATE);
    g_ptr_array_remove(requests->waiting, waiting);
}

static bool wait_for_quality(SealRequests *requests, const char *id, unsigned contents,
                             const Qos *qos)
{
    if (requests->waiting->len >= SEAL_MAX_WAITING_REQUESTS)
        return false;

    Waiting *waiting = g_new(Waiting, 1);

    *waiting = (Waiting){requests, g_strdup(id), contents, NULL};
    waiting->wait = fix_wait_new(seal_locator(requests->seal), qos, 0, NULL, on_fix, waiting);
    g_ptr_array_add(requests->waiting, waiting);
    return true;
}

bool seal_requests_take(SealRequests *requests, const Document *document)
{
    const Seal *seal = requests->seal;
    const Request *request = document->request;
    const Qos *qos = document->qos ? document->qos : requests->qos;
    unsigned contents = request->contents;

    seal_requests_note_means(requests, request->access_type, request->positioning_method);
    if (seal_locates_by_cell(seal, request->positioning_method))
        contents |= CONTENT_SERVING_CELL;
    if (qos && (contents == 0 || (contents & CONTENT_COORDINATE)))
        return wait_for_quality(requests, request->id, contents, qos);
    service_request(seal->service, request->id, contents, NULL);
    return true;
}
