/* Requests for a report that are waiting for it. */
#include "tools/lab/server/server.h"

/* Longer than a client takes to wake its receiver, shorter than `slmctl locate` waits. */
#define PATIENCE_US (8 * US_PER_S)

typedef struct {
    Server *server;
    const User *target;
    char *id;
    Timer *deadline;
    Asked asked;
    void *data;
} Ask;

static void finish(Ask *open, const Report *report)
{
    g_ptr_array_remove(open->server->asks, open);
    if (open->asked)
        open->asked(open->server, open->target, report, open->data);
    timer_free(open->deadline);
    g_free(open->id);
    g_free(open);
}

static void on_deadline(void *data)
{
    Ask *open = data;

    print_event(open->server, "unanswered", open->target, NULL, "no report for request %s",
                open->id);
    finish(open, NULL);
}

void ask_for_report(Server *server, User *target, unsigned contents, Asked asked, void *data)
{
    g_autoptr(Document) document = document_for(server, target);
    Request *request = document_add_request(document);
    Ask *open = g_new(Ask, 1);

    request->id = g_strdup_printf("lab-%08x", g_random_int());
    request->contents = contents;
    *open = (Ask){server, target, g_strdup(request->id), timer_new(on_deadline, open), asked, data};
    timer_after(open->deadline, PATIENCE_US);
    g_ptr_array_add(server->asks, open);
    print_event(server, "request", target, json_pack("{ss}", "id", open->id), "asked for a report");
    send_document(server, target, document);
}

bool asks_have_room(const Server *server, size_t count)
{
    return server->asks->len + count <= (size_t)server->options.max_open;
}

void asks_offer(Server *server, const User *user, const Report *report)
{
    for (guint i = 0; i < server->asks->len; i++) {
        Ask *open = server->asks->pdata[i];

        if (open->target == user && g_strcmp0(open->id, report->request_id) == 0) {
            finish(open, report);
            return;
        }
    }
}

void asks_end(Server *server)
{
    while (server->asks->len > 0)
        finish(server->asks->pdata[0], NULL);
}
