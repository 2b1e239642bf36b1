#include "service/seal/locate.h"

#include <string.h>

#include "codec/describe.h"
#include "service/seal/exchange.h"
#include "service/seal/params.h"

#define DEFAULT_TIMEOUT_S 10

struct SealLocates {
    Seal *seal;
    GPtrArray *open; /* of Locate * */
};

typedef struct {
    SealLocates *locates;
    Call *call;
    GPtrArray *targets; /* of Target * */
    bool later;         /* the locations are not for this call: it ends when the server accepts */
    Timer *deadline;
} Locate;

/* A report request names one identity, so there is one for each. */
typedef struct {
    Locate *locate;
    char *id;
    bool is_group;
    bool accepted;
    bool answered;
    bool settled; /* nothing more is expected */
    char *why;    /* there is no answer */
} Target;

static void target_free(void *data)
{
    Target *target = data;

    seal_exchanges_abandon(target->locate->locates->seal, target);
    g_free(target->id);
    g_free(target->why);
    g_free(target);
}

static void locate_free(void *data)
{
    Locate *locate = data;

    g_ptr_array_unref(locate->targets);
    timer_free(locate->deadline);
    g_free(locate);
}

static void forget(void *data)
{
    Locate *locate = data;

    g_ptr_array_remove(locate->locates->open, locate);
}

static const char *reason_of(const Target *target)
{
    if (target->why)
        return target->why;
    return target->accepted ? "no location came in time" : "the server did not answer in time";
}

static void finish(void *data)
{
    const Locate *locate = data;
    json_t *result = json_pack("{s[]s[]s{}}", "answered", "missing", "reasons");

    for (guint i = 0; i < locate->targets->len; i++) {
        const Target *target = locate->targets->pdata[i];

        if (locate->later && target->accepted)
            json_object_set_new(result, "accepted", json_true());
        if (target->answered) {
            json_array_append_new(json_object_get(result, "answered"), json_string(target->id));
        } else if (!locate->later || !target->accepted) {
            json_array_append_new(json_object_get(result, "missing"), json_string(target->id));
            json_set_text(json_object_get(result, "reasons"), target->id, reason_of(target));
        }
    }
    call_return(locate->call, result);
    forget(data);
}

static void finish_if_settled(Locate *locate)
{
    for (guint i = 0; i < locate->targets->len; i++) {
        if (!((const Target *)locate->targets->pdata[i])->settled)
            return;
    }
    finish(locate);
}

static void tell(Target *target, const UserLocation *entry)
{
    /* Who is in a group only the server knows, so members may go on coming until the deadline. */
    target->settled |= !target->is_group;
    target->accepted = true;
    if (!location_tells_place(&entry->location)) {
        g_free(target->why);
        target->why = g_strdup("the server has no location to give");
        return;
    }

    g_autofree char *text = describe_location_text(&entry->location);
    json_t *progress = json_pack("{so}", "location", describe_location(&entry->location));

    json_set_text(progress, "user", entry->user_id ? entry->user_id : target->id);
    json_set_text(progress, "group", target->is_group ? target->id : NULL);
    json_set_text(progress, "text", text);
    call_progress(target->locate->call, progress);
    target->answered = true;
}

/* `direct` is for the answer to this target's own request, where a location needs no name. */
static bool take(Target *target, const Document *document, bool direct)
{
    g_autoptr(GArray) locations = seal_locations(document);
    const bool subscribed = document->notification && document->notification->subscription_id;
    bool taken = false;

    for (guint i = 0; i < locations->len && !target->settled; i++) {
        const UserLocation *entry = &g_array_index(locations, UserLocation, i);

        if (target->is_group ? direct || (entry->user_id && !subscribed)
            : entry->user_id ? g_str_equal(entry->user_id, target->id)
                             : direct) {
            tell(target, entry);
            taken = true;
        }
    }
    return taken;
}

bool seal_locates_offer(SealLocates *locates, const Document *document)
{
    bool taken = false;

    for (guint i = locates->open->len; i > 0; i--) {
        Locate *locate = locates->open->pdata[i - 1];

        for (guint t = 0; t < locate->targets->len && !locate->later; t++)
            taken |= take(locate->targets->pdata[t], document, false);
        finish_if_settled(locate);
    }
    return taken;
}

static void on_answer(const SealAnswer *answer, const Document *document, void *data)
{
    Target *target = data;
    const Seal *seal = target->locate->locates->seal;

    target->accepted |= !answer->why;
    if (answer->why) {
        g_free(target->why);
        target->why = seal_answer_text(answer);
        target->settled = true;
    } else if ((document && take(target, document, true)) || target->locate->later) {
        target->settled = true;
    } else if (!seal_can_receive(seal)) {
        target->why = g_strdup("the server's answer holds no location, and it has no way to send "
                               "one later; set listen");
        target->settled = true;
    }
    finish_if_settled(target->locate);
}

static bool read_wanted(const Seal *seal, const char *text, ReportRequest *request, GError **error)
{
    DocumentStyle style = service_style(seal->service);
    g_autoptr(Document) document = document_read(text, strlen(text), &style, error);

    if (!document) {
        g_prefix_error(error, "configuration: ");
        return false;
    }
    if (!document->configuration)
        return set_error(error, SLMC_ERROR_INVALID, "configuration: the document holds none");
    configuration_free(request->wanted);
    request->wanted = g_steal_pointer(&document->configuration);
    return true;
}

/* Sets `later` when the locations will go elsewhere, or come for longer than a call lasts. */
static bool read_request(const Seal *seal, const json_t *params, ReportRequest *request,
                         bool *later, GError **error)
{
    const char *own_endpoint = seal->transport->endpoint(seal->link);
    const char *endpoint = own_endpoint;
    const char *configuration = NULL;

    if (!params_text(params, "endpoint", &endpoint, error) ||
        !params_text(params, "configuration", &configuration, error) ||
        (configuration && !read_wanted(seal, configuration, request, error)))
        return false;

    Profile *wanted = &request->wanted->ordinary;

    if (!params_seconds(params, "interval_s", 0, &wanted->interval_s, error))
        return false;
    wanted->has_interval |= json_object_get(params, "interval_s") != NULL;
    request->immediate = wanted->triggers->len == 0 && !json_object_get(params, "interval_s");
    request->endpoint = g_strdup(endpoint);
    *later = !request->immediate || g_strcmp0(endpoint, own_endpoint) != 0;
    if (!request->immediate && !endpoint && !seal_can_receive(seal))
        return set_error(error, SLMC_ERROR_INVALID,
                         "later reports need somewhere to go: set listen, or give an endpoint");
    return true;
}

static void ask(Locate *locate, Document *document, const GPtrArray *ids, bool are_groups)
{
    Identity *requested = &document->requested_identity;

    for (guint i = 0; i < ids->len; i++) {
        Target *target = g_new(Target, 1);

        *target = (Target){.locate = locate, .id = g_strdup(ids->pdata[i]), .is_group = are_groups};
        g_ptr_array_add(locate->targets, target);
        *requested =
            are_groups ? (Identity){.group_id = target->id} : (Identity){.user_id = target->id};
        seal_exchange(locate->locates->seal, TARGET_REPORT, document, on_answer, target);
    }
    *requested = (Identity){0};
}

static bool begin(Seal *seal, Call *call, GError **error)
{
    const json_t *params = call_params(call);
    g_autoptr(GPtrArray) users = g_ptr_array_new_with_free_func(g_free);
    g_autoptr(GPtrArray) groups = g_ptr_array_new_with_free_func(g_free);
    g_autoptr(Document) document = seal_document_new(seal);
    double timeout_s = DEFAULT_TIMEOUT_S;
    bool later;

    if (!params_identities(params, "users", users, error) ||
        !params_identities(params, "groups", groups, error) ||
        !params_number(params, "timeout_s", 0, SEAL_MAX_TIMEOUT_S, &timeout_s, error) ||
        !read_request(seal, params, document_add_report_request(document), &later, error))
        return false;
    if (users->len + groups->len == 0)
        return set_error(error, SLMC_ERROR_INVALID, "users or groups must name someone");

    Locate *locate = g_new(Locate, 1);

    *locate = (Locate){seal->locates, call, g_ptr_array_new_with_free_func(target_free), later,
                       timer_new(finish, locate)};
    g_ptr_array_add(seal->locates->open, locate);
    call_on_cancel(call, forget, locate);
    timer_after(locate->deadline, (int64_t)(timeout_s * US_PER_S));
    ask(locate, document, users, false);
    ask(locate, document, groups, true);
    return true;
}

void seal_locate_call(void *client, Call *call)
{
    g_autoptr(GError) error = NULL;

    if (!begin(client, call, &error))
        call_fail_error(call, error);
}

SealLocates *seal_locates_new(Seal *seal)
{
    SealLocates *locates = g_new(SealLocates, 1);

    *locates = (SealLocates){seal, g_ptr_array_new_with_free_func(locate_free)};
    return locates;
}

void seal_locates_free(SealLocates *locates)
{
    for (guint i = 0; i < locates->open->len; i++)
        seal_fail_stopped(((Locate *)locates->open->pdata[i])->call);
    g_ptr_array_unref(locates->open);
    g_free(locates);
}
