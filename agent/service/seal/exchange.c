#include "service/seal/exchange.h"

#include "service/seal/inbox.h"

#define WAIT_FOR_LINK_US (10 * US_PER_S)

typedef struct {
    Seal *seal;
    SealTarget target;
    GBytes *body;
    Timer *waiting;        /* NULL once it is sent */
    SealAnswered answered; /* NULL once it is abandoned */
    void *data;
} Exchange;

static void exchange_free(void *data)
{
    Exchange *exchange = data;

    g_clear_pointer(&exchange->waiting, timer_free);
    g_bytes_unref(exchange->body);
    g_free(exchange);
}

static void on_sent(const SealAnswer *answer, void *data)
{
    Exchange *exchange = data;
    g_autoptr(Document) document = NULL;

    if (!answer->why && answer->body)
        document = seal_receive_answer(exchange->seal, answer->body);
    g_queue_remove(&exchange->seal->exchanges, exchange);
    if (exchange->answered)
        exchange->answered(answer, document, exchange->data);
    if (document)
        seal_show_answer(exchange->seal, document);
    exchange_free(exchange);
}

static void on_waited(void *data)
{
    const Exchange *exchange = data;
    const Seal *seal = exchange->seal;
    g_autoptr(json_t) status = json_object();

    seal->transport->status(seal->link, status);

    const char *error = json_get_text(status, "error");

    on_sent(&(SealAnswer){.why = error ? error : "the server has not been reached yet",
                          .remedy = json_get_text(status, "remedy")},
            data);
}

static void send_now(Exchange *exchange)
{
    const Seal *seal = exchange->seal;

    g_clear_pointer(&exchange->waiting, timer_free);
    seal->transport->send(seal->link, exchange->target, exchange->body, on_sent, exchange);
}

void seal_exchange_bytes(Seal *seal, SealTarget target, GBytes *body, SealAnswered answered,
                         void *data)
{
    Exchange *exchange = g_new(Exchange, 1);

    *exchange = (Exchange){seal, target, g_bytes_ref(body), NULL, answered, data};
    g_queue_push_tail(&seal->exchanges, exchange);
    if (seal->reachable) {
        send_now(exchange);
    } else {
        exchange->waiting = timer_new(on_waited, exchange);
        timer_after(exchange->waiting, WAIT_FOR_LINK_US);
    }
}

void seal_exchange(Seal *seal, SealTarget target, const Document *document, SealAnswered answered,
                   void *data)
{
    g_autoptr(GBytes) body = seal_document_write(seal, document, NULL);

    g_assert(body); /* only encryption can fail, and SEAL has none */
    seal_exchange_bytes(seal, target, body, answered, data);
}

void seal_exchanges_abandon(Seal *seal, const void *data)
{
    for (GList *link = seal->exchanges.head, *next; link; link = next) {
        Exchange *exchange = link->data;

        next = link->next;
        if (exchange->data != data)
            continue;
        exchange->answered = NULL;
        if (exchange->waiting) {
            g_queue_delete_link(&seal->exchanges, link);
            exchange_free(exchange);
        }
    }
}

void seal_exchanges_resume(Seal *seal)
{
    for (GList *link = seal->exchanges.head; link; link = link->next) {
        Exchange *exchange = link->data;

        if (exchange->waiting)
            send_now(exchange);
    }
}

void seal_exchanges_clear(Seal *seal)
{
    g_queue_clear_full(&seal->exchanges, exchange_free);
}

bool seal_answer_is_refusal(const SealAnswer *answer)
{
    const unsigned status = answer->status;
    const bool for_now = status == 408 || status == 429 || status == 480 || status == 486;

    return (status / 100 == 4 && !seal_is_denial(status) && !for_now) || status == 501;
}

SlmcError seal_answer_error(const SealAnswer *answer)
{
    if (seal_is_denial(answer->status))
        return SLMC_ERROR_DENIED;
    return seal_answer_is_refusal(answer) ? SLMC_ERROR_FAILED : SLMC_ERROR_UNAVAILABLE;
}

char *seal_answer_text(const SealAnswer *answer)
{
    return g_strjoin("; ", answer->why, answer->remedy, NULL);
}

void seal_chore_failed(const Seal *seal, Chore *chore, const char *doing, const SealAnswer *answer)
{
    trouble_set(&chore->trouble, seal->service, answer->remedy, "cannot %s: %s", doing,
                answer->why);
    chore_failed(chore, answer->retry_after_s);
}
