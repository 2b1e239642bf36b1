/* Stands in for platform/http_client in a build without it: every request fails, and says why. */
#include "platform/clock.h"
#include "platform/http_client.h"

typedef struct {
    HttpAnswered answered;
    void *data;
} Waiting;

struct HttpClient {
    Timer *timer;
    GQueue waiting;
};

static void answer_one(void *data)
{
    HttpClient *client = data;
    g_autofree Waiting *waiting = g_queue_pop_head(&client->waiting);
    g_autoptr(GBytes) body = g_bytes_new(NULL, 0);

    if (client->waiting.length > 0)
        timer_after(client->timer, 0);
    waiting->answered(&(HttpResponse){.error = "this slmcd was built without HTTP",
                                      .remedy = "use SIP, or a full build",
                                      .body = body},
                      waiting->data);
}

HttpClient *http_client_new(const HttpClientOptions *options)
{
    HttpClient *client = g_new0(HttpClient, 1);

    client->timer = timer_new(answer_one, client);
    return client;
}

void http_client_free(HttpClient *client)
{
    if (!client)
        return;
    g_queue_clear_full(&client->waiting, g_free);
    timer_free(client->timer);
    g_free(client);
}

void http_client_send(HttpClient *client, const HttpRequest *request, HttpAnswered answered,
                      void *data)
{
    g_queue_push_tail(&client->waiting, g_memdup2(&(Waiting){answered, data}, sizeof(Waiting)));
    timer_after(client->timer, 0);
}

void http_client_reset(HttpClient *client)
{
}

void http_client_restart(HttpClient *client)
{
}
