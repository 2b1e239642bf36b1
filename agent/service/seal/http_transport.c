#include "platform/netwatch.h"
#include "platform/url.h"
#include "service/seal/http_link.h"
#include "service/seal/settings.h"

/* Of the reports that go into one history upload, leaving room for its own elements. */
#define MAX_BATCH_BYTES ((size_t)56 * 1024)
#define RELEARN_DELAY_US (10 * US_PER_S)

typedef struct {
    HttpLink *link;
    SealTarget target;
    SealSent sent;
    void *data;
} Post;

static const char *setting(const HttpLink *link, const char *key)
{
    return section_text(service_section(link->seal->service), key);
}

static const char *report_url(const HttpLink *link)
{
    return setting(link, "report-url") ? setting(link, "report-url") : link->report_url;
}

/* TS 24.545 names only the report URI, so what has no URL of its own goes there. */
static const char *url_of(const HttpLink *link, SealTarget target)
{
    static const char *const keys[] = {
        [TARGET_REPORT] = "report-url",
        [TARGET_HISTORY] = "history-url",
        [TARGET_SUBSCRIPTION] = "subscription-url",
        [TARGET_QUERY] = "query-url",
        [TARGET_CAPABILITY] = "capability-url",
    };

    if (setting(link, keys[target]))
        return setting(link, keys[target]);
    return target == TARGET_HISTORY && link->history_url ? link->history_url : report_url(link);
}

static const char *home_url(const HttpLink *link)
{
    return seal_settings_home_url(service_section(link->seal->service));
}

/* A distant server may not send our location in the clear, nor to this device's own ports. */
static bool may_report_to(const HttpLink *link, const char *url)
{
    const Section *section = service_section(link->seal->service);
    const bool all_on_loopback = !url_is_https(home_url(link)) &&
                                 !url_is_cleartext(home_url(link)) && !url_is_cleartext(url);

    return url_is_https(url) || all_on_loopback || seal_settings_trust(section, url) ||
           section_bool(section, "allow-cleartext");
}

/* It is stored after the server's own URL, so that it is forgotten when the settings move on. */
static char *recall_url(const HttpLink *link, const char *key)
{
    g_autofree char *stored = service_recall(link->seal->service, key);
    g_auto(GStrv) urls = g_strsplit(stored ? stored : "", " ", 2);

    if (g_strv_length(urls) != 2 || !g_str_equal(urls[0], home_url(link)) ||
        !may_report_to(link, urls[1]))
        return NULL;
    return g_strdup(urls[1]);
}

static bool learn_url(HttpLink *link, const char *key, char **known, const char *base_url,
                      const char *uri)
{
    if (!uri || setting(link, key))
        return false;

    g_autofree char *url = url_resolve(base_url, uri);
    g_autofree char *shown = url ? url_shown(url) : NULL;

    if (!url || !may_report_to(link, url)) {
        trouble_set(&link->unusable_url, link->seal->service,
                    url ? "use https there, or set allow-cleartext = true" : "set it yourself",
                    "the %s that the server gave is %s", key,
                    url ? "unencrypted" : "no http or https URL");
        return false;
    }
    trouble_clear(&link->unusable_url);
    if (g_strcmp0(url, *known) == 0)
        return false;

    g_autofree char *stored = g_strjoin(" ", home_url(link), url, NULL);

    g_message("%s: the server's %s is %s", service_name(link->seal->service), key, shown);
    service_remember(link->seal->service, key, stored);
    g_free(*known);
    *known = g_steal_pointer(&url);
    return true;
}

void http_link_learn(HttpLink *link, const char *base_url, const char *report_uri,
                     const char *history_uri)
{
    learn_url(link, "history-url", &link->history_url, base_url, history_uri);
    if (learn_url(link, "report-url", &link->report_url, base_url, report_uri)) {
        seal_set_reachable(link->seal, true);
        seal_retry_now(link->seal);
    }
}

static void learn(void *data, const Document *document)
{
    http_link_learn(data, home_url(data), document->report_uri, document->history_uri);
}

static void retry_own(const HttpLink *link)
{
    http_fetch_retry_now(link->fetch);
    http_callback_retry_now(link->callback);
}

static void retry_all(void *data)
{
    const HttpLink *link = data;

    retry_own(link);
    seal_retry_now(link->seal);
}

static HttpState state_of(unsigned status)
{
    if (status == 0)
        return HTTP_UNREACHABLE;
    if (seal_is_denial(status))
        return HTTP_DENIED;
    return status >= 500 || (status / 100 == 3 && status != 304) ? HTTP_FAILING : HTTP_CONNECTED;
}

static void note_answer(HttpLink *link, const SealAnswer *answer)
{
    const bool was_unreachable = link->state == HTTP_UNREACHABLE;

    link->state = state_of(answer->status);
    if (link->state != HTTP_CONNECTED) {
        trouble_set(&link->trouble, NULL, answer->remedy, "%s", answer->why);
        return;
    }
    trouble_clear(&link->trouble);
    if (was_unreachable && answer->status < 400) {
        http_callback_announce_again(link->callback);
        retry_all(link);
    }
}

/* A report that is cut off now would be sent a second time after the next start. */
static void stop_when_idle(HttpLink *link)
{
    const StoppedFunc stopped = link->stopped;

    if (!stopped || link->posts->len > 0)
        return;
    link->stopped = NULL;
    stopped(link->stopped_data);
}

void http_link_note_fetch(HttpLink *link, const SealAnswer *answer)
{
    /* Trouble at a server that only gives the configuration says nothing of where reports go. */
    if (link->state == HTTP_UNTRIED || state_of(answer->status) == HTTP_CONNECTED ||
        !report_url(link) || url_same_origin(home_url(link), report_url(link)))
        note_answer(link, answer);
}

static void on_posted(const SealAnswer *answer, const HttpResponse *response, const char *url,
                      void *data)
{
    const Post post = *(Post *)data;
    HttpLink *link = post.link;
    const bool moved = answer->status == 404 || answer->status == 410;

    g_ptr_array_remove(link->posts, data);
    post.sent(answer, post.data);
    stop_when_idle(link);
    if (post.target != TARGET_REPORT)
        return;
    if (moved && !setting(link, "report-url"))
        http_fetch_again(link->fetch, RELEARN_DELAY_US);
    note_answer(link, answer);
}

static void send_document(void *data, SealTarget target, GBytes *body, SealSent sent,
                          void *sent_data)
{
    HttpLink *link = data;
    g_autofree char *type =
        g_strconcat("Content-Type: ", protocol_names(PROTOCOL_SEAL)->location_type, NULL);
    Post *post = g_new(Post, 1);

    *post = (Post){link, target, sent, sent_data};
    g_ptr_array_add(link->posts, post);
    http_session_send(
        link->session,
        &(HttpRequest){"POST", url_of(link, target), (const char *[]){type, NULL}, body}, on_posted,
        post);
}

static void on_started(void *data)
{
    const HttpLink *link = data;

    seal_set_reachable(link->seal, report_url(link) != NULL);
    if (!link->fetch)
        service_event(link->seal->service, EVENT_LOG_ON);
}

static void *start(Seal *seal)
{
    HttpLink *link = g_new0(HttpLink, 1);

    link->seal = seal;
    link->session = http_session_new(seal->service, retry_all, link);
    link->posts = g_ptr_array_new_with_free_func(g_free);
    link->report_url = recall_url(link, "report-url");
    link->history_url = recall_url(link, "history-url");
    link->starting = timer_new(on_started, link);
    timer_after(link->starting, 0);
    link->fetch = http_fetch_new(link);
    link->callback = http_callback_new(link);
    return link;
}

static void stop(void *data, StoppedFunc stopped, void *stopped_data)
{
    HttpLink *link = data;

    link->stopped = stopped;
    link->stopped_data = stopped_data;
    stop_when_idle(link);
}

static void link_free(void *data)
{
    HttpLink *link = data;

    http_session_free(link->session);
    http_callback_free(link->callback);
    http_fetch_free(link->fetch);
    timer_free(link->starting);
    g_ptr_array_unref(link->posts);
    g_free(link->report_url);
    g_free(link->history_url);
    trouble_clear(&link->unusable_url);
    trouble_clear(&link->trouble);
    g_free(link);
}

static void reload(void *data)
{
    HttpLink *link = data;

    http_session_reset(link->session, false);
    http_callback_reload(link->callback);
    http_fetch_again(link->fetch, 0);
    retry_all(link);
}

static void changed(void *data, unsigned changes)
{
    HttpLink *link = data;

    if (changes & (CHANGE_NETWORK | CHANGE_RESUMED))
        http_session_reset(link->session, (changes & CHANGE_RESUMED) != 0);
    /* A step of the clock, too, can make a certificate valid. */
    retry_all(link);
}

static const char *state_name(const HttpLink *link)
{
    static const char *const names[] = {
        [HTTP_UNTRIED] = "ready",           [HTTP_CONNECTED] = "connected",
        [HTTP_UNREACHABLE] = "unreachable", [HTTP_DENIED] = "denied",
        [HTTP_FAILING] = "failing",
    };

    if (link->state == HTTP_UNTRIED && link->fetch)
        return "connecting";
    return link->state == HTTP_CONNECTED && !report_url(link) ? "waiting" : names[link->state];
}

static void status(const void *data, json_t *status)
{
    const HttpLink *link = data;
    const bool well =
        link->state == HTTP_CONNECTED || (link->state == HTTP_UNTRIED && !link->fetch);
    g_autofree char *shown = report_url(link) ? url_shown(report_url(link)) : NULL;

    json_set_text(status, "link", state_name(link));
    json_object_set_new(status, "up", json_boolean(well && shown));
    json_set_text(status, "report_url", shown);
    http_session_status(link->session, status);
    trouble_status(&link->trouble, status);
    http_fetch_status(link->fetch, status);
    trouble_status(&link->unusable_url, status);
    if (well && !shown && !json_object_get(status, "error")) {
        json_set_text(status, "error", "the server's configuration gives no report URI");
        json_set_text(status, "remedy", "set report-url");
    }
    http_callback_status(link->callback, status);
}

static const char *endpoint(const void *data)
{
    const HttpLink *link = data;

    return http_callback_url(link->callback);
}

const SealTransport seal_http_transport = {
    .name = "http",
    .max_batch_bytes = MAX_BATCH_BYTES,
    .start = start,
    .stop = stop,
    .free = link_free,
    .reload = reload,
    .changed = changed,
    .status = status,
    .send = send_document,
    .endpoint = endpoint,
    .learn = learn,
};
