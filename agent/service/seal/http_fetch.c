#include "platform/url.h"
#include "service/seal/exchange.h"
#include "service/seal/http_link.h"
#include "service/seal/inbox.h"

#define NOT_MODIFIED 304

struct HttpFetch {
    HttpLink *link;
    Chore chore;
    char *condition; /* the header that makes the next GET conditional, or NULL */
    bool asking;
    bool fetched; /* once since the start */
};

/* A server that can reach us has no need to be polled, unless the settings say so. */
static int64_t refresh_us(const Section *section)
{
    if (section_text(section, "listen") && !section_written(section, "configuration-refresh"))
        return 0;
    return section_int(section, "configuration-refresh") * US_PER_S;
}

static void succeed(HttpFetch *fetch)
{
    Seal *seal = fetch->link->seal;
    const int64_t interval_us = refresh_us(service_section(seal->service));

    chore_succeeded(&fetch->chore);
    /* A little early and by chance, so that a fleet that started together drifts apart. */
    if (interval_us > 0)
        timer_after(fetch->chore.timer,
                    (int64_t)((double)interval_us * g_random_double_range(0.9, 1.0)));
    if (!fetch->fetched) {
        fetch->fetched = true;
        service_event(seal->service, EVENT_LOG_ON);
    }
}

/* A Content-Location that names the configuration itself is no place for reports. */
static const char *report_uri_of(const Document *document, const HttpResponse *response,
                                 const char *url)
{
    if (document && document->report_uri)
        return document->report_uri;
    if (response->location || !response->content_location)
        return response->location;

    g_autofree char *named = url_resolve(url, response->content_location);

    return g_strcmp0(named, url) == 0 ? NULL : response->content_location;
}

static char *condition_of(const HttpResponse *response)
{
    if (response->etag)
        return g_strconcat("If-None-Match: ", response->etag, NULL);
    if (response->last_modified)
        return g_strconcat("If-Modified-Since: ", response->last_modified, NULL);
    return NULL;
}

/* The media type is not checked: a plain web server gives any that it likes. One that has no
 * configuration for us yet may send nothing, or only the addresses. */
static bool apply(HttpFetch *fetch, const HttpResponse *response, const char *url, GError **error)
{
    Seal *seal = fetch->link->seal;
    g_autoptr(Document) document = NULL;

    if (response->error)
        return set_error(error, SLMC_ERROR_LIMIT, "%s", response->error);
    if (g_bytes_get_size(response->body) > 0) {
        document = seal_document_read(seal, response->body, error);
        if (!document)
            return false;
        if (!document->configuration && !document->report_uri)
            return set_error(error, SLMC_ERROR_INVALID, "the document holds no configuration");
        if (document->configuration && !seal_configure(seal, document, !fetch->fetched, error))
            return false;
    }
    http_link_learn(fetch->link, url, report_uri_of(document, response, url),
                    document ? document->history_uri : NULL);
    g_free(fetch->condition);
    fetch->condition = condition_of(response);
    return true;
}

static void on_answer(const SealAnswer *answer, const HttpResponse *response, const char *url,
                      void *data)
{
    HttpFetch *fetch = data;
    const Seal *seal = fetch->link->seal;
    const bool unchanged = answer->status == NOT_MODIFIED && fetch->condition;
    g_autoptr(GError) error = NULL;

    fetch->asking = false;
    http_link_note_fetch(fetch->link, answer);
    if (answer->why && !unchanged)
        seal_chore_failed(seal, &fetch->chore, "fetch the configuration", answer);
    else if (unchanged || apply(fetch, response, url, &error))
        succeed(fetch);
    else
        seal_chore_failed(seal, &fetch->chore, "use the server's configuration",
                          &(SealAnswer){.why = error->message,
                                        .remedy =
                                            "any earlier one stays in force; check "
                                            "configuration-url, or tell the server's operator"});
}

static void attempt(void *data)
{
    HttpFetch *fetch = data;
    const char *url =
        section_text(service_section(fetch->link->seal->service), "configuration-url");
    g_autofree char *accept =
        g_strconcat("Accept: ", protocol_names(PROTOCOL_SEAL)->location_type, ", */*;q=0.1", NULL);
    /* A proxy's cache must ask the server too. */
    const char *const headers[] = {accept, "Cache-Control: max-age=0", fetch->condition, NULL};

    fetch->asking = true;
    http_session_send(fetch->link->session, &(HttpRequest){"GET", url, headers, NULL}, on_answer,
                      fetch);
}

HttpFetch *http_fetch_new(HttpLink *link)
{
    if (!section_text(service_section(link->seal->service), "configuration-url"))
        return NULL;

    HttpFetch *fetch = g_new0(HttpFetch, 1);

    fetch->link = link;
    chore_init(&fetch->chore, attempt, fetch);
    timer_after(fetch->chore.timer, 0);
    return fetch;
}

void http_fetch_free(HttpFetch *fetch)
{
    if (!fetch)
        return;
    chore_clear(&fetch->chore);
    g_free(fetch->condition);
    g_free(fetch);
}

void http_fetch_retry_now(HttpFetch *fetch)
{
    if (fetch)
        chore_hurry(&fetch->chore);
}

void http_fetch_again(HttpFetch *fetch, int64_t delay_us)
{
    if (!fetch || fetch->asking)
        return;

    const int64_t due_us = MAX(clock_mono_us() + delay_us, fetch->chore.not_before_us);

    g_clear_pointer(&fetch->condition, g_free);
    timer_at(fetch->chore.timer, MIN(due_us, timer_deadline_us(fetch->chore.timer)));
}

void http_fetch_status(const HttpFetch *fetch, json_t *status)
{
    if (fetch)
        trouble_status(&fetch->chore.trouble, status);
}
