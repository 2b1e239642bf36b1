#include "platform/sip/replies.h"

#define MAX_KEPT 256

typedef struct {
    char *key;
    GBytes *bytes;
    int64_t until_us;
} Kept;

static void kept_free(void *data)
{
    Kept *kept = data;

    g_free(kept->key);
    g_bytes_unref(kept->bytes);
    g_free(kept);
}

static char *key_of(const SipMessage *request)
{
    return g_strjoin("\n", sip_message_branch(request), sip_message_header(request, "Call-ID"),
                     sip_message_header(request, "CSeq"), NULL);
}

void sip_replies_keep(SipReplies *replies, const SipMessage *request, GBytes *reply,
                      int64_t until_us)
{
    if (sip_message_source(request)->transport != SIP_UDP)
        return;

    const Kept kept = {key_of(request), g_bytes_ref(reply), until_us};

    g_queue_push_tail(&replies->kept, g_memdup2(&kept, sizeof kept));
}

GBytes *sip_replies_find(SipReplies *replies, const SipMessage *request, int64_t now_us)
{
    if (sip_message_source(request)->transport != SIP_UDP)
        return NULL;

    GQueue *all = &replies->kept;
    g_autofree char *key = key_of(request);

    while (all->head &&
           (all->length > MAX_KEPT || ((const Kept *)all->head->data)->until_us <= now_us))
        kept_free(g_queue_pop_head(all));
    for (const GList *item = all->head; item; item = item->next) {
        const Kept *kept = item->data;

        if (g_str_equal(kept->key, key))
            return kept->bytes;
    }
    return NULL;
}

void sip_replies_clear(SipReplies *replies)
{
    g_queue_clear_full(&replies->kept, kept_free);
}
