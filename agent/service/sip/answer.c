#include "service/sip/answer.h"

#include "codec/warning.h"
#include "platform/sip/auth.h"

static const char *remedy_for_status(const SipMessage *response)
{
    switch (sip_message_status(response)) {
    case 401:
    case 407:
        return sip_auth_understands(response)
                   ? "set password-file, and check the password and auth-user"
                   : "have the proxy offer an MD5 or SHA-256 digest: slmc does not answer AKA";
    case 403:
        return "check user-id and the credentials with the operator";
    case 404:
        return "check user-id and server with the operator";
    case 408:
    case 480:
    case 504:
        return "the proxy cannot reach the server: tell the operator if it lasts";
    default:
        return NULL;
    }
}

/* A proxy may add warnings of its own: the first with an MC code counts, else the first. */
static char *choose_warning(const SipMessage *response, unsigned *code)
{
    g_autofree char *first = NULL;
    const char *value;

    for (unsigned i = 0; (value = sip_message_nth_header(response, "Warning", i)); i++) {
        g_autofree char *text = warning_read(value, code);

        if (warning_find(*code))
            return g_steal_pointer(&text);
        if (!first)
            first = g_steal_pointer(&text);
    }
    *code = 0;
    return g_steal_pointer(&first);
}

static void explain(LinkAnswer *answer, const SipMessage *response)
{
    g_autofree char *text = choose_warning(response, &answer->warning);
    const Warning *known = warning_find(answer->warning);
    GString *why = g_string_new(NULL);

    g_string_printf(why, "%u %.80s", answer->status, sip_message_phrase(response));
    if (known)
        g_string_append_printf(why, ": %s (warning %u)", known->meaning, known->code);
    else if (text)
        g_string_append_printf(why, ": %s", text);
    answer->remedy = known ? known->remedy : remedy_for_status(response);
    answer->why = g_string_free(why, false);
}

LinkAnswer link_answer_new(const SipMessage *response, const SipFailure *failure)
{
    if (!response)
        return (LinkAnswer){.why = g_strdup(failure->cause),
                            .expires_s = -1,
                            .parts = parts_new(),
                            .remedy = failure->remedy
                                          ? failure->remedy
                                          : "check the network, the proxy setting, and that the "
                                            "proxy is running"};

    GPtrArray *parts =
        parts_split(sip_message_header(response, "Content-Type"), sip_message_body(response), NULL);
    LinkAnswer answer = {.status = sip_message_status(response),
                         .retry_after_s = sip_message_retry_after_s(response),
                         .etag = sip_message_header(response, "SIP-ETag"),
                         .expires_s = sip_message_expires_s(response, NULL),
                         .parts = parts ? parts : parts_new()};

    explain(&answer, response);
    return answer;
}

void link_answer_clear(LinkAnswer *answer)
{
    g_free((char *)answer->why);
    g_ptr_array_unref((GPtrArray *)answer->parts);
}
