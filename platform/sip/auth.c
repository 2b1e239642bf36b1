#include "platform/sip/auth.h"

#include <sofia-sip/auth_client.h>
#include <sofia-sip/msg_header.h>
#include <sofia-sip/sip_header.h>
#include <string.h>

#include "platform/file.h"

/* A home of its own, since the library frees nothing until the home goes. */
typedef struct {
    su_home_t *home;
    auth_client_t *client;
} Challenge;

struct SipAuth {
    char *user;
    Secret *password;
    /* By [is for REGISTER][is a proxy's]: the registrar's nonce means nothing to other servers. */
    Challenge challenges[2][2];
};

static void challenge_clear(Challenge *challenge)
{
    if (challenge->home)
        su_home_unref(challenge->home);
    *challenge = (Challenge){0};
}

static Challenge *challenges_for(SipAuth *auth, const char *method)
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
        challenge_clear(&auth->challenges[i][false]);
        challenge_clear(&auth->challenges[i][true]);
    }
    g_free(auth->user);
    g_clear_pointer(&auth->password, secret_free);
    auth->user = g_strdup(user);
    auth->password = g_strdup(password);
}

static bool challenge_read(Challenge *challenge, const SipAuth *auth, const char *value,
                           bool of_proxy, bool *stale)
{
    su_home_t *home = challenge->home = su_home_new(sizeof *home);
    const msg_auth_t *header = sip_www_authenticate_make(home, value);

    if (!header || g_ascii_strcasecmp(header->au_scheme, "Digest") != 0)
        return false;

    const char *realm = msg_params_find(header->au_params, "realm=");
    const char *flag = msg_params_find(header->au_params, "stale=");

    *stale = flag && strcasestr(flag, "true");
    return realm &&
           auc_challenge(&challenge->client, home, header,
                         of_proxy ? sip_proxy_authorization_class : sip_authorization_class) > 0 &&
           auc_all_credentials(&challenge->client, "Digest", realm, auth->user, auth->password) > 0;
}

bool sip_auth_take_challenge(SipAuth *auth, const SipMessage *response, bool *stale)
{
    const bool of_proxy = sip_message_status(response) == 407;
    const char *name = of_proxy ? "Proxy-Authenticate" : "WWW-Authenticate";
    Challenge *challenge = &challenges_for(auth, sip_message_method(response))[of_proxy];
    const char *value;

    challenge_clear(challenge);
    /* A server may offer several algorithms, a header for each. */
    for (unsigned i = 0; auth->password && (value = sip_message_nth_header(response, name, i));
         i++) {
        if (challenge_read(challenge, auth, value, of_proxy, stale))
            return true;
        challenge_clear(challenge);
    }
    return false;
}

/* sip_header_as_string() cuts a long header short. */
static void append_header(const msg_header_t *header, GString *out)
{
    const isize_t size = (isize_t)msg_header_field_e(NULL, 0, header, 0) + 2;
    g_autofree char *value = g_malloc0((size_t)size);

    msg_header_field_e(value, size, header, 0);
    g_string_append_printf(out, "%s: %s\r\n", header->sh_class->hc_name, value);
}

static void append_answer(Challenge *challenge, const char *method, const char *uri, GBytes *body,
                          GString *out)
{
    su_home_t home[] = {SU_HOME_INIT(home)};
    const url_t *url = url_make(home, uri);
    msg_payload_t payload;
    msg_header_t *answer = NULL;

    sip_payload_init(&payload);
    if (body) {
        payload.pl_data = (char *)g_bytes_get_data(body, NULL);
        payload.pl_len = (usize_t)g_bytes_get_size(body);
    }
    if (url &&
        auc_authorization_headers(&challenge->client, home, method, url, &payload, &answer) > 0 &&
        answer)
        append_header(answer, out);
    su_home_deinit(home);
}

void sip_auth_append(SipAuth *auth, const char *method, const char *uri, GBytes *body, GString *out)
{
    Challenge *challenges = challenges_for(auth, method);

    for (size_t i = 0; i < G_N_ELEMENTS(auth->challenges[0]); i++) {
        if (challenges[i].client)
            append_answer(&challenges[i], method, uri, body, out);
    }
}
