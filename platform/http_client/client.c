#include "platform/http_client.h"

#include <curl/curl.h>
#include <glib-unix.h>

#include "platform/clock.h"
#include "platform/http_client/transfer.h"

#define MAX_KEPT_CONNECTIONS 4L

/* Connections, names and TLS sessions of one network. After a reset the old pool stays until its
 * last request has ended. */
typedef struct {
    HttpClient *client;
    CURLM *multi;
    CURLSH *sessions;
    Timer *timer;
    GHashTable *watches;  /* socket to source id */
    GPtrArray *transfers; /* of HttpTransfer * */
} Pool;

/* Counted, so that a callback can free the client under us. */
struct HttpClient {
    GStringChunk *texts;
    HttpClientOptions options;
    Pool *current; /* or NULL */
    GPtrArray *pools;
    GQueue ended; /* of HttpTransfer *, not yet answered */
    bool started;
};

static void pool_add(Pool *pool, HttpTransfer *transfer)
{
    CURL *easy = http_transfer_handle(transfer);

    g_ptr_array_add(pool->transfers, transfer);
    curl_easy_setopt(easy, CURLOPT_SHARE, pool->sessions);
    curl_multi_add_handle(pool->multi, easy);
}

static void pool_remove(Pool *pool, HttpTransfer *transfer)
{
    CURL *easy = http_transfer_handle(transfer);

    curl_multi_remove_handle(pool->multi, easy);
    curl_easy_setopt(easy, CURLOPT_SHARE, NULL);
    g_ptr_array_remove(pool->transfers, transfer);
}

static void pool_free(void *data)
{
    Pool *pool = data;

    while (pool->transfers->len > 0) {
        HttpTransfer *transfer = pool->transfers->pdata[0];

        pool_remove(pool, transfer);
        http_transfer_free(transfer);
    }
    curl_multi_cleanup(pool->multi);
    curl_share_cleanup(pool->sessions);
    g_hash_table_unref(pool->watches);
    g_ptr_array_unref(pool->transfers);
    timer_free(pool->timer);
    g_free(pool);
}

static void drop_if_spent(Pool *pool)
{
    if (pool != pool->client->current && pool->transfers->len == 0)
        g_ptr_array_remove(pool->client->pools, pool);
}

static void answer_ended(HttpClient *client)
{
    HttpTransfer *transfer;

    g_rc_box_acquire(client);
    while ((transfer = g_queue_pop_head(&client->ended))) {
        http_transfer_answer(transfer);
        http_transfer_free(transfer);
    }
    g_rc_box_release(client);
}

static void pool_drive(Pool *pool, curl_socket_t socket, int events)
{
    HttpClient *client = pool->client;
    const CURLMsg *message;
    int count;

    curl_multi_socket_action(pool->multi, socket, events, &count);
    while ((message = curl_multi_info_read(pool->multi, &count))) {
        char *private;

        curl_easy_getinfo(message->easy_handle, CURLINFO_PRIVATE, &private);

        HttpTransfer *transfer = (void *)private;

        http_transfer_end(transfer, (int)message->data.result);
        pool_remove(pool, transfer);
        g_queue_push_tail(&client->ended, transfer);
    }
    drop_if_spent(pool);
    answer_ended(client);
}

static gboolean on_ready(int fd, GIOCondition condition, void *data)
{
    pool_drive(data, fd,
               (condition & (G_IO_IN | G_IO_HUP) ? CURL_CSELECT_IN : 0) |
                   (condition & G_IO_OUT ? CURL_CSELECT_OUT : 0) |
                   (condition & G_IO_ERR ? CURL_CSELECT_ERR : 0));
    return G_SOURCE_CONTINUE;
}

static void on_timer(void *data)
{
    pool_drive(data, CURL_SOCKET_TIMEOUT, 0);
}

static int watch_socket(CURL *easy, curl_socket_t socket, int what, void *data, void *socket_data)
{
    Pool *pool = data;

    g_hash_table_remove(pool->watches, GINT_TO_POINTER(socket));
    if (what != CURL_POLL_REMOVE) {
        const GIOCondition wanted =
            (what & CURL_POLL_IN ? G_IO_IN : 0) | (what & CURL_POLL_OUT ? G_IO_OUT : 0);
        const guint id = g_unix_fd_add(socket, wanted | G_IO_ERR | G_IO_HUP, on_ready, pool);

        g_hash_table_insert(pool->watches, GINT_TO_POINTER(socket), GUINT_TO_POINTER(id));
    }
    return 0;
}

static int set_timer(CURLM *multi, long delay_ms, void *data)
{
    const Pool *pool = data;

    if (delay_ms < 0)
        timer_stop(pool->timer);
    else
        timer_after(pool->timer, delay_ms * US_PER_MS);
    return 0;
}

static void remove_source(void *id)
{
    g_source_remove(GPOINTER_TO_UINT(id));
}

static Pool *current_pool(HttpClient *client)
{
    if (client->current)
        return client->current;
    if (!client->started)
        client->started = curl_global_init(CURL_GLOBAL_DEFAULT) == CURLE_OK;

    Pool *pool = g_new(Pool, 1);

    *pool = (Pool){.client = client,
                   .multi = curl_multi_init(),
                   .sessions = curl_share_init(),
                   .timer = timer_new(on_timer, pool),
                   .watches = g_hash_table_new_full(NULL, NULL, NULL, remove_source),
                   .transfers = g_ptr_array_new()};
    /* A resumed TLS session spares the certificates' bytes each time a connection has lapsed. */
    curl_share_setopt(pool->sessions, CURLSHOPT_SHARE, CURL_LOCK_DATA_SSL_SESSION);
    curl_multi_setopt(pool->multi, CURLMOPT_SOCKETFUNCTION, watch_socket);
    curl_multi_setopt(pool->multi, CURLMOPT_SOCKETDATA, pool);
    curl_multi_setopt(pool->multi, CURLMOPT_TIMERFUNCTION, set_timer);
    curl_multi_setopt(pool->multi, CURLMOPT_TIMERDATA, pool);
    curl_multi_setopt(pool->multi, CURLMOPT_MAXCONNECTS, MAX_KEPT_CONNECTIONS);
    g_ptr_array_add(client->pools, pool);
    client->current = pool;
    return pool;
}

static const char *keep(HttpClient *client, const char *text)
{
    return text ? g_string_chunk_insert(client->texts, text) : NULL;
}

HttpClient *http_client_new(const HttpClientOptions *options)
{
    HttpClient *client = g_rc_box_new0(HttpClient);

    client->texts = g_string_chunk_new(0);
    client->options = (HttpClientOptions){
        .ca_file = keep(client, options->ca_file),
        .certificate_file = keep(client, options->certificate_file),
        .private_key_file = keep(client, options->private_key_file),
        .proxy_url = keep(client, options->proxy_url),
        .timeout_s = options->timeout_s,
    };
    client->pools = g_ptr_array_new_with_free_func(pool_free);
    return client;
}

void http_client_free(HttpClient *client)
{
    HttpTransfer *transfer;

    if (!client)
        return;
    while ((transfer = g_queue_pop_head(&client->ended)))
        http_transfer_free(transfer);
    g_ptr_array_unref(client->pools);
    g_string_chunk_free(client->texts);
    if (client->started)
        curl_global_cleanup();
    g_rc_box_release(client);
}

void http_client_send(HttpClient *client, const HttpRequest *request, HttpAnswered answered,
                      void *data)
{
    Pool *pool = current_pool(client);

    pool_add(pool, http_transfer_new(request, &client->options, answered, data));
}

static void move_restartable(Pool *pool, bool all)
{
    for (guint i = 0; i < pool->transfers->len;) {
        HttpTransfer *transfer = pool->transfers->pdata[i];

        if (all || http_transfer_is_stranded(transfer)) {
            http_transfer_rewind(transfer);
            pool_remove(pool, transfer);
            pool_add(current_pool(pool->client), transfer);
        } else {
            i++;
        }
    }
}

static void retire_pools(HttpClient *client, bool move_all)
{
    client->current = NULL;
    for (guint i = client->pools->len; i > 0; i--) {
        Pool *pool = client->pools->pdata[i - 1];

        move_restartable(pool, move_all);
        drop_if_spent(pool);
    }
}

void http_client_reset(HttpClient *client)
{
    retire_pools(client, false);
}

void http_client_restart(HttpClient *client)
{
    retire_pools(client, true);
}
