/* The SEAL location management server (TS 24.545 clause 6.2), whatever the transport. */
#include "tools/lab/server/server.h"

/* An immediate report request that waits for its target. */
typedef struct {
    User *requester;
    char *endpoint;
    bool in_response;
    HttpExchange *exchange; /* with in_response; NULL once the requester has gone */
} Errand;

Document *notification_for(const Server *server, const User *user)
{
    Document *document = document_for(server, user);

    document->identity.user_id = g_strdup(user->id);
    document_add_notification(document);
    return document;
}

void notification_add(Document *document, const User *target, const GPtrArray *trigger_ids)
{
    Notification *notification = document->notification;

    g_ptr_array_add(notification->users, g_strdup(target->id));
    notification_add_location(notification, target->id, &target->location);
    for (guint i = 0; trigger_ids && i < trigger_ids->len; i++) {
        if (!g_ptr_array_find_with_equal_func(notification->trigger_ids, trigger_ids->pdata[i],
                                              g_str_equal, NULL))
            g_ptr_array_add(notification->trigger_ids, g_strdup(trigger_ids->pdata[i]));
    }
}

void notify_user(Server *server, User *user, const char *endpoint, const Document *document)
{
    const GPtrArray *users = document->notification->users;

    print_event(server, "notification", user, json_pack("{so}", "users", json_from_texts(users)),
                "of %s%s", (const char *)users->pdata[0], users->len > 1 ? " and others" : "");
    if (endpoint && g_str_has_prefix(endpoint, "http")) {
        g_autoptr(GBytes) body = encode_for(server, user, document);

        http_front_send(server->http, user, endpoint, body);
    } else {
        send_document(server, endpoint ? users_find(&server->users, PROTOCOL_SEAL, endpoint) : user,
                      document);
    }
}

static bool check_endpoint(const Server *server, const char *endpoint, GError **error)
{
    if (!endpoint)
        return true;
    if (g_str_has_prefix(endpoint, "http"))
        return server->http
                   ? http_front_check_callback(server->http, endpoint, error)
                   : set_error(error, SLMC_ERROR_INVALID, "the server runs without --http");
    return users_find(&server->users, PROTOCOL_SEAL, endpoint) ||
           set_error(error, SLMC_ERROR_INVALID, "it is neither a URL nor a known user");
}

/* The last known locations of `targets`, or a refusal when there are none. */
static Answer latest(const Server *server, const User *requester, const User *const *targets,
                     guint count)
{
    g_autoptr(Document) document = notification_for(server, requester);

    for (guint i = 0; i < count; i++) {
        if (targets[i]->located)
            notification_add(document, targets[i], NULL);
    }
    if (document->notification->users->len == 0)
        return refusal(404, "no location is known");
    return (Answer){200, .document = g_steal_pointer(&document)};
}

static void on_gone(void *data)
{
    ((Errand *)data)->exchange = NULL;
}

/* With no fresh report, the last known location goes, with its own time. */
static void on_asked(Server *server, const User *target, const Report *report, void *data)
{
    Errand *errand = data;
    Answer answer = latest(server, errand->requester, &target, 1);

    if (errand->exchange) {
        http_front_reply(server, errand->exchange, errand->requester, answer);
    } else {
        if (answer.document && !errand->in_response)
            notify_user(server, errand->requester, errand->endpoint, answer.document);
        answer_clear(&answer);
    }
    g_free(errand->endpoint);
    g_free(errand);
}

static Answer report_at_once(Server *server, User *user, const GPtrArray *targets,
                             const ReportRequest *request, HttpExchange *exchange)
{
    const bool in_response = exchange && !request->endpoint;
    bool expected = false;

    if (in_response && (targets->len > 1 || !user_is_reachable(targets->pdata[0])))
        return latest(server, user, (const User *const *)targets->pdata, targets->len);
    if (!asks_have_room(server, targets->len))
        return refusal(503, "too many requests are open");
    for (guint i = 0; i < targets->len; i++) {
        User *target = targets->pdata[i];
        Errand *errand = g_new(Errand, 1);

        *errand =
            (Errand){user, g_strdup(request->endpoint), in_response, in_response ? exchange : NULL};
        if (in_response)
            http_exchange_on_gone(exchange, on_gone, errand);
        expected |= user_is_reachable(target) || target->located;
        if (user_is_reachable(target))
            ask_for_report(server, target, request->wanted->ordinary.contents, on_asked, errand);
        else
            on_asked(server, target, NULL, errand);
    }
    return expected ? (Answer){in_response ? 0 : 200} : refusal(404, "no location is known");
}

/* Of User *: those whom the identity stands for, and who may be located. */
static GPtrArray *targets_of(const Server *server, const Identity *identity)
{
    GPtrArray *targets = g_ptr_array_new();

    for (guint i = 0; i < server->users.all->len; i++) {
        User *user = server->users.all->pdata[i];
        const bool named = identity->user_id ? user_id_matches(user->id, identity->user_id)
                                             : user_in_group(user, identity->group_id);

        if (named && user->protocol == PROTOCOL_SEAL && user->account->may_be_located)
            g_ptr_array_add(targets, user);
    }
    return targets;
}

/* Clause 6.2.4 */
static Answer take_report_request(Server *server, User *user, const Document *document,
                                  HttpExchange *exchange)
{
    const ReportRequest *request = document->report_request;
    const Profile *wanted = &request->wanted->ordinary;
    const bool goes_on = wanted->triggers->len > 0 || wanted->has_interval;
    g_autoptr(GPtrArray) targets = targets_of(server, &document->requested_identity);
    g_autoptr(GError) error = NULL;

    if (!check_endpoint(server, request->endpoint, &error))
        return refusal(400, "endpoint-info: %s", error->message);
    if (targets->len == 0)
        return refusal(404, "no such user or group is known here, or may be located");
    print_event(server, "locate", user, NULL, "asks for %s%s",
                ((const User *)targets->pdata[0])->id, targets->len > 1 ? " and others" : "");
    if (goes_on) {
        const Answer answer = watches_follow(server, user, targets, request);

        if (answer.why || !request->immediate)
            return answer;
    }
    return report_at_once(server, user, targets, request, exchange);
}

static Answer take_query(const Server *server, const User *user, const Area *area)
{
    Document *document = document_for(server, user);
    GPtrArray *found = document->query_response = g_ptr_array_new_with_free_func(g_free);

    for (guint i = 0; i < server->users.all->len; i++) {
        const User *other = server->users.all->pdata[i];

        if (other->protocol == PROTOCOL_SEAL && other->account->may_be_located &&
            other->location.has_fix && area_contains(area, other->location.fix.point))
            g_ptr_array_add(found, g_strdup(other->id));
    }
    print_event(server, "query", user,
                json_pack("{so so}", "area", describe_area(area), "users", json_from_texts(found)),
                "%u in the area", found->len);
    return (Answer){200, .document = document};
}

static void take_history(const Server *server, const User *user, const Notification *history)
{
    for (guint i = 0; i < history->locations->len; i++) {
        const UserLocation *entry = &g_array_index(history->locations, UserLocation, i);
        const Report report = {.trigger_ids = entry->trigger_ids, .location = entry->location};

        print_report(server, user, &report, json_pack("{sb}", "history", true));
    }
}

static void take_capability(const Server *server, const User *user, const Capability *capability)
{
    json_t *details =
        json_pack("{so so}", "access_types", json_from_texts(capability->access_types),
                  "positioning_methods", json_from_texts(capability->positioning_methods));
    g_autofree char *text = json_to_line(details);

    print_event(server, "capability", user, details, "%s", text);
}

Answer slm_server_take(Server *server, User *user, const Document *document, HttpExchange *exchange)
{
    const bool asks = document->subscription || document->report_request || document->query;

    if (document->protocol != PROTOCOL_SEAL)
        return refusal(400, "the document is not in SEAL's namespace");
    if (!asks && !document->report && !document->history && !document->capability)
        return refusal(400, "the document holds nothing for a server");
    user->dialect = document->dialect;
    if (document->report)
        take_report(server, user, document->report,
                    json_pack("{ss}", "dialect", dialect_name(document->dialect)));
    if (document->history)
        take_history(server, user, document->history);
    if (document->capability)
        take_capability(server, user, document->capability);
    if (asks && !user->account->may_locate)
        return refusal(403, "this user may not locate others");
    if (document->subscription)
        return watches_subscribe(server, user, document->subscription);
    if (document->report_request)
        return take_report_request(server, user, document, exchange);
    return document->query ? take_query(server, user, document->query) : ANSWER_OK;
}
