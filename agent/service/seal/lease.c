#include "service/seal/lease.h"

#include "service/seal/params.h"

#define WAIT_FOR_GRANT_US (5 * US_PER_S)

static void on_answer(const SealAnswer *answer, const Document *document, void *data);

static void post(Lease *lease, bool deleting, SealAnswered answered)
{
    g_autoptr(Document) document = seal_document_new(lease->seal);
    Subscription *subscription = document_add_subscription(document);

    params_subscription(lease->params, subscription, NULL);
    subscription->id = g_strdup(lease->server_id);
    if (deleting)
        subscription->expiry_s = 0;
    lease->state = LEASE_ASKING;
    seal_exchange(lease->seal, TARGET_SUBSCRIPTION, document, answered, lease);
}

static void on_failure(Lease *lease, const SealAnswer *answer)
{
    g_autofree char *why = seal_answer_text(answer);

    if (!lease->id) {
        lease->owner->ended(lease, seal_answer_error(answer), why);
    } else if (lease->server_id && seal_answer_is_refusal(answer)) {
        g_clear_pointer(&lease->server_id, g_free);
        post(lease, false, on_answer);
    } else {
        g_autofree char *doing = g_strconcat("renew subscription ", lease->id, NULL);

        lease->state = LEASE_FAILING;
        seal_chore_failed(lease->seal, &lease->chore, doing, answer);
    }
}

static void on_answer(const SealAnswer *answer, const Document *document, void *data)
{
    Lease *lease = data;
    const Subscription *grant = document ? document->subscription : NULL;

    if (answer->why) {
        on_failure(lease, answer);
    } else if (grant || !lease->seal->transport->answers_apart) {
        lease_grant(lease, grant);
    } else {
        /* A short subscription must not run out while we wait. */
        const uint32_t expected_s = lease->granted_s ? lease->granted_s : lease->asked_s;

        lease->state = LEASE_ACCEPTED;
        timer_after(lease->chore.timer, MIN(WAIT_FOR_GRANT_US, expected_s * US_PER_S / 4));
    }
}

static void on_timer(void *data)
{
    Lease *lease = data;

    if (lease->state == LEASE_ACCEPTED)
        lease_grant(lease, NULL);
    else
        post(lease, false, on_answer);
}

static void copy_ids(GPtrArray *to, const GPtrArray *from)
{
    g_ptr_array_set_size(to, 0);
    for (guint i = 0; i < from->len; i++)
        g_ptr_array_add(to, g_strdup(from->pdata[i]));
}

void lease_grant(Lease *lease, const Subscription *grant)
{
    seal_exchanges_abandon(lease->seal, lease);
    if (grant && grant->has_expiry)
        lease->granted_s = grant->expiry_s;
    else if (lease->granted_s == 0)
        lease->granted_s = lease->asked_s;
    if (lease->granted_s == 0) {
        lease->owner->ended(lease, SLMC_ERROR_FAILED, "the server gave it no more time");
        return;
    }
    if (grant && grant->id && *grant->id) {
        g_free(lease->server_id);
        lease->server_id = g_strdup(grant->id);
    }
    if (grant && grant->users->len > 0)
        copy_ids(lease->users, grant->users);
    lease->state = LEASE_GRANTED;
    lease->expires_us = clock_mono_us() + lease->granted_s * US_PER_S;
    chore_succeeded(&lease->chore);
    timer_after(lease->chore.timer, lease->granted_s * US_PER_S * 2 / 3);
    lease->owner->granted(lease);
}

void lease_delete(Lease *lease, SealAnswered answered)
{
    seal_exchanges_abandon(lease->seal, lease);
    timer_stop(lease->chore.timer);
    post(lease, true, answered);
}

Lease *lease_new(Seal *seal, const LeaseOwner *owner, json_t *params, GError **error)
{
    g_autoptr(Document) document = seal_document_new(seal);
    Subscription *wanted = document_add_subscription(document);

    if (!params_subscription(params, wanted, error))
        return NULL;

    Lease *lease = g_new(Lease, 1);

    *lease = (Lease){.seal = seal,
                     .owner = owner,
                     .params = json_incref(params),
                     .asked = g_ptr_array_ref(wanted->users),
                     .interval_s = wanted->interval_s,
                     .asked_s = wanted->expiry_s,
                     .users = g_ptr_array_new_with_free_func(g_free)};
    copy_ids(lease->users, lease->asked);
    chore_init(&lease->chore, on_timer, lease);
    timer_after(lease->chore.timer, 0);
    return lease;
}

void lease_free(Lease *lease)
{
    seal_exchanges_abandon(lease->seal, lease);
    chore_clear(&lease->chore);
    json_decref(lease->params);
    g_ptr_array_unref(lease->asked);
    g_ptr_array_unref(lease->users);
    g_free(lease->server_id);
    g_free(lease->id);
    g_free(lease);
}

static json_int_t seconds_until(int64_t mono_us)
{
    return MAX(mono_us - clock_mono_us(), 0) / US_PER_S;
}

json_t *lease_describe(const Lease *lease)
{
    json_t *refused = json_array();
    json_t *value = json_object();

    for (guint i = 0; i < lease->asked->len; i++) {
        if (!ids_contain(lease->users, lease->asked->pdata[i]))
            json_array_append_new(refused, json_string(lease->asked->pdata[i]));
    }
    json_set_text(value, "id", lease->id);
    json_set_text(value, "server_id", lease->server_id);
    json_set_text(value, "state", lease->expires_us > clock_mono_us() ? "active" : "pending");
    json_object_set_new(value, "users", json_from_texts(lease->users));
    json_object_set_new(value, "refused", refused);
    json_object_set_new(value, "interval_s", json_integer(lease->interval_s));
    json_object_set_new(value, "expiry_s", json_integer(lease->granted_s));
    json_object_set_new(value, "expires_in_s", json_integer(seconds_until(lease->expires_us)));
    if (lease->state == LEASE_GRANTED)
        json_object_set_new(value, "renews_in_s",
                            json_integer(seconds_until(timer_deadline_us(lease->chore.timer))));
    json_object_set_new(value, "notifications", json_integer((json_int_t)lease->notifications));
    trouble_status(&lease->chore.trouble, value);
    if (!seal_can_receive(lease->seal))
        json_set_text(value, "warning",
                      "the server has no way to send notifications: set listen for this service");
    return value;
}
