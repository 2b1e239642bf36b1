/* The `queue` control method. Reports are listed a page a call, so that a slow reader costs the
 * daemon no memory. */
#include "service/outbox_queue.h"

#include "codec/text.h"
#include "service/outbox.h"

#define PAGE_REPORTS 100
#define PAGE_BYTES ((size_t)48 * 1024)

json_t *outbox_describe_counts(const Spool *spool)
{
    const SpoolCounts counts = spool_counts(spool);

    return json_pack("{sIsIsIsIsIsI}", "made", (json_int_t)counts.made, "sent",
                     (json_int_t)counts.sent, "queued", (json_int_t)counts.queued, "refused",
                     (json_int_t)counts.refused, "dropped", (json_int_t)counts.dropped, "in_memory",
                     (json_int_t)spool_unsaved(spool));
}

static void set_names(json_t *object, const Spool *spool)
{
    json_set_text(object, "service", spool_service(spool));
    json_set_text(object, "owner", spool_owner(spool));
}

static json_t *describe_spooled(const Spool *spool, const Spooled *report)
{
    json_t *object = json_object();
    size_t size;
    const char *bytes = g_bytes_get_data(report->body, &size);
    g_autofree char *body = g_utf8_make_valid(size > 0 ? bytes : "", (gssize)size);

    set_names(object, spool);
    json_set_text(object, "state", report->queued ? "queued" : "refused");
    json_set_text(object, "time", text_time(report->made_utc_us).text);
    json_object_set_new(object, "emergency", json_boolean(report->emergency));
    json_set_text(object, "why", report->why);
    json_set_text(object, "body", body);
    return object;
}

static json_t *describe_spool(Spool *spool)
{
    g_autoptr(Spooled) oldest = spool_next(spool, SPOOL_ANY, 0);
    g_autoptr(GPtrArray) refused = spool_refused(spool);
    g_autoptr(json_t) counts = outbox_describe_counts(spool);
    json_t *object = json_object();

    set_names(object, spool);
    json_object_set_new(object, "former", json_boolean(!spool_is_open(spool)));
    json_object_update(object, counts);
    if (oldest)
        json_set_text(object, "oldest", text_time(oldest->made_utc_us).text);
    json_object_set_new(object, "set_aside", json_integer(refused->len));
    if (refused->len > 0)
        json_set_text(object, "last_refusal", ((Spooled *)refused->pdata[refused->len - 1])->why);
    return object;
}

static json_t *show(const Store *store, const GPtrArray *spools)
{
    json_t *queues = json_array();
    json_t *result = json_pack("{so}", "queues", queues);

    for (unsigned i = 0; i < spools->len; i++) {
        json_t *queue = describe_spool(spools->pdata[i]);

        if (spool_is_open(spools->pdata[i]) || spool_counts(spools->pdata[i]).queued > 0 ||
            json_object_get(queue, "last_refusal"))
            json_array_append(queues, queue);
        json_decref(queue);
    }
    json_set_text(result, "problem", store_problem(store));
    return result;
}

/* `place` is an index among the refused reports, or the id of a queued one. It is moved on. */
static Spooled *next_report(Spool *spool, const GPtrArray *refused, int64_t *place)
{
    if (refused)
        return *place < refused->len ? spooled_ref(refused->pdata[(*place)++]) : NULL;

    Spooled *report = spool_next(spool, SPOOL_ANY, *place);
    if (report)
        *place = report->id;
    return report;
}

static json_t *list(Spool *spool, bool only_refused, int64_t place)
{
    g_autoptr(GPtrArray) refused = only_refused ? spool_refused(spool) : NULL;
    json_t *reports = json_array();
    size_t bytes = 0;

    while (json_array_size(reports) < PAGE_REPORTS && bytes < PAGE_BYTES) {
        g_autoptr(Spooled) report = next_report(spool, refused, &place);

        if (!report)
            return json_pack("{so}", "reports", reports);
        bytes += g_bytes_get_size(report->body);
        json_array_append_new(reports, describe_spooled(spool, report));
    }
    return json_pack("{sosI}", "reports", reports, "next", (json_int_t)place);
}

static json_t *clear(const GPtrArray *spools, bool only_refused)
{
    json_int_t queued = 0;
    json_int_t set_aside = 0;

    for (unsigned i = 0; i < spools->len; i++) {
        Spool *spool = spools->pdata[i];
        g_autoptr(GPtrArray) refused = spool_refused(spool);

        set_aside += refused->len;
        spool_clear_refused(spool);
        if (!only_refused) {
            queued += spool_counts(spool).queued;
            spool_clear(spool);
        }
    }
    return json_pack("{sIsI}", "cleared", queued, "cleared_set_aside", set_aside);
}

typedef struct {
    const char *action;
    const char *service;
    const char *owner;
    int former;
    int refused;
    json_int_t after;
} Params;

static GPtrArray *choose(const Store *store, const Params *params)
{
    const GPtrArray *all = store_spools(store);
    GPtrArray *chosen = g_ptr_array_new();

    for (unsigned i = 0; i < all->len; i++) {
        Spool *spool = all->pdata[i];

        if ((!params->service || g_str_equal(params->service, spool_service(spool))) &&
            (!params->owner || g_str_equal(params->owner, spool_owner(spool))))
            g_ptr_array_add(chosen, spool);
    }
    return chosen;
}

static void keep_former(GPtrArray *spools)
{
    for (unsigned i = spools->len; i-- > 0;) {
        if (spool_is_open(spools->pdata[i]))
            g_ptr_array_remove_index(spools, i);
    }
}

static void act(Store *store, const Params *params, const GPtrArray *spools, Call *call)
{
    if (g_str_equal(params->action, "show"))
        call_return(call, show(store, spools));
    else if (g_str_equal(params->action, "clear"))
        call_return(call, clear(spools, params->refused));
    else if (!g_str_equal(params->action, "list"))
        call_fail(call, SLMC_ERROR_INVALID, NULL, "\"action\" is show, list or clear");
    else if (spools->len != 1)
        call_fail(call, SLMC_ERROR_INVALID, NULL, "list needs the \"owner\" of one queue");
    else
        call_return(call, list(spools->pdata[0], params->refused, MAX(params->after, 0)));
}

void outbox_queue_call(Store *store, Call *call)
{
    Params params = {.action = "show"};
    json_error_t error;

    /* Strict, so that a misspelt filter does not clear everything. */
    if (json_unpack_ex((json_t *)call_params(call), &error, JSON_STRICT,
                       "{s?s s?s s?s s?b s?b s?I}", "action", &params.action, "service",
                       &params.service, "owner", &params.owner, "former", &params.former, "refused",
                       &params.refused, "after", &params.after) != 0) {
        call_fail(call, SLMC_ERROR_INVALID, NULL, "wrong params: %s", error.text);
        return;
    }

    g_autoptr(GPtrArray) spools = choose(store, &params);
    if (spools->len == 0 && (params.service || params.owner)) {
        call_fail(call, SLMC_ERROR_INVALID, NULL, "there is no queue for '%s'",
                  params.owner ? params.owner : params.service);
        return;
    }
    if (params.former)
        keep_former(spools);
    act(store, &params, spools, call);
}
