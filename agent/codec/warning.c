#include "codec/warning.h"

#include <glib.h>
#include <stdbool.h>
#include <string.h>

#define MAX_TEXT_BYTES 400
#define ASK_FOR_RIGHT "ask the operator to allow it in this user's profile"
#define CHECK_GROUP "check the group's id with the operator"
#define ASK_FOR_GROUP_RIGHT "ask the operator to allow it for this group, or use another"
#define ASK_FOR_SIZE "ask the operator to raise the size limit"
#define CHECK_TARGET "check the other user's id"
#define TRY_LATER "try again later, and tell the operator if it lasts"
#define TELL_OPERATOR "tell the operator: the fault is in the server's set-up"
#define ASK_FOR_PARTNER "ask both operators to allow the service between their systems"

/* TS 24.282 table 4.9.2-2. 192 to 194 are MCPTT's numbers for 244 to 246. */
static const Warning warnings[] = {
    {101, "the server does not accept this user's access token",
     "put a fresh token for this user-id in token-file"},
    {102, "this user is in as many groups as allowed", "leave a group, or have the limit raised"},
    {104, "no server has taken charge of the session", TELL_OPERATOR},
    {110, "the recipient turned the file down"},
    {113, "there is no such group", CHECK_GROUP},
    {114, "the server could not fetch the group's definition", TRY_LATER},
    {115, "the group is switched off", "ask the operator to switch it on, or use another"},
    {116, "this user is no member of the group", "ask the operator to add this user to it"},
    {120, "this user has not joined the group",
     "try again; if it lasts, ask the operator whether this user may affiliate to it"},
    {136, "the server could not verify the key exchange",
     "have the operator provision a key for xpk-file: slmc uploads none"},
    {139, "the server found an XML signature missing or wrong",
     "ask the operator to turn integrity protection off for this user: slmc does not sign"},
    {140, "the encrypted content could not be opened",
     "make xpk-file, xpk-id and xpk-derive match the server's"},
    {141, "the server has no log-on for this SIP identity",
     "set token-file, and check user-id and public-identity with the operator"},
    {142, "the server cannot find which server controls this group or call", CHECK_GROUP},
    {145, "the server cannot tell whom the request is for", CHECK_TARGET},
    {148, "the group has been merged into a temporary one", "use the temporary group's id"},
    {149, "the server has something to tell this client first", TRY_LATER},
    {150, "the request's body holds values that do not go together",
     "check that type matches the service at this server"},
    {160, "this user may not merge groups or users", ASK_FOR_RIGHT},
    {161, "this user may not undo a merger of groups or users", ASK_FOR_RIGHT},
    {162, "too few of the group's required members are present", TRY_LATER},
    {163, "the template group for this merger does not exist", CHECK_GROUP},
    {165, "another merged group already has that id", "choose another id"},
    {167, "the group is only a template and takes no calls", "use an ordinary group"},
    {168, "the group is only a template and takes no alerts",
     "set emergency-group to an ordinary group"},
    {176, "this user may not tie a functional alias to a group", ASK_FOR_RIGHT},
    {177, "the server cannot tell which alias or group is meant", CHECK_GROUP},
    {178, "the group is already tied to another of this user's aliases", "untie that alias first"},
    {179, "our own system bars this service towards the partner system", ASK_FOR_PARTNER},
    {180, "the partner system bars this service from ours", ASK_FOR_PARTNER},
    {192, "the server cannot tell whose location is wanted", CHECK_TARGET},
    {193, "this user may not ask where others are", ASK_FOR_RIGHT},
    {194, "this user may not change how others report", ASK_FOR_RIGHT},
    {198, "nobody has joined the group", "try again once a member is logged on"},
    {199, "a body that the server needs is missing from the request",
     "check that type matches the service at this server, and that no proxy strips bodies"},
    {200, "this user may not send data", ASK_FOR_RIGHT},
    {201, "this user may not send data to this group", ASK_FOR_GROUP_RIGHT},
    {202, "this is more data than this user may send to one person at once", ASK_FOR_SIZE},
    {203, "the message is too large to go by SIP MESSAGE", ASK_FOR_SIZE},
    {204, "the server cannot tell whom the short data is for", CHECK_TARGET},
    {205, "the server cannot tell whom the file is for", CHECK_TARGET},
    {206, "short data is barred in this group", ASK_FOR_GROUP_RIGHT},
    {207, "this group is not set up for short data", ASK_FOR_GROUP_RIGHT},
    {208, "this is more data than this user may send to the group at once", ASK_FOR_SIZE},
    {209, "a file request needs exactly one signalling message"},
    {210, "a file request needs exactly one URL"},
    {211, "the file request carries something other than a URL"},
    {212, "there is no file at that URL", "upload the file again"},
    {213, "files are barred in this group", ASK_FOR_GROUP_RIGHT},
    {214, "this group is not set up for files", ASK_FOR_GROUP_RIGHT},
    {215, "the server has queued the message and will send it later"},
    {216, "the server knows of no message that this receipt belongs to"},
    {217, "the short data is larger than the group allows", ASK_FOR_SIZE},
    {218, "the short data is larger than is allowed between two users", ASK_FOR_SIZE},
    {219, "the file is larger than the group allows", ASK_FOR_SIZE},
    {220, "the file is larger than is allowed between two users", ASK_FOR_SIZE},
    {221, "this user may not open a short data session with one person", ASK_FOR_RIGHT},
    {222, "this user may not open a short data session with this group", ASK_FOR_GROUP_RIGHT},
    {223, "the request does not say which conversation and message it is about"},
    {224, "the server has no transfer that matches the request"},
    {225, "this user may not set up a session in advance", ASK_FOR_RIGHT},
    {226, "the server has no sessions set up in advance"},
    {227, "the server cannot tell whom the IP connection is for", CHECK_TARGET},
    {228, "this user is logged on from as many devices as allowed",
     "log another device off, or have the limit raised"},
    {229, "this user may not send to that person", ASK_FOR_RIGHT},
    {230, "that person may not receive from this user",
     "ask the operator to allow it in the recipient's profile"},
    {231, "the recipient put the file off until later"},
    {232, "the server keeps the message until the recipient can take it"},
    {233, "this user may not start emergency communication", ASK_FOR_RIGHT},
    {234, "this user may not switch message storage on or off", ASK_FOR_RIGHT},
    {235, "the server cannot tell whose messages are to be stored or not", CHECK_TARGET},
    {236, "this user may not signal imminent peril", ASK_FOR_RIGHT},
    {237, "this user may not use ad hoc groups", ASK_FOR_RIGHT},
    {238, "this user may not start this ad hoc group", ASK_FOR_RIGHT},
    {239, "ad hoc groups are absent or switched off in this system", "use a standing group"},
    {240, "the server cannot work out who belongs in the ad hoc group", "name the members"},
    {241, "this user does not qualify for the ad hoc group"},
    {242, "the ad hoc group would have too many members", "name fewer"},
    {243, "this user may not change who is in the ad hoc group", ASK_FOR_RIGHT},
    {244, "the server cannot tell whose location is wanted", CHECK_TARGET},
    {245, "this user may not ask where others are", ASK_FOR_RIGHT},
    {246, "this user may not change how others report", ASK_FOR_RIGHT},
};

const Warning *warning_find(unsigned code)
{
    for (size_t i = 0; i < G_N_ELEMENTS(warnings); i++) {
        if (warnings[i].code == code)
            return &warnings[i];
    }
    return NULL;
}

static unsigned leading_code(const char *text)
{
    if (strspn(text, "0123456789") != 3 || (text[3] != ' ' && text[3] != '\0'))
        return 0;
    return (unsigned)g_ascii_strtoull(text, NULL, 10);
}

/* Reads up to the closing quote, and returns what follows that. */
static const char *take_text(const char *at, GString *text)
{
    for (; *at && *at != '"'; at++) {
        if (*at == '\\' && at[1])
            at++;
        if (text->len < MAX_TEXT_BYTES)
            g_string_append_c(text, *at);
    }
    return *at ? at + 1 : at;
}

char *warning_read(const char *value, unsigned *code)
{
    const char *quote = strchr(value, '"');
    GString *text = g_string_new(NULL);
    /* Without quotes it is not by the book, but it is still worth showing. */
    const char *rest = take_text(quote ? quote + 1 : value, text);

    /* A proxy may have put its own warning before the server's, on the same line. */
    while (!leading_code(text->str) && (quote = strchr(rest, '"'))) {
        g_autoptr(GString) next = g_string_new(NULL);

        rest = take_text(quote + 1, next);
        if (leading_code(next->str))
            g_string_assign(text, next->str);
    }
    *code = leading_code(text->str);
    return g_string_free(text, false);
}

char *warning_header(const char *host, const char *text)
{
    g_autofree char *valid = g_utf8_make_valid(text, -1);
    GString *line = g_string_new(NULL);

    g_string_printf(line, "Warning: 399 %s \"", host);
    for (const char *at = valid; *at && at < valid + MAX_TEXT_BYTES; at = g_utf8_next_char(at)) {
        if (*at == '"' || *at == '\\')
            g_string_append_c(line, '\\');
        g_string_append_unichar(line, g_ascii_iscntrl(*at) ? ' ' : g_utf8_get_char(at));
    }
    g_string_append_c(line, '"');
    return g_string_free(line, false);
}
