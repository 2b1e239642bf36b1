#include "service/mc/share.h"

#include "codec/describe.h"
#include "codec/sds.h"
#include "codec/warning.h"
#include "platform/clock.h"
#include "platform/sip/address.h"
#include "service/sip/timing.h"

#define MAX_SHARES 32
/* The server accepts an affiliation before it has taken effect. */
#define AFFILIATION_RETRIES 2
#define AFFILIATION_PAUSE_US (500 * US_PER_MS)

struct Shares {
    McSession *session;
    Affiliation *affiliation;
    GPtrArray *open; /* of Share * */
};

/* It lasts until its call has ended and its request has been answered. */
typedef struct {
    Shares *shares;
    Call *call; /* NULL once it has ended */
    bool sending;
    char *target;
    bool to_group;
    SdsMessage *signalling;
    Location location;
    LocatorWait *wait;
    Timer *pause;
    unsigned retries;
} Share;

static void share_free(void *data)
{
    Share *share = data;

    if (share->call)
        call_fail(share->call, SLMC_ERROR_UNAVAILABLE, NULL, "the service is stopping");
    g_clear_pointer(&share->wait, locator_wait_cancel);
    timer_free(share->pause);
    sds_free(share->signalling);
    g_free(share->target);
    g_free(share);
}

static void on_call_ended(void *data)
{
    Share *share = data;

    share->call = NULL;
    if (!share->sending)
        g_ptr_array_remove(share->shares->open, share);
}

static void fail(Share *share, const GError *error)
{
    call_fail_error(share->call, error);
    on_call_ended(share);
}

/* Returns whether the share goes on. */
static bool take_answer(Share *share, const LinkAnswer *answer)
{
    share->sending = false;
    if (share->call && link_answer_is_success(answer))
        return true;
    if (share->call)
        mc_fail_call(share->shares->session, share->call, answer);
    on_call_ended(share);
    return false;
}

static void succeed(Share *share)
{
    g_autofree char *text = describe_location_text(&share->location);
    json_t *result = json_object();

    json_set_text(result, share->to_group ? "group" : "user", share->target);
    json_set_text(result, "message_id", uuid_text(&share->signalling->message_id).text);
    json_object_set_new(result, "location", describe_location(&share->location));
    json_set_text(result, "text", text);
    call_return(share->call, result);
    on_call_ended(share);
}

static void on_sent(const LinkAnswer *answer, void *data)
{
    Share *share = data;

    if (share->call && share->to_group && answer->warning == WARNING_NOT_AFFILIATED &&
        share->retries++ < AFFILIATION_RETRIES) {
        share->sending = false;
        timer_after(share->pause, share->retries * AFFILIATION_PAUSE_US);
    } else if (take_answer(share, answer)) {
        succeed(share);
    }
}

static void send_position(Share *share)
{
    McSession *session = share->shares->session;
    const McInfo to_user = {.request_type = "one-to-one-sds"};
    const McInfo to_group = {.request_type = "group-sds",
                             .request_uri = share->target,
                             .client_id = mc_client_id(session)};
    g_autoptr(SdsMessage) payload = sds_new(SDS_DATA);
    g_autoptr(GPtrArray) parts = parts_new();
    g_autoptr(GError) error = NULL;

    if (!mc_add_info(session, share->to_group ? &to_group : &to_user, parts, &error)) {
        fail(share, error);
        return;
    }
    if (!share->to_group)
        mc_add_recipient(parts, share->target);
    sds_add_fix(payload, &share->location.fix);
    mc_add_part(parts, SDS_SIGNALLING_TYPE, sds_write(share->signalling));
    mc_add_part(parts, SDS_PAYLOAD_TYPE, sds_write(payload));
    share->sending = true;
    mc_send_message(session, MC_MESSAGE_SHORT_DATA, NULL, parts, on_sent, share);
}

static void on_affiliated(const LinkAnswer *answer, void *data)
{
    Share *share = data;

    /* A server that takes no affiliations may well know the group's members without. */
    if (share->call && status_is_unserved(answer->status))
        share->sending = false;
    else if (!take_answer(share, answer))
        return;
    send_position(share);
}

static void deliver(void *data)
{
    Share *share = data;
    Affiliation *affiliation = share->shares->affiliation;
    g_autoptr(GError) error = NULL;

    if (!share->to_group || (share->retries == 0 && affiliation_holds(affiliation, share->target)))
        send_position(share);
    else if (affiliation_join(affiliation, share->target, on_affiliated, share, &error))
        share->sending = true;
    else
        fail(share, error);
}

static void on_receiver_awake(void *data)
{
    Share *share = data;
    const Service *service = share->shares->session->service;
    const Instant now = clock_now();

    share->wait = NULL;
    share->location = view_location(locator_view(service_shared(service)->locator),
                                    CONTENT_COORDINATE, service_emergency(service), now);
    share->signalling->time_s = now.utc_us / US_PER_S;
    if (share->location.has_fix) {
        deliver(share);
        return;
    }
    call_fail(share->call, SLMC_ERROR_UNAVAILABLE, NULL,
              "there is no current fix to share: `slmctl status` says why");
    on_call_ended(share);
}

/* The key protects XML elements only, and a short data payload is none. */
static bool check_allowed(const McSession *session, GError **error)
{
    g_autoptr(SipUri) proxy = sip_uri_parse(section_text(session->section, "proxy"), NULL);

    if (session->protocol != PROTOCOL_MCDATA)
        return set_error(error, SLMC_ERROR_INVALID,
                         "%s has no short data: choose an mcdata service with --service",
                         session->names->title);
    if (mc_encrypts(session) && proxy->transport != SIP_TLS)
        return set_error(error, SLMC_ERROR_DENIED,
                         "xpk-file is set, but its key does not cover short data, which would go "
                         "out in the clear: use a proxy with ;transport=tls");
    return true;
}

static bool check_params(const json_t *params, GError **error)
{
    const char *user = json_get_text(params, "user");
    const char *group = json_get_text(params, "group");
    const json_t *receipt = json_object_get(params, "receipt");

    if (!user == !group)
        return set_error(error, SLMC_ERROR_INVALID, "give either a user or a group");
    if (receipt && !json_is_boolean(receipt))
        return set_error(error, SLMC_ERROR_INVALID, "receipt must be true or false");
    return mc_check_id(user ? user : group, error);
}

void shares_start(Shares *shares, Call *call)
{
    const json_t *params = call_params(call);
    g_autoptr(GError) error = NULL;

    if (shares->open->len >= MAX_SHARES) {
        call_fail(call, SLMC_ERROR_LIMIT, NULL, "%d shares are under way already", MAX_SHARES);
        return;
    }
    if (!check_params(params, &error) || !check_allowed(shares->session, &error) ||
        !mc_check_ready(shares->session, &error)) {
        call_fail_error(call, error);
        return;
    }

    const char *group = json_get_text(params, "group");
    Share *share = g_new(Share, 1);

    *share = (Share){.shares = shares,
                     .call = call,
                     .target = g_strdup(group ? group : json_get_text(params, "user")),
                     .to_group = group != NULL,
                     .signalling = sds_new(SDS_SIGNALLING),
                     .pause = timer_new(deliver, share)};
    share->signalling->conversation_id = uuid_random();
    share->signalling->message_id = uuid_random();
    if (json_is_true(json_object_get(params, "receipt")))
        share->signalling->asks = SDS_ASK_DELIVERY;
    g_ptr_array_add(shares->open, share);
    call_on_cancel(call, on_call_ended, share);
    share->wait = locator_wait_for_fix(service_shared(shares->session->service)->locator,
                                       on_receiver_awake, share);
    if (!share->wait)
        on_receiver_awake(share);
}

Shares *shares_new(McSession *session, Affiliation *affiliation)
{
    Shares *shares = g_new(Shares, 1);

    *shares = (Shares){session, affiliation, g_ptr_array_new_with_free_func(share_free)};
    return shares;
}

void shares_free(Shares *shares)
{
    g_ptr_array_unref(shares->open);
    g_free(shares);
}
