#include "platform/sip/auth.h"

#include <sofia-sip/msg_header.h>
#include <sofia-sip/sip_header.h>
#include <string.h>

#include "platform/file.h"

typedef struct {
    const char *name;
    GChecksumType hash;
    bool per_session;
} Algorithm;

/* RFC 8760. The first is the one meant when none is named. */
static const Algorithm algorithms[] = {
    {"MD5", G_CHECKSUM_MD5, false},
    {"MD5-sess", G_CHECKSUM_MD5, true},
    {"SHA-256", G_CHECKSUM_SHA256, false},
    {"SHA-256-sess", G_CHECKSUM_SHA256, true},
};

typedef struct {
    const Algorithm *algorithm;
    const char *qop; /* our choice, or NULL when none is offered */
    char *realm;
    char *nonce;
    char *opaque; /* or NULL */
    char *cnonce;
    uint32_t uses;
    bool stale;
} Challenge;

struct SipAuth {
    char *user;
    Secret *password;
    /* By [is for REGISTER][is a proxy's]: the registrar's nonce means nothing to other servers. */
    Challenge *challenges[2][2];
};

static void challenge_free(Challenge *challenge)
{
    g_free(challenge->realm);
    g_free(challenge->nonce);
    g_free(challenge->opaque);
    g_free(challenge->cnonce);
    g_free(challenge);
}

static Challenge **challenges_for(SipAuth *auth, const char *method)
{
    return auth->challenges[g_str_equal(method, "REGISTER")];
}

SipAuth *sip_auth_new(void)
{
    return g_new0(SipAuth, 1);
}

void sip_auth_free(SipAuth *auth)
{
    sip_auth_set_credentials(auth, NULL, NULL);
    g_free(auth);
}

void sip_auth_set_credentials(SipAuth *auth, const char *user, const char *password)
{
    for (size_t i = 0; i < G_N_ELEMENTS(auth->challenges); i++) {
        g_clear_pointer(&auth->challenges[i][false], challenge_free);
        g_clear_pointer(&auth->challenges[i][true], challenge_free);
    }
    g_free(auth->user);
    g_clear_pointer(&auth->password, secret_free);
    auth->user = g_strdup(user);
    auth->password = g_strdup(password);
}

/* Without its quotes, and in `home`; or NULL. */
static const char *parameter(su_home_t *home, const msg_auth_t *header, const char *name)
{
    const char *value = msg_params_find(header->au_params, name);

    return value && *value == '"' ? msg_unquote_dup(home, value) : value;
}

static const Algorithm *find_algorithm(const char *name)
{
    for (size_t i = 0; i < G_N_ELEMENTS(algorithms); i++) {
        if (!name || g_ascii_strcasecmp(name, algorithms[i].name) == 0)
            return &algorithms[i];
    }
    return NULL;
}

/* "auth" first: a proxy that rewrites a body breaks "auth-int". */
static const char *choose_qop(const char *offer)
{
    g_autofree char *lower = g_ascii_strdown(offer ? offer : "", -1);
    g_auto(GStrv) words = g_strsplit_set(lower, ", ", -1);

    if (g_strv_contains((const char *const *)words, "auth"))
        return "auth";
    return g_strv_contains((const char *const *)words, "auth-int") ? "auth-int" : NULL;
}

static Challenge *challenge_read(su_home_t *home, const char *value)
{
    const msg_auth_t *header = sip_www_authenticate_make(home, value);

    if (!header || g_ascii_strcasecmp(header->au_scheme, "Digest") != 0)
        return NULL;

    const Algorithm *algorithm = find_algorithm(parameter(home, header, "algorithm="));
    const char *realm = parameter(home, header, "realm=");
    const char *nonce = parameter(home, header, "nonce=");
    const char *stale = parameter(home, header, "stale=");

    if (!algorithm || !realm || !nonce)
        return NULL;

    Challenge *challenge = g_new(Challenge, 1);

    *challenge = (Challenge){.algorithm = algorithm,
                             .qop = choose_qop(parameter(home, header, "qop=")),
                             .realm = g_strdup(realm),
                             .nonce = g_strdup(nonce),
                             .opaque = g_strdup(parameter(home, header, "opaque=")),
                             .cnonce = g_uuid_string_random(),
                             .stale = stale && g_ascii_strcasecmp(stale, "true") == 0};
    return challenge;
}

/* A server may offer several algorithms, a header for each, the one it prefers first. */
static Challenge *first_challenge(const SipMessage *response)
{
    const char *name =
        sip_message_status(response) == 407 ? "Proxy-Authenticate" : "WWW-Authenticate";
    su_home_t home[] = {SU_HOME_INIT(home)};
    Challenge *challenge = NULL;
    const char *value;

    for (unsigned i = 0; !challenge && (value = sip_message_nth_header(response, name, i)); i++)
        challenge = challenge_read(home, value);
    su_home_deinit(home);
    return challenge;
}

bool sip_auth_understands(const SipMessage *response)
{
    Challenge *challenge = first_challenge(response);
    const bool found = challenge != NULL;

    g_clear_pointer(&challenge, challenge_free);
    return found;
}

bool sip_auth_take_challenge(SipAuth *auth, const SipMessage *response, bool *stale)
{
    Challenge **held =
        &challenges_for(auth, sip_message_method(response))[sip_message_status(response) == 407];

    g_clear_pointer(held, challenge_free);
    *held = auth->password ? first_challenge(response) : NULL;
    *stale = *held && (*held)->stale;
    return *held != NULL;
}

/* Of the texts up to a NULL, joined by colons. */
static Secret *digest(const Challenge *challenge, const char *const *texts)
{
    g_autoptr(Secret) joined = g_strjoinv(":", (char **)texts);

    return g_compute_checksum_for_string(challenge->algorithm->hash, joined, -1);
}

/* RFC 7616 3.4.1 to 3.4.3 */
static Secret *response_to(const Challenge *challenge, const SipAuth *auth, const char *count,
                           const char *method, const char *uri, GBytes *body)
{
    g_autoptr(GBytes) covered = body ? g_bytes_ref(body) : g_bytes_new_static("", 0);
    g_autofree char *body_hash =
        g_strcmp0(challenge->qop, "auth-int") == 0
            ? g_compute_checksum_for_bytes(challenge->algorithm->hash, covered)
            : NULL;
    g_autoptr(Secret) request = digest(challenge, (const char *[]){method, uri, body_hash, NULL});
    g_autoptr(Secret) user =
        digest(challenge, (const char *[]){auth->user, challenge->realm, auth->password, NULL});
    g_autoptr(Secret) session =
        digest(challenge, (const char *[]){user, challenge->nonce, challenge->cnonce, NULL});
    const char *key = challenge->algorithm->per_session ? session : user;

    if (!challenge->qop)
        return digest(challenge, (const char *[]){key, challenge->nonce, request, NULL});
    return digest(challenge, (const char *[]){key, challenge->nonce, count, challenge->cnonce,
                                              challenge->qop, request, NULL});
}

static void append_quoted(GString *out, const char *before, const char *text)
{
    g_string_append_printf(out, "%s\"", before);
    for (; *text; text++) {
        if (*text == '"' || *text == '\\')
            g_string_append_c(out, '\\');
        g_string_append_c(out, g_ascii_iscntrl(*text) ? ' ' : *text);
    }
    g_string_append_c(out, '"');
}

static void append_answer(Challenge *challenge, const SipAuth *auth, const char *method,
                          const char *uri, GBytes *body, GString *out)
{
    g_autofree char *count = g_strdup_printf("%08" G_GINT32_MODIFIER "x", ++challenge->uses);
    g_autoptr(Secret) response = response_to(challenge, auth, count, method, uri, body);

    append_quoted(out, "Digest username=", auth->user);
    append_quoted(out, ", realm=", challenge->realm);
    append_quoted(out, ", nonce=", challenge->nonce);
    append_quoted(out, ", uri=", uri);
    append_quoted(out, ", response=", response);
    g_string_append_printf(out, ", algorithm=%s", challenge->algorithm->name);
    if (challenge->opaque)
        append_quoted(out, ", opaque=", challenge->opaque);
    if (challenge->qop || challenge->algorithm->per_session)
        append_quoted(out, ", cnonce=", challenge->cnonce);
    if (challenge->qop)
        g_string_append_printf(out, ", qop=%s, nc=%s", challenge->qop, count);
    g_string_append(out, "\r\n");
}

void sip_auth_append(SipAuth *auth, const char *method, const char *uri, GBytes *body, GString *out)
{
    static const char *const names[] = {"Authorization: ", "Proxy-Authorization: "};
    Challenge **challenges = challenges_for(auth, method);

    for (size_t i = 0; i < G_N_ELEMENTS(names); i++) {
        if (challenges[i])
            append_answer(challenges[i], auth, method, uri, body, g_string_append(out, names[i]));
    }
}
