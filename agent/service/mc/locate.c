#include "service/mc/locate.h"

#include "codec/describe.h"
#include "codec/mc_bodies.h"
#include "platform/clock.h"
#include "platform/sip/address.h"

#define MAX_USERS 100
#define MAX_SEARCHES 32
#define DEFAULT_TIMEOUT_S 10
#define MAX_TIMEOUT_S 3600

struct Searches {
    McSession *session;
    GPtrArray *open; /* of Search * */
};

/* It lasts until its call has ended and its request has been answered. */
typedef struct {
    Searches *searches;
    Call *call; /* NULL once it has ended */
    bool sending;
    char *id;
    GPtrArray *missing; /* of char *, like `answered` */
    GPtrArray *answered;
    Timer *timer;
} Search;

static void search_free(void *data)
{
    Search *search = data;

    if (search->call)
        call_fail(search->call, SLMC_ERROR_UNAVAILABLE, NULL, "the service is stopping");
    timer_free(search->timer);
    g_free(search->id);
    g_ptr_array_unref(search->missing);
    g_ptr_array_unref(search->answered);
    g_free(search);
}

static void on_call_ended(void *data)
{
    Search *search = data;

    search->call = NULL;
    timer_stop(search->timer);
    if (!search->sending)
        g_ptr_array_remove(search->searches->open, search);
}

static void finish(void *data)
{
    Search *search = data;

    if (search->sending && search->answered->len == 0)
        call_fail(search->call, SLMC_ERROR_TIMEOUT,
                  json_pack("{s:o}", "missing", json_from_texts(search->missing)),
                  "the server did not answer the request in time");
    else
        call_return(search->call,
                    json_pack("{s:o, s:o}", "answered", json_from_texts(search->answered),
                              "missing", json_from_texts(search->missing)));
    on_call_ended(search);
}

static void on_answer(const LinkAnswer *answer, void *data)
{
    Search *search = data;

    search->sending = false;
    if (search->call && link_answer_is_success(answer))
        return;
    if (search->call)
        mc_fail_call(search->searches->session, search->call, answer);
    on_call_ended(search);
}

static gboolean is_same_user(const void *a, const void *b)
{
    return sip_uri_same(a, b);
}

static bool read_users(const json_t *params, GPtrArray *users, GError **error)
{
    const json_t *list = json_object_get(params, "users");

    if (json_array_size(list) == 0)
        return set_error(error, SLMC_ERROR_INVALID, "users must list at least one SIP URI");
    if (json_array_size(list) > MAX_USERS)
        return set_error(error, SLMC_ERROR_LIMIT, "at most %d users can be located at once",
                         MAX_USERS);
    for (size_t i = 0; i < json_array_size(list); i++) {
        const char *user = json_string_value(json_array_get(list, i));

        if (!user)
            return set_error(error, SLMC_ERROR_INVALID, "users must hold only strings");
        if (!mc_check_id(user, error))
            return false;
        if (!g_ptr_array_find_with_equal_func(users, user, is_same_user, NULL))
            g_ptr_array_add(users, g_strdup(user));
    }
    return true;
}

static bool read_options(const json_t *params, int64_t *timeout_us, GError **error)
{
    static const char *const seal_only[] = {"groups", "configuration", "interval_s", "endpoint"};
    const json_t *timeout = json_object_get(params, "timeout_s");
    const double timeout_s = timeout ? json_number_value(timeout) : DEFAULT_TIMEOUT_S;

    for (size_t i = 0; i < G_N_ELEMENTS(seal_only); i++) {
        if (json_object_get(params, seal_only[i]))
            return set_error(error, SLMC_ERROR_INVALID, "only a SEAL service takes %s",
                             seal_only[i]);
    }
    if (timeout_s <= 0 || timeout_s > MAX_TIMEOUT_S)
        return set_error(error, SLMC_ERROR_INVALID, "timeout_s must be above 0 and at most %d",
                         MAX_TIMEOUT_S);
    *timeout_us = (int64_t)(timeout_s * US_PER_S);
    return true;
}

static bool send_request(Search *search, GError **error)
{
    McSession *session = search->searches->session;
    const Document document = {.protocol = session->protocol, .request = &(Request){search->id}};
    GBytes *body = mc_write_document(session, &document, error);
    g_autoptr(GPtrArray) parts = parts_new();

    if (!body)
        return false;
    mc_add_part(parts, RESOURCE_LISTS_TYPE, resource_list_write(search->missing));
    mc_add_part(parts, session->names->location_type, body);
    search->sending = true;
    mc_send_message(session, MC_MESSAGE_REQUEST, NULL, parts, on_answer, search);
    return true;
}

void searches_start(Searches *searches, Call *call)
{
    if (searches->open->len >= MAX_SEARCHES) {
        call_fail(call, SLMC_ERROR_LIMIT, NULL, "%d requests are open already", MAX_SEARCHES);
        return;
    }

    Search *search = g_new(Search, 1);
    g_autoptr(GError) error = NULL;
    int64_t timeout_us = 0;

    *search = (Search){.searches = searches,
                       .call = call,
                       .id = g_uuid_string_random(),
                       .missing = g_ptr_array_new_with_free_func(g_free),
                       .answered = g_ptr_array_new_with_free_func(g_free),
                       .timer = timer_new(finish, search)};
    g_ptr_array_add(searches->open, search);
    if (!read_options(call_params(call), &timeout_us, &error) ||
        !read_users(call_params(call), search->missing, &error) ||
        !mc_check_ready(searches->session, &error) || !send_request(search, &error)) {
        call_fail_error(call, error);
        on_call_ended(search);
        return;
    }
    call_on_cancel(call, on_call_ended, search);
    timer_after(search->timer, timeout_us);
}

static json_t *describe_answer(const char *user, const Report *report)
{
    json_t *answer = json_pack("{s:o, s:b}", "location", describe_location(&report->location),
                               "emergency", report->emergency);

    json_set_text(answer, "user", user);
    return answer;
}

/* A report that names nobody can only be placed when one user was asked about. */
static bool find_target(const Search *search, const Document *document, guint *index)
{
    *index = 0;
    if (!search->call || g_strcmp0(search->id, document->report->request_id) != 0)
        return false;
    if (!document->reporting_uri)
        return search->missing->len + search->answered->len == 1;
    return g_ptr_array_find_with_equal_func(search->missing, document->reporting_uri, is_same_user,
                                            index);
}

void searches_take_report(Searches *searches, const Document *document)
{
    const Report *report = document->report;
    const char *named = document->reporting_uri;
    g_autofree char *text = describe_location_text(&report->location);
    guint index;

    mc_emit(searches->session, "located", describe_answer(named, report), "%s: %s",
            named ? named : "a user", text);
    for (guint i = 0; i < searches->open->len; i++) {
        Search *search = searches->open->pdata[i];

        if (!find_target(search, document, &index))
            continue;

        char *user = g_ptr_array_steal_index(search->missing, index);
        json_t *answer = describe_answer(user, report);

        g_ptr_array_add(search->answered, user);
        json_set_text(answer, "text", text);
        call_progress(search->call, answer);
        if (search->missing->len == 0)
            finish(search);
        return;
    }
}

Searches *searches_new(McSession *session)
{
    Searches *searches = g_new(Searches, 1);

    *searches = (Searches){session, g_ptr_array_new_with_free_func(search_free)};
    return searches;
}

void searches_free(Searches *searches)
{
    g_ptr_array_unref(searches->open);
    g_free(searches);
}
