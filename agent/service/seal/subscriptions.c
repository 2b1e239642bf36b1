#include "service/seal/subscriptions.h"

#include "codec/describe.h"
#include "service/seal/lease.h"
#include "service/seal/params.h"

#define STORE_KEY "subscriptions"

struct SealSubscriptions {
    Seal *seal;
    GPtrArray *leases;  /* of Lease *, oldest first */
    GPtrArray *leaving; /* those whose deletion the server has yet to answer */
};

static Lease *find(const SealSubscriptions *subscriptions, const char *id, bool by_server)
{
    for (guint i = 0; id && i < subscriptions->leases->len; i++) {
        Lease *lease = subscriptions->leases->pdata[i];

        if (g_strcmp0(by_server ? lease->server_id : lease->id, id) == 0)
            return lease;
    }
    return NULL;
}

/* No time is stored, so a renewal leaves the text the same and the store writes nothing. */
static void save(const SealSubscriptions *subscriptions)
{
    g_autoptr(json_t) list = json_array();

    for (guint i = 0; i < subscriptions->leases->len; i++) {
        const Lease *lease = subscriptions->leases->pdata[i];

        if (lease->id)
            json_array_append_new(list, json_pack("{ss ss* sO}", "id", lease->id, "server_id",
                                                  lease->server_id, "params", lease->params));
    }

    g_autofree char *text = json_array_size(list) > 0 ? json_to_line(list) : NULL;

    service_remember(subscriptions->seal->service, STORE_KEY, text);
}

static void announce(const Lease *lease, const char *state, const char *why)
{
    const char *service = service_name(lease->seal->service);
    json_t *details = lease_describe(lease);

    json_set_text(details, "state", state);
    json_set_text(details, "error", why);
    events_emit(seal_events(lease->seal), service, "subscription", details, "subscription %s is %s",
                lease->id, state);
}

static char *unused_id(const SealSubscriptions *subscriptions, const char *server_id)
{
    char *id = g_strdup(server_id);

    for (unsigned number = 1; !id || find(subscriptions, id, false); number++) {
        g_free(id);
        id = g_strdup_printf("local-%u", number);
    }
    return id;
}

static void on_granted(Lease *lease)
{
    const SealSubscriptions *subscriptions = lease->seal->subscriptions;

    /* A server that has restarted may give out an identifier that another lease still holds. */
    for (guint i = 0; lease->server_id && i < subscriptions->leases->len; i++) {
        Lease *other = subscriptions->leases->pdata[i];

        if (other != lease && g_strcmp0(other->server_id, lease->server_id) == 0)
            g_clear_pointer(&other->server_id, g_free);
    }
    if (!lease->id)
        lease->id = unused_id(subscriptions, lease->server_id);
    save(subscriptions);
    announce(lease, "active", NULL);
    if (lease->call)
        call_return(g_steal_pointer(&lease->call), lease_describe(lease));
}

static void on_ended(Lease *lease, SlmcError code, const char *why)
{
    const SealSubscriptions *subscriptions = lease->seal->subscriptions;

    if (lease->call)
        call_fail(g_steal_pointer(&lease->call), code, NULL, "cannot subscribe: %s", why);
    if (lease->id) {
        g_warning("%s: subscription %s has ended: %s", service_name(lease->seal->service),
                  lease->id, why);
        announce(lease, "ended", why);
    }
    g_ptr_array_remove(subscriptions->leases, lease);
    save(subscriptions);
}

static const LeaseOwner owner = {on_granted, on_ended};

static void on_cancel(void *data)
{
    Lease *lease = data;

    lease->call = NULL;
}

/* So that a script that subscribes at every boot does not pile them up. */
static const Lease *find_same(const SealSubscriptions *subscriptions, const json_t *params)
{
    for (guint i = 0; i < subscriptions->leases->len; i++) {
        const Lease *lease = subscriptions->leases->pdata[i];

        if (lease->id && json_equal(lease->params, params))
            return lease;
    }
    return NULL;
}

static Lease *add(SealSubscriptions *subscriptions, json_t *params, GError **error)
{
    if (subscriptions->leases->len >= SEAL_MAX_SUBSCRIPTIONS) {
        g_set_error(error, SLMC_ERROR, SLMC_ERROR_LIMIT,
                    "the limit of %d subscriptions is reached; one can name many users",
                    SEAL_MAX_SUBSCRIPTIONS);
        return NULL;
    }

    Lease *lease = lease_new(subscriptions->seal, &owner, params, error);

    if (lease)
        g_ptr_array_add(subscriptions->leases, lease);
    return lease;
}

void seal_subscribe_call(void *client, Call *call)
{
    const Seal *seal = client;
    g_autoptr(json_t) params = json_deep_copy(call_params(call));
    g_autoptr(GError) error = NULL;

    json_object_del(params, "service");

    const Lease *same = find_same(seal->subscriptions, params);
    Lease *lease = same ? NULL : add(seal->subscriptions, params, &error);

    if (same) {
        call_return(call, lease_describe(same));
    } else if (lease) {
        lease->call = call;
        call_on_cancel(call, on_cancel, lease);
    } else {
        call_fail_error(call, error);
    }
}

static void on_deleted(const SealAnswer *answer, const Document *document, void *data)
{
    Lease *lease = data;
    const bool gone =
        !answer->why || answer->status == 404 || answer->status == 410 || answer->status == 481;

    if (lease->call) {
        json_t *result = json_pack("{ss sb}", "id", lease->id, "confirmed", gone);

        json_set_text(result, "error", gone ? NULL : answer->why);
        call_return(g_steal_pointer(&lease->call), result);
    }
    g_ptr_array_remove(lease->seal->subscriptions->leaving, lease);
}

void seal_unsubscribe_call(void *client, Call *call)
{
    const SealSubscriptions *subscriptions = ((const Seal *)client)->subscriptions;
    const char *id = json_get_text(call_params(call), "id");
    Lease *lease = find(subscriptions, id, false);
    guint index;

    if (!id) {
        call_fail(call, SLMC_ERROR_INVALID, NULL, "id must name a subscription");
        return;
    }
    if (!lease)
        lease = find(subscriptions, id, true);
    if (!lease || !g_ptr_array_find(subscriptions->leases, lease, &index)) {
        call_fail(call, SLMC_ERROR_FAILED, NULL,
                  "there is no subscription %s; 'slmctl status' lists them", id);
        return;
    }
    g_ptr_array_add(subscriptions->leaving, g_ptr_array_steal_index(subscriptions->leases, index));
    save(subscriptions);
    announce(lease, "deleted", NULL);
    lease->call = call;
    call_on_cancel(call, on_cancel, lease);
    lease_delete(lease, on_deleted);
}

/* How well a message about `users`, with an identifier that we do not know, fits; 0 is not at all.
 * It can overtake the answer that would have told us the identifier. */
static unsigned fit(const Lease *lease, const GPtrArray *users, bool has_id)
{
    const bool open = lease->state == LEASE_ASKING || lease->state == LEASE_ACCEPTED;

    if (has_id && lease->server_id && !open)
        return 0;
    for (guint i = 0; i < users->len; i++) {
        if (!ids_contain(lease->asked, users->pdata[i]))
            return 0;
    }
    return 1 + (open ? 4U : 0) + (users->len == lease->asked->len ? 2U : 0) + !lease->server_id;
}

static Lease *match(const SealSubscriptions *subscriptions, const char *server_id,
                    const GPtrArray *users)
{
    Lease *best = find(subscriptions, server_id, true);
    unsigned best_fit = best ? G_MAXUINT : 0;

    for (guint i = 0; i < subscriptions->leases->len; i++) {
        Lease *lease = subscriptions->leases->pdata[i];
        const unsigned this_fit = fit(lease, users, server_id != NULL);

        if (this_fit > best_fit) {
            best = lease;
            best_fit = this_fit;
        }
    }
    return best;
}

bool seal_subscriptions_grant(SealSubscriptions *subscriptions, const Subscription *grant)
{
    const bool ending = grant->has_expiry && grant->expiry_s == 0;
    Lease *lease = match(subscriptions, grant->id, grant->users);

    /* The confirmation of a deletion must not end another subscription to the same users. */
    if (lease && ending &&
        (grant->id ? g_strcmp0(grant->id, lease->server_id) != 0 : lease->id != NULL))
        return true;
    if (lease)
        lease_grant(lease, grant);
    return lease || ending;
}

static void show(const Seal *seal, const Lease *lease, const GPtrArray *trigger_ids,
                 const UserLocation *entry)
{
    g_autofree char *text = describe_location_text(&entry->location);
    json_t *details = json_pack("{so so}", "location", describe_location(&entry->location),
                                "triggers", json_from_texts(trigger_ids));

    json_set_text(details, "user", entry->user_id);
    json_set_text(details, "subscription", lease ? lease->id : NULL);
    events_emit(seal_events(seal), service_name(seal->service), "notification", details, "%s: %s",
                entry->user_id ? entry->user_id : "an unnamed user", text);
}

bool seal_subscriptions_notify(SealSubscriptions *subscriptions, const Document *document,
                               bool awaited)
{
    const Seal *seal = subscriptions->seal;
    const Notification *notification = document->notification;
    const char *server_id = notification ? notification->subscription_id : NULL;
    Lease *lease = notification ? match(subscriptions, server_id, notification->users) : NULL;
    g_autoptr(GArray) locations = seal_locations(document);

    if (server_id && !lease && !awaited)
        return false;
    if (lease)
        lease->notifications++;
    for (guint i = 0; i < locations->len && events_wanted(seal_events(seal)); i++)
        show(seal, lease, notification ? notification->trigger_ids : document->report->trigger_ids,
             &g_array_index(locations, UserLocation, i));
    return true;
}

static void restore(SealSubscriptions *subscriptions)
{
    g_autofree char *text = service_recall(subscriptions->seal->service, STORE_KEY);
    g_autoptr(json_t) list = text ? json_loads(text, 0, NULL) : NULL;

    for (size_t i = 0; i < json_array_size(list); i++) {
        const json_t *stored = json_array_get(list, i);
        Lease *lease = add(subscriptions, json_object_get(stored, "params"), NULL);

        if (lease) {
            lease->id = unused_id(subscriptions, json_get_text(stored, "id"));
            lease->server_id = g_strdup(json_get_text(stored, "server_id"));
        }
    }
}

static void drop(void *data)
{
    Lease *lease = data;

    seal_fail_stopped(lease->call);
    lease_free(lease);
}

SealSubscriptions *seal_subscriptions_new(Seal *seal)
{
    SealSubscriptions *subscriptions = g_new(SealSubscriptions, 1);

    *subscriptions = (SealSubscriptions){seal, g_ptr_array_new_with_free_func(drop),
                                         g_ptr_array_new_with_free_func(drop)};
    restore(subscriptions);
    return subscriptions;
}

void seal_subscriptions_free(SealSubscriptions *subscriptions)
{
    g_ptr_array_unref(subscriptions->leases);
    g_ptr_array_unref(subscriptions->leaving);
    g_free(subscriptions);
}

void seal_subscriptions_retry_now(SealSubscriptions *subscriptions)
{
    for (guint i = 0; i < subscriptions->leases->len; i++)
        chore_hurry(&((Lease *)subscriptions->leases->pdata[i])->chore);
}

void seal_subscriptions_status(const SealSubscriptions *subscriptions, json_t *status)
{
    json_t *list = json_array();

    for (guint i = 0; i < subscriptions->leases->len; i++) {
        const Lease *lease = subscriptions->leases->pdata[i];

        if (lease->id)
            json_array_append_new(list, lease_describe(lease));
        trouble_status(&lease->chore.trouble, status);
    }
    json_object_set_new(status, "subscriptions", list);
}
