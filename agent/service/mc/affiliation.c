#include "service/mc/affiliation.h"

#include "codec/mc_bodies.h"
#include "platform/clock.h"
#include "service/sip/timing.h"

struct Affiliation {
    McSession *session;
    guint n_configured;
    GPtrArray *wanted; /* of char *: the configured groups, then the others, oldest first */
    GPtrArray *held;   /* what the last accepted publication named */
    char *etag;
    GPtrArray *open; /* of Publication * */
    Timer *timer;
    Backoff backoff;
    McTrouble trouble;
};

typedef struct {
    Affiliation *affiliation;
    GPtrArray *groups;
    GPtrArray *parts;
    bool conditional;
    char *newcomer;        /* the group that it adds to `wanted`, or NULL */
    LinkAnswered answered; /* NULL when no command waits for it */
    void *data;
} Publication;

static void publication_free(void *data)
{
    Publication *publication = data;

    g_ptr_array_unref(publication->groups);
    g_ptr_array_unref(publication->parts);
    g_free(publication->newcomer);
    g_free(publication);
}

static bool find_group(GPtrArray *groups, const char *group, guint *index)
{
    return g_ptr_array_find_with_equal_func(groups, group, g_str_equal, index);
}

static void on_accepted(const Publication *publication, const LinkAnswer *answer)
{
    Affiliation *affiliation = publication->affiliation;

    g_free(affiliation->etag);
    affiliation->etag = g_strdup(answer->etag);
    g_ptr_array_unref(affiliation->held);
    affiliation->held = g_ptr_array_ref(publication->groups);
    affiliation->backoff.failures = 0;
    mc_trouble_clear(&affiliation->trouble);
    timer_after(affiliation->timer,
                answer->expires_s > 0 ? refresh_delay_us(answer->expires_s) : NEVER_US);
}

static void retry_later(Affiliation *affiliation, const LinkAnswer *answer)
{
    mc_trouble_set(&affiliation->trouble, affiliation->session, "not affiliated", answer);
    timer_at(affiliation->timer,
             MAX(retry_after_deadline_us(answer->retry_after_s),
                 clock_mono_us() + retry_delay_us(&affiliation->backoff, answer->status)));
}

static void on_answer(const LinkAnswer *answer, void *data);

static void send_publication(Publication *publication)
{
    const Affiliation *affiliation = publication->affiliation;

    publication->conditional = affiliation->etag != NULL;
    mc_publish(affiliation->session, "presence", MC_EXPIRES_NEVER, affiliation->etag,
               publication->parts, on_answer, publication);
}

static void on_answer(const LinkAnswer *answer, void *data)
{
    Publication *publication = data;
    Affiliation *affiliation = publication->affiliation;
    guint index;

    if (answer->status == 412 && publication->conditional) {
        g_clear_pointer(&affiliation->etag, g_free);
        send_publication(publication);
        return;
    }
    if (link_answer_is_success(answer))
        on_accepted(publication, answer);
    else if (!publication->answered)
        retry_later(affiliation, answer);
    else if (publication->newcomer &&
             find_group(affiliation->wanted, publication->newcomer, &index))
        g_ptr_array_remove_index(affiliation->wanted, index);
    if (publication->answered)
        publication->answered(answer, publication->data);
    g_ptr_array_remove(affiliation->open, publication);
}

static void *copy_text(const void *text, void *data)
{
    return g_strdup(text);
}

/* Each publication replaces the last, so it names every group. */
bool affiliation_join(Affiliation *affiliation, const char *group, LinkAnswered answered,
                      void *data, GError **error)
{
    McSession *session = affiliation->session;
    const bool is_new = group && !find_group(affiliation->wanted, group, NULL);
    g_autoptr(GPtrArray) parts = parts_new();

    if (!mc_add_info(session, &(McInfo){.request_uri = session->user_id}, parts, error))
        return false;
    if (is_new && affiliation->wanted->len == affiliation->n_configured + MAX_GROUPS)
        g_ptr_array_remove_index(affiliation->wanted, affiliation->n_configured);
    if (is_new)
        g_ptr_array_add(affiliation->wanted, g_strdup(group));
    mc_add_part(parts, PIDF_TYPE,
                affiliation_write(session->user_id, mc_client_id(session), affiliation->wanted));

    Publication *publication = g_new(Publication, 1);

    *publication = (Publication){.affiliation = affiliation,
                                 .groups = g_ptr_array_copy(affiliation->wanted, copy_text, NULL),
                                 .parts = g_steal_pointer(&parts),
                                 .newcomer = is_new ? g_strdup(group) : NULL,
                                 .answered = answered,
                                 .data = data};
    g_ptr_array_add(affiliation->open, publication);
    send_publication(publication);
    return true;
}

static void on_timer(void *data)
{
    Affiliation *affiliation = data;
    g_autoptr(GError) error = NULL;

    if (affiliation->session->logged_on && affiliation->wanted->len > 0 &&
        !affiliation_join(affiliation, NULL, NULL, NULL, &error))
        retry_later(affiliation, &(LinkAnswer){.why = error->message});
}

Affiliation *affiliation_new(McSession *session)
{
    Affiliation *affiliation = g_new(Affiliation, 1);

    *affiliation = (Affiliation){.session = session,
                                 .wanted = g_ptr_array_new_with_free_func(g_free),
                                 .held = g_ptr_array_new(),
                                 .open = g_ptr_array_new_with_free_func(publication_free),
                                 .timer = timer_new(on_timer, affiliation)};
    for (const char *const *group = section_list(session->section, "groups"); *group; group++)
        g_ptr_array_add(affiliation->wanted, g_strdup(*group));
    affiliation->n_configured = affiliation->wanted->len;
    return affiliation;
}

void affiliation_free(Affiliation *affiliation)
{
    g_ptr_array_unref(affiliation->open);
    g_ptr_array_unref(affiliation->wanted);
    g_ptr_array_unref(affiliation->held);
    timer_free(affiliation->timer);
    mc_trouble_clear(&affiliation->trouble);
    g_free(affiliation->etag);
    g_free(affiliation);
}

void affiliation_restore(Affiliation *affiliation)
{
    /* A retry is on its way already, and may be waiting out a Retry-After. */
    if (!affiliation->trouble.error || timer_deadline_us(affiliation->timer) == NEVER_US)
        timer_after(affiliation->timer, 0);
}

bool affiliation_holds(const Affiliation *affiliation, const char *group)
{
    return find_group(affiliation->held, group, NULL);
}

void affiliation_status(const Affiliation *affiliation, json_t *status)
{
    if (affiliation->wanted->len == 0)
        return;

    json_t *details = json_pack("{s:o}", "groups", json_from_texts(affiliation->held));

    mc_trouble_status(&affiliation->trouble, details);
    json_object_set_new(status, "affiliation", details);
}
