/* Subscriptions (TS 24.545 6.2.6) and report requests with criteria or an interval (6.2.4). Both
 * turn their targets' reports into notifications, no closer than their interval. */
#include "tools/lab/server/server.h"

typedef struct {
    Server *server;
    User *watcher;
    GPtrArray *targets; /* of char *: a subscription may name users that have yet to appear */
    uint32_t interval_s;
    char *id;                /* a subscription's, else NULL */
    char *endpoint;          /* or NULL */
    Configuration *criteria; /* a report request's, as an Update for its targets; else NULL */
    GHashTable *news;        /* User * to the trigger ids of its newest report not yet passed on */
    int64_t quiet_until_us;
    Timer *spacing;
    Timer *expiry;
} Watch;

static void watch_free(void *data)
{
    Watch *watch = data;

    g_ptr_array_unref(watch->targets);
    g_free(watch->id);
    g_free(watch->endpoint);
    g_clear_pointer(&watch->criteria, configuration_free);
    g_hash_table_unref(watch->news);
    timer_free(watch->spacing);
    timer_free(watch->expiry);
    g_free(watch);
}

GPtrArray *watches_new(void)
{
    return g_ptr_array_new_with_free_func(watch_free);
}

static bool covers(const Watch *watch, const User *user)
{
    for (guint i = 0; user->protocol == PROTOCOL_SEAL && i < watch->targets->len; i++) {
        if (user_id_matches(watch->targets->pdata[i], user->id))
            return true;
    }
    return false;
}

static void send_news(void *data)
{
    Watch *watch = data;
    GHashTableIter iterator;
    void *target;
    void *trigger_ids;

    if (g_hash_table_size(watch->news) == 0 ||
        (!watch->endpoint && !user_is_reachable(watch->watcher)))
        return;

    g_autoptr(Document) document = notification_for(watch->server, watch->watcher);
    document->notification->subscription_id = g_strdup(watch->id);
    g_hash_table_iter_init(&iterator, watch->news);
    while (g_hash_table_iter_next(&iterator, &target, &trigger_ids))
        notification_add(document, target, trigger_ids);
    g_hash_table_remove_all(watch->news);
    watch->quiet_until_us = clock_mono_us() + watch->interval_s * US_PER_S;
    notify_user(watch->server, watch->watcher, watch->endpoint, document);
}

static void add_news(Watch *watch, const User *user, GPtrArray *trigger_ids)
{
    g_hash_table_insert(watch->news, (User *)user, g_ptr_array_ref(trigger_ids));
    timer_at(watch->spacing, watch->quiet_until_us);
}

static void reconfigure_targets(const Watch *watch)
{
    const GPtrArray *users = watch->server->users.all;

    for (guint i = 0; watch->criteria && i < users->len; i++) {
        User *user = users->pdata[i];

        if (covers(watch, user)) {
            user->configured = false;
            configure_user(watch->server, user);
        }
    }
}

static void end(Watch *watch, const char *why)
{
    guint index = 0;

    print_event(watch->server, "subscription-ended", watch->watcher,
                json_pack("{ss*}", "id", watch->id), "%s", why);
    g_ptr_array_find(watch->server->watches, watch, &index);
    g_ptr_array_steal_index(watch->server->watches, index);
    reconfigure_targets(watch);
    watch_free(watch);
}

static void on_expiry(void *data)
{
    end(data, "it expired");
}

static Watch *add_watch(Server *server, User *watcher)
{
    if (server->watches->len >= (guint)server->options.max_open)
        return NULL;

    Watch *watch = g_new(Watch, 1);
    *watch = (Watch){
        .server = server,
        .watcher = watcher,
        .targets = g_ptr_array_new_with_free_func(g_free),
        .news = g_hash_table_new_full(NULL, NULL, NULL, (GDestroyNotify)g_ptr_array_unref),
        .spacing = timer_new(send_news, watch),
        .expiry = timer_new(on_expiry, watch),
    };
    g_ptr_array_add(server->watches, watch);
    return watch;
}

static Watch *find_subscription(const Server *server, const User *watcher, const char *id)
{
    for (guint i = 0; i < server->watches->len; i++) {
        Watch *watch = server->watches->pdata[i];

        if (watch->watcher == watcher && g_strcmp0(watch->id, id) == 0)
            return watch;
    }
    return NULL;
}

static Answer grant(const Watch *watch, uint32_t expiry_s)
{
    Document *document = document_for(watch->server, watch->watcher);
    Subscription *granted = document_add_subscription(document);

    for (guint i = 0; i < watch->targets->len; i++)
        g_ptr_array_add(granted->users, g_strdup(watch->targets->pdata[i]));
    granted->id = g_strdup(watch->id);
    granted->interval_s = watch->interval_s;
    granted->has_expiry = true;
    granted->expiry_s = expiry_s;
    return (Answer){200, .document = document};
}

/* A new subscriber is told at once what is known. */
static void start_subscription(Watch *watch)
{
    const GPtrArray *users = watch->server->users.all;
    g_autoptr(GPtrArray) no_triggers = g_ptr_array_new();

    watch->id = g_strdup_printf("sub-%08x", g_random_int());
    for (guint i = 0; i < users->len; i++) {
        const User *user = users->pdata[i];

        if (user->located && covers(watch, user))
            add_news(watch, user, no_triggers);
    }
}

static GPtrArray *permitted(const Server *server, const GPtrArray *ids)
{
    GPtrArray *kept = g_ptr_array_new_with_free_func(g_free);

    for (guint i = 0; i < ids->len; i++) {
        if (users_account(&server->users, ids->pdata[i])->may_be_located)
            g_ptr_array_add(kept, g_strdup(ids->pdata[i]));
    }
    return kept;
}

Answer watches_subscribe(Server *server, User *user, const Subscription *wanted)
{
    const uint32_t longest_s = (uint32_t)server->options.max_expiry_s;
    const uint32_t expiry_s = wanted->has_expiry ? MIN(wanted->expiry_s, longest_s) : longest_s;
    Watch *watch = wanted->id ? find_subscription(server, user, wanted->id) : NULL;
    g_autoptr(GPtrArray) targets =
        permitted(server, watch && wanted->users->len == 0 ? watch->targets : wanted->users);

    if (!watch && (wanted->id || expiry_s == 0))
        return refusal(404, "there is no such subscription");
    if (expiry_s == 0) {
        const Answer answer = grant(watch, 0);

        end(watch, "it was deleted");
        return answer;
    }
    if (targets->len == 0)
        return refusal(403, "the subscription names nobody who may be located");
    if (!watch)
        watch = add_watch(server, user);
    if (!watch)
        return refusal(503, "there are too many subscriptions");
    g_ptr_array_unref(watch->targets);
    watch->targets = g_ptr_array_ref(targets);
    watch->interval_s = wanted->interval_s;
    if (!watch->id)
        start_subscription(watch);
    timer_after(watch->expiry, expiry_s * US_PER_S);
    print_event(server, "subscription", user,
                json_pack("{ss so si sb}", "id", watch->id, "users", json_from_texts(targets),
                          "expiry_s", (int)expiry_s, "renewed", wanted->id != NULL),
                "%s %s for %d s", watch->id, wanted->id ? "renewed" : "granted", (int)expiry_s);
    return grant(watch, expiry_s);
}

/* A report request has no id to end it by, so the same user's next one for that target does. */
static void end_earlier_request(const Server *server, const User *watcher, const User *target)
{
    for (guint i = server->watches->len; i-- > 0;) {
        Watch *watch = server->watches->pdata[i];

        if (!watch->id && watch->watcher == watcher && covers(watch, target))
            end(watch, "a new report request replaces it");
    }
}

Answer watches_follow(Server *server, User *user, const GPtrArray *targets,
                      const ReportRequest *request)
{
    end_earlier_request(server, user, targets->pdata[0]);

    Watch *watch = add_watch(server, user);
    if (!watch)
        return refusal(503, "there are too many subscriptions");
    for (guint i = 0; i < targets->len; i++)
        g_ptr_array_add(watch->targets, g_strdup(((const User *)targets->pdata[i])->id));
    watch->interval_s = request->wanted->ordinary.interval_s;
    watch->endpoint = g_strdup(request->endpoint);
    watch->criteria = configuration_copy(request->wanted);
    watch->criteria->scope = SCOPE_UPDATE;
    /* The requester's interval and hours must not hold back the target's other reports. */
    watch->criteria->ordinary.has_interval = false;
    g_array_set_size(watch->criteria->ordinary.valid_periods, 0);
    timer_after(watch->expiry, server->options.max_expiry_s * US_PER_S);
    reconfigure_targets(watch);
    return ANSWER_OK;
}

static bool is_wanted(const Watch *watch, const Report *report)
{
    const GPtrArray *triggers = watch->criteria ? watch->criteria->ordinary.triggers : NULL;

    for (guint i = 0; triggers && i < triggers->len; i++) {
        if (g_ptr_array_find_with_equal_func(
                report->trigger_ids, ((const Trigger *)triggers->pdata[i])->id, g_str_equal, NULL))
            return true;
    }
    return !triggers || triggers->len == 0;
}

void watches_offer(Server *server, const User *user, const Report *report)
{
    for (guint i = 0; i < server->watches->len; i++) {
        Watch *watch = server->watches->pdata[i];

        if (covers(watch, user) && user->account->may_be_located && is_wanted(watch, report))
            add_news(watch, user, report->trigger_ids);
    }
}

void watches_resume(Server *server, const User *user)
{
    for (guint i = 0; i < server->watches->len; i++) {
        Watch *watch = server->watches->pdata[i];

        if (watch->watcher == user)
            timer_at(watch->spacing, watch->quiet_until_us);
    }
}

void watches_add_criteria(const Server *server, const User *user, Configuration **configuration)
{
    for (guint i = 0; i < server->watches->len; i++) {
        const Watch *watch = server->watches->pdata[i];
        Configuration *merged = watch->criteria && covers(watch, user)
                                    ? configuration_merge(*configuration, watch->criteria, NULL)
                                    : NULL;

        if (merged) {
            configuration_free(*configuration);
            *configuration = merged;
        }
    }
}
