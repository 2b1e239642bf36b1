/* Any location document, short data message or message body, in plain words and degrees. */
#include <string.h>

#include "codec/describe.h"
#include "codec/mc_bodies.h"
#include "codec/mc_info.h"
#include "codec/multipart.h"
#include "codec/sds.h"
#include "codec/text.h"
#include "core/error.h"
#include "platform/file.h"
#include "tools/slmctl/commands.h"
#include "tools/slmctl/offline.h"

/* The largest document, as hex digits with spaces. */
#define MAX_FILE_BYTES (3 * DOCUMENT_MAX_BYTES)
#define MAX_HEADER_BYTES 16384

/* One body, both ways. */
typedef struct {
    json_t *json;
    char *text;
} Decoded;

/* The bytes that a text of hex digits stands for; else the input itself. */
static GBytes *from_hex(GBytes *input, GError **error)
{
    g_autofree char *text =
        text_decode(g_bytes_get_data(input, NULL), g_bytes_get_size(input), NULL);
    g_autoptr(GByteArray) bytes = g_byte_array_new();
    int high = -1;

    for (const char *at = text; at && *at; at++) {
        const int digit = g_ascii_xdigit_value(*at);

        if (high < 0 && g_ascii_strncasecmp(at, "0x", 2) == 0) {
            at++;
        } else if (digit >= 0 && high >= 0) {
            g_byte_array_append(bytes, &(guint8){(guint8)(high << 4 | digit)}, 1);
            high = -1;
        } else if (digit >= 0) {
            high = digit;
        } else if (!strchr(" \t\n:,", *at)) {
            return g_bytes_ref(input);
        }
    }
    if (high >= 0) {
        g_set_error(error, SLMC_ERROR, SLMC_ERROR_INVALID, "an odd number of hex digits");
        return NULL;
    }
    return text ? g_byte_array_free_to_bytes(g_steal_pointer(&bytes)) : g_bytes_ref(input);
}

/* Matches at the start of `*rest`, and returns the first group, or NULL. With `drop`, `*rest` is
 * replaced by what follows the match. */
static char *match_start(GBytes **rest, const char *pattern, bool drop)
{
    g_autoptr(GRegex) regex = g_regex_new(pattern, G_REGEX_RAW | G_REGEX_ANCHORED, 0, NULL);
    g_autoptr(GMatchInfo) match = NULL;
    g_autoptr(GBytes) whole = g_bytes_ref(*rest);
    size_t size;
    const char *text = g_bytes_get_data(whole, &size);
    int end;

    if (size == 0 ||
        !g_regex_match_full(regex, text, (gssize)MIN(size, MAX_HEADER_BYTES), 0, 0, &match, NULL))
        return NULL;
    if (drop && g_match_info_fetch_pos(match, 0, NULL, &end)) {
        g_bytes_unref(*rest);
        *rest = g_bytes_new_from_bytes(whole, (size_t)end, size - (size_t)end);
    }
    return g_match_info_fetch(match, 1);
}

/* Takes the headers off a whole SIP or HTTP message, and splits a multipart body, whose first
 * delimiter gives the boundary. Anything else is one body of no stated type. */
static GPtrArray *split(GBytes *input, GError **error)
{
    g_autoptr(GBytes) body = g_bytes_ref(input);

    g_free(match_start(&body, "(\\xEF\\xBB\\xBF)", true));
    g_free(match_start(&body, "\\s*([A-Za-z][ -~]*\r?\n)(?:(?!--)[^\r\n]+\r?\n)*\r?\n", true));

    g_autofree char *boundary =
        match_start(&body, "(?:[ -;=-~]*\r?\n)*?--([ -!#-~]*[!#-~]) *\r?\n", false);
    if (boundary) {
        g_autofree char *type = g_strdup_printf("multipart/mixed;boundary=\"%s\"", boundary);

        return parts_split(type, body, error);
    }
    GPtrArray *parts = parts_new();
    if (g_bytes_get_size(body) > 0)
        parts_add(parts, "", body);
    return parts;
}

static void add_member(Decoded *decoded, const char *key, const char *label, const char *value)
{
    g_autofree char *before = decoded->text;

    json_set_text(decoded->json, key, value);
    decoded->text =
        value ? g_strdup_printf("%s  %s: %s\n", before, label, value) : g_steal_pointer(&before);
}

/* The access token is a secret, so only its presence is told. */
static bool decode_info(GBytes *body, const XmlKey *key, Decoded *decoded, GError **error)
{
    g_autoptr(McInfo) info = mc_info_read(body, key, error);

    if (!info)
        return false;
    *decoded = (Decoded){json_object(), g_strdup("Service information\n")};
    add_member(decoded, "request_type", "request type", info->request_type);
    add_member(decoded, "request_uri", "for", info->request_uri);
    add_member(decoded, "calling_user_id", "from user", info->calling_user_id);
    add_member(decoded, "calling_group_id", "from group", info->calling_group_id);
    add_member(decoded, "alert", "emergency alert", info->alert);
    add_member(decoded, "client_id", "client", info->client_id);
    add_member(decoded, "access_token", "access token", info->access_token ? "present" : NULL);
    return true;
}

static bool decode_targets(GBytes *body, Decoded *decoded, GError **error)
{
    g_autoptr(GPtrArray) uris = resource_list_read(body, error);

    if (!uris)
        return false;
    GString *text = g_string_new("Targets\n");
    for (guint i = 0; i < uris->len; i++)
        g_string_append_printf(text, "  %s\n", (const char *)uris->pdata[i]);
    *decoded =
        (Decoded){json_pack("{so}", "targets", json_from_texts(uris)), g_string_free(text, FALSE)};
    return true;
}

static bool is_info_type(const char *type)
{
    for (Protocol protocol = PROTOCOL_MCDATA; protocol < PROTOCOL_SEAL; protocol++)
        if (strcmp(type, protocol_names(protocol)->info_type) == 0)
            return true;
    return false;
}

static bool decode_part(const Part *part, const DocumentStyle *style, Decoded *decoded,
                        GError **error)
{
    size_t size;
    const void *bytes = g_bytes_get_data(part->body, &size);
    const bool untyped = *part->type == '\0';

    if (strcmp(part->type, SDS_SIGNALLING_TYPE) == 0 || strcmp(part->type, SDS_PAYLOAD_TYPE) == 0 ||
        (untyped && sds_recognise(bytes, size))) {
        g_autoptr(SdsMessage) message = sds_read(bytes, size, error);

        if (message)
            *decoded = (Decoded){describe_sds(message), describe_sds_text(message)};
        return message != NULL;
    }
    if (untyped || protocol_is_location_type(part->type)) {
        g_autoptr(Document) document = document_read(bytes, size, style, error);

        if (!style->key && g_error_matches(*error, SLMC_ERROR, SLMC_ERROR_DECRYPT))
            g_prefix_error(error, "needs --xpk-file, --xpk-id and --user-id: ");
        if (document)
            *decoded = (Decoded){describe_document(document), describe_document_text(document)};
        return document != NULL;
    }
    if (is_info_type(part->type))
        return decode_info(part->body, style->key, decoded, error);
    if (strcmp(part->type, RESOURCE_LISTS_TYPE) == 0)
        return decode_targets(part->body, decoded, error);
    *decoded =
        (Decoded){json_pack("{sI}", "bytes", (json_int_t)size),
                  g_strdup_printf("%zu bytes of %s, which holds no location\n", size, part->type)};
    return true;
}

static int print_part(const Invocation *invocation, const Part *part, guint index,
                      const DocumentStyle *style)
{
    g_autoptr(GError) error = NULL;
    Decoded decoded;

    if (!decode_part(part, style, &decoded, &error))
        return command_failed("%s: %s%s%s", invocation->args[0], part->type,
                              *part->type ? ": " : "", error->message);
    g_autoptr(json_t) json = decoded.json;
    g_autofree char *text = decoded.text;
    g_auto(GStrv) lines = g_strsplit(text, "\n", -1);

    json_set_text(json, "content_type", *part->type ? part->type : NULL);
    if (invocation->json)
        print_json(json);
    else if (index > 0)
        print_line("%s", "");
    for (char **line = lines; !invocation->json && line[0] && line[1]; line++)
        print_line("%s", *line);
    return EXIT_DONE;
}

static int run_decode(const Invocation *invocation)
{
    const char *path = invocation->args[0];
    g_autoptr(GError) error = NULL;
    g_autoptr(XmlKey) key = NULL;
    DocumentStyle style = {0};
    int status = option_style(invocation, &style) ? option_key(invocation, &key) : EXIT_USAGE;

    if (status != EXIT_DONE)
        return status;
    style.key = key;

    g_autoptr(GBytes) file = file_read(path, MAX_FILE_BYTES, &error);
    if (!file)
        return command_failed("%s", error->message);
    g_autoptr(GBytes) input = from_hex(file, &error);
    g_autoptr(GPtrArray) parts = input ? split(input, &error) : NULL;
    if (!parts || parts->len == 0)
        return command_failed("%s: %s", path,
                              error ? error->message : "there is no body to decode");
    for (guint i = 0; i < parts->len; i++)
        if (print_part(invocation, parts->pdata[i], i, &style) != EXIT_DONE)
            status = EXIT_FAILED;
    return status;
}

const Command decode_command = {
    .name = "decode",
    .arguments = "FILE",
    .min_args = 1,
    .max_args = 1,
    .summary = "Explain a document, short data message or whole message, binary or hex",
    .options = (const Option[]){STYLE_OPTIONS,
                                KEY_OPTIONS,
                                {"user-id", "URI", "The user for whom the key is derived"},
                                {NULL}},
    .examples = "slmctl decode vehicle.xml\n"
                "echo '03 01 78 00 07 05 45 7C CC 01 A1 B3' | slmctl decode -\n"
                "slmctl decode report.xml --xpk-file unit7.xpk --xpk-id 20000001 --user-id "
                "sip:unit7@example.org\n",
    .completion = "FILE",
    .run = run_decode,
};
