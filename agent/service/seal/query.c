#include "service/seal/query.h"

#include "service/seal/exchange.h"
#include "service/seal/params.h"

#define DEFAULT_TIMEOUT_S 10

/* A response does not say which query it answers, so they are asked one at a time. */
struct SealQueries {
    Seal *seal;
    GQueue line; /* of Query *; the first has been sent */
    Timer *deadline;
};

typedef struct {
    SealQueries *queries;
    Call *call; /* NULL when the caller has gone */
    Area area;
    double timeout_s;
} Query;

static void ask_next(SealQueries *queries);

/* Returns the first query's call, if it still has one, for the caller to answer. */
static Call *end_first(SealQueries *queries)
{
    g_autofree Query *query = g_queue_pop_head(&queries->line);

    timer_stop(queries->deadline);
    seal_exchanges_abandon(queries->seal, queries);
    ask_next(queries);
    return query->call;
}

static void fail_first(SealQueries *queries, SlmcError code, const char *why)
{
    Call *call = end_first(queries);

    if (call)
        call_fail(call, code, NULL, "the query failed: %s", why);
}

void seal_queries_offer(SealQueries *queries, const Document *document)
{
    Call *call = g_queue_is_empty(&queries->line) ? NULL : end_first(queries);

    if (call)
        call_return(call, json_pack("{so}", "users", json_from_texts(document->query_response)));
}

static void on_answer(const SealAnswer *answer, const Document *document, void *data)
{
    SealQueries *queries = data;
    const Seal *seal = queries->seal;
    const Query *query = g_queue_peek_head(&queries->line);
    g_autofree char *why = answer->why ? seal_answer_text(answer) : NULL;

    if (why)
        fail_first(queries, seal_answer_error(answer), why);
    else if (document && document->query_response)
        seal_queries_offer(queries, document);
    else if (seal_can_receive(seal))
        timer_after(queries->deadline, (int64_t)(query->timeout_s * US_PER_S));
    else
        fail_first(queries, SLMC_ERROR_FAILED, "the server's answer holds no list of users");
}

static void on_deadline(void *data)
{
    fail_first(data, SLMC_ERROR_TIMEOUT, "the server accepted it, but sent no list of users");
}

static void ask_next(SealQueries *queries)
{
    const Query *query = g_queue_peek_head(&queries->line);

    if (!query)
        return;

    g_autoptr(Document) document = seal_document_new(queries->seal);

    document->query = g_memdup2(&query->area, sizeof query->area);
    seal_exchange(queries->seal, TARGET_QUERY, document, on_answer, queries);
}

/* One that has been sent stays, so that its response is not taken for the next one's. */
static void on_cancel(void *data)
{
    Query *query = data;

    query->call = NULL;
    if (query != g_queue_peek_head(&query->queries->line)) {
        g_queue_remove(&query->queries->line, query);
        g_free(query);
    }
}

void seal_query_call(void *client, Call *call)
{
    const Seal *seal = client;
    const json_t *params = call_params(call);
    Query wanted = {.queries = seal->queries, .call = call, .timeout_s = DEFAULT_TIMEOUT_S};
    g_autoptr(GError) error = NULL;

    if (!params_area(params, &wanted.area, &error) ||
        !params_number(params, "timeout_s", 0, SEAL_MAX_TIMEOUT_S, &wanted.timeout_s, &error)) {
        call_fail_error(call, error);
        return;
    }

    Query *query = g_memdup2(&wanted, sizeof wanted);

    call_on_cancel(call, on_cancel, query);
    g_queue_push_tail(&seal->queries->line, query);
    if (seal->queries->line.length == 1)
        ask_next(seal->queries);
}

SealQueries *seal_queries_new(Seal *seal)
{
    SealQueries *queries = g_new0(SealQueries, 1);

    queries->seal = seal;
    queries->deadline = timer_new(on_deadline, queries);
    return queries;
}

void seal_queries_free(SealQueries *queries)
{
    Query *query;

    while ((query = g_queue_pop_head(&queries->line))) {
        seal_fail_stopped(query->call);
        g_free(query);
    }
    timer_free(queries->deadline);
    g_free(queries);
}
