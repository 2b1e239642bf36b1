/* Who is logged on: registration, service authorisation (TS 24.282 clause 7) and affiliation
 * (clause 8). */
#include <inttypes.h>
#include <string.h>

#include "codec/mc_bodies.h"
#include "codec/warning.h"
#include "tools/lab/server/server.h"

#define DEFAULT_EXPIRES_S 3600

static int64_t granted_s(const SipMessage *request, const char *contact)
{
    const int64_t asked_s = sip_message_expires_s(request, contact);

    return asked_s < 0 ? DEFAULT_EXPIRES_S : MIN(asked_s, UINT32_MAX);
}

static void bind_until(Server *server, User *user, int64_t until_us)
{
    const bool was_bound = user_is_bound(user);

    user->bound_until_us = until_us;
    if (!was_bound) {
        user->configured = false;
        print_event(server, "log-on", user, NULL, "by way of %s",
                    sip_address_text(&user->next_hop).text);
    }
    configure_user(server, user);
    watches_resume(server, user);
}

static void unbind(const Server *server, User *user)
{
    if (user_is_bound(user))
        print_event(server, "log-off", user, NULL, "at its own request");
    user->bound_until_us = 0;
    g_clear_pointer(&user->affiliations, g_ptr_array_unref);
    for (size_t i = 0; i < N_PUBLICATIONS; i++)
        g_clear_pointer(&user->tags[i], g_free);
}

static bool needs_token(const Server *server, const User *user)
{
    return server->token && user->protocol != PROTOCOL_SEAL;
}

bool registrar_adopt(Server *server, User *user)
{
    if (!user_is_bound(user) && !needs_token(server, user))
        bind_until(server, user, NEVER_US);
    return user_is_bound(user);
}

/* `presented` says whether the request had a token at all. */
static Answer check_token(const Server *server, const User *user, const GPtrArray *parts,
                          bool *presented)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(McInfo) info = info_part(user, parts, &error);

    *presented = info && info->access_token;
    if (error)
        return unreadable(error);
    if (*presented && server->token && !g_str_equal(info->access_token, server->token))
        return refusal(403, "%d wrong access token", WARNING_NOT_AUTHORISED);
    return ANSWER_OK;
}

static Answer register_user(Server *server, User *user, const SipMessage *request,
                            const GPtrArray *parts, int64_t expires_s)
{
    const char *contact = sip_message_contact(request);
    const bool moved = g_strcmp0(user->contact, contact) != 0;
    bool presented;
    const Answer answer = check_token(server, user, parts, &presented);

    if (answer.why || (expires_s == 0 && moved))
        return answer;
    g_clear_pointer(&user->contact, g_free);
    if (expires_s == 0) {
        unbind(server, user);
        return answer;
    }
    user->contact = g_strdup(contact);
    g_free(user->public_identity);
    user->public_identity = g_strdup(sip_message_to(request));
    user->next_hop = *sip_message_source(request);
    user->configured &= !moved;
    if (presented || !needs_token(server, user) || user_is_bound(user))
        bind_until(server, user, clock_mono_us() + expires_s * US_PER_S);
    return answer;
}

/* By its feature tag or its ICSI, which both end in the service's name. */
static bool offers(const SipMessage *request, Protocol protocol)
{
    const char *parameters = strchr(sip_message_header(request, "Contact"), ';');
    g_autofree char *ending = g_strconcat(".", protocol_names(protocol)->name, NULL);
    const char *features = parameters ? strstr(parameters, "+g.3gpp") : NULL;

    return features && strstr(features, ending);
}

Answer registrar_register(Server *server, const SipMessage *request, const GPtrArray *parts)
{
    const char *contact = sip_message_contact(request);
    const int64_t expires_s = granted_s(request, contact);
    Answer answer = ANSWER_OK;

    for (Protocol protocol = PROTOCOL_MCDATA; contact && protocol <= PROTOCOL_SEAL && !answer.why;
         protocol++) {
        if (!offers(request, protocol))
            continue;

        User *user = users_get(&server->users, protocol, sip_message_to(request));
        answer = user ? register_user(server, user, request, parts, expires_s)
                      : refusal(403, "too many users");
    }
    if (contact && expires_s > 0 && !answer.why)
        answer.headers[0] = g_strdup_printf("Contact: <%s>;expires=%" PRId64, contact, expires_s);
    return answer;
}

static Answer authorise(Server *server, User *user, const GPtrArray *parts, bool refresh,
                        int64_t expires_s)
{
    bool presented;
    const Answer answer = check_token(server, user, parts, &presented);

    if (answer.why)
        return answer;
    if (!presented && needs_token(server, user) && !user_is_bound(user))
        return refusal(403, "%d no access token", WARNING_NOT_AUTHORISED);
    if (expires_s == 0) {
        unbind(server, user);
        return answer;
    }
    /* Behind a proxy this is the only sign that the client has started anew. */
    user->configured &= refresh || user->contact;
    bind_until(server, user, clock_mono_us() + expires_s * US_PER_S);
    return answer;
}

static Answer affiliate(Server *server, User *user, const GPtrArray *parts, bool refresh,
                        int64_t expires_s)
{
    GBytes *body = parts_find(parts, PIDF_TYPE);
    g_autoptr(GError) error = NULL;

    if (!registrar_adopt(server, user))
        return refusal(404, "%d not logged on", WARNING_USER_UNKNOWN);
    if (!body && expires_s > 0)
        return refresh ? ANSWER_OK : refusal(403, "%d no PIDF body", WARNING_BODIES_MISSING);

    GPtrArray *groups = expires_s > 0 ? affiliation_read(body, &error) : g_ptr_array_new();
    if (!groups)
        return unreadable(error);
    g_clear_pointer(&user->affiliations, g_ptr_array_unref);
    user->affiliations = groups;
    print_event(server, "affiliation", user, json_pack("{so}", "groups", json_from_texts(groups)),
                "to %u group%s", groups->len, groups->len == 1 ? "" : "s");
    return ANSWER_OK;
}

Answer registrar_publish(Server *server, User *user, const SipMessage *request,
                         const GPtrArray *parts)
{
    const char *event = sip_message_header(request, "Event");
    const char *tag = sip_message_header(request, "SIP-If-Match");
    const bool presence = event && g_str_has_prefix(event, "presence");
    char **own_tag = &user->tags[presence ? PUBLICATION_PRESENCE : PUBLICATION_SETTINGS];
    const int64_t expires_s = granted_s(request, NULL);

    if (!presence && !(event && g_str_has_prefix(event, "poc-settings")))
        return refusal(489, "the event must be poc-settings or presence");
    if (tag && g_strcmp0(tag, *own_tag) != 0)
        return refusal(412, "no such publication");

    Answer answer = (presence ? affiliate : authorise)(server, user, parts, tag != NULL, expires_s);
    if (answer.why)
        return answer;
    g_free(*own_tag);
    *own_tag = g_strdup_printf("%08x", g_random_int());
    answer.headers[0] = g_strconcat("SIP-ETag: ", *own_tag, NULL);
    answer.headers[1] = g_strdup_printf("Expires: %" PRId64, expires_s);
    return answer;
}
