/* Writes a location configuration from options in seconds, metres and degrees. */
#include <math.h>
#include <stdio.h>

#include "core/error.h"
#include "tools/slmctl/commands.h"
#include "tools/slmctl/compose/period_input.h"
#include "tools/slmctl/compose/trigger_input.h"
#include "tools/slmctl/offline.h"

#define MAX_BORDER_M 127

static bool read_whole(const Invocation *invocation, const char *name, double max, uint32_t *value)
{
    double number = 0;

    if (!option_number(invocation, name, 0, max, &number))
        return false;
    *value = (uint32_t)number;
    if (number != floor(number))
        command_misused("--%s takes a whole number", name);
    return number == floor(number);
}

static unsigned content_named(const char *word)
{
    static const struct {
        const char *word;
        unsigned bits;
    } names[] = {
        {"cell", CONTENT_SERVING_CELL},         {"neighbours", CONTENT_NEIGHBOURS},
        {"mbms-sa", CONTENT_MBMS_SA},           {"mbsfn-area", CONTENT_MBSFN_AREA},
        {"coordinate", CONTENT_COORDINATE},     {"all", CONTENT_ALL},
        {"serving-cell", CONTENT_SERVING_CELL}, /* as decode names it */
    };

    for (size_t i = 0; i < G_N_ELEMENTS(names); i++)
        if (g_ascii_strcasecmp(word, names[i].word) == 0)
            return names[i].bits;
    return 0;
}

static bool read_contents(const Invocation *invocation, const char *name, Profile *profile)
{
    for (const char *const *text = option_texts(invocation, name); *text; text++) {
        g_auto(GStrv) words = g_strsplit(*text, ",", -1);

        for (char **word = words; *word; word++) {
            const unsigned bits = content_named(g_strstrip(*word));

            if (bits == 0) {
                command_misused(
                    "--%s: '%s' is not cell, neighbours, mbms-sa, mbsfn-area, coordinate or all",
                    name, *word);
                return false;
            }
            profile->has_contents = true;
            profile->contents |= bits;
        }
    }
    return true;
}

/* `prefix` starts the names of the profile's options. */
static int read_profile(const Invocation *invocation, const char *prefix, TriggerInput *input,
                        Profile *profile)
{
    g_autofree char *contents = g_strconcat(prefix, "contents", NULL);
    g_autofree char *interval = g_strconcat(prefix, "interval", NULL);
    g_autofree char *trigger = g_strconcat(prefix, "trigger", NULL);
    g_autoptr(GError) error = NULL;

    profile->has_interval = option_text(invocation, interval) != NULL;
    if (!read_contents(invocation, contents, profile) ||
        !read_whole(invocation, interval, INT32_MAX, &profile->interval_s))
        return EXIT_USAGE;
    for (const char *const *text = option_texts(invocation, trigger); *text; text++)
        if (!trigger_input_add(input, *text, profile->triggers, &error))
            return input->file_failed
                       ? command_failed("%s", error->message)
                       : command_misused("--%s %.80s: %s", trigger, *text, error->message);
    return EXIT_DONE;
}

static int read_periods(const Invocation *invocation, GArray *periods)
{
    for (const char *const *text = option_texts(invocation, "valid"); *text; text++) {
        ValidPeriod period;

        if (!period_input_read(*text, &period))
            return command_misused(
                "--valid: '%s' is not days, hours or both, as in 'mon-fri 08:00-18:00', "
                "sat,sun or 22:00-06:00+01:00",
                *text);
        g_array_append_val(periods, period);
    }
    return EXIT_DONE;
}

/* The MC schemas want contents and an interval of at least a second together, or neither. */
static int complete_profile(Profile *profile, const Profile *fallback, Protocol protocol)
{
    if (!profile->has_contents)
        profile->contents = fallback->contents;
    if (!profile->has_interval)
        profile->interval_s = fallback->interval_s;
    profile->has_contents = profile->has_interval = true;
    if (profile->interval_s == 0 && protocol != PROTOCOL_SEAL)
        return command_misused("%s needs an interval of at least 1 s",
                               protocol_names(protocol)->title);
    return EXIT_DONE;
}

static int complete(Configuration *configuration, Protocol protocol)
{
    static const Profile usual = {.contents = CONTENT_SERVING_CELL | CONTENT_COORDINATE,
                                  .interval_s = 1};
    Profile *ordinary = &configuration->ordinary;
    Profile *emergency = &configuration->emergency;
    const bool for_emergency = emergency->has_contents || emergency->has_interval;

    if (configuration->scope == SCOPE_UPDATE) {
        if (protocol != PROTOCOL_SEAL && (ordinary->has_contents != ordinary->has_interval ||
                                          emergency->has_contents != emergency->has_interval))
            return command_misused(
                "an %s update replaces contents and interval together: give both",
                protocol_names(protocol)->title);
        return EXIT_DONE;
    }
    const int status = complete_profile(ordinary, &usual, protocol);
    return status == EXIT_DONE && for_emergency ? complete_profile(emergency, ordinary, protocol)
                                                : status;
}

static int read_configuration(const Invocation *invocation, Protocol protocol,
                              Configuration *configuration)
{
    g_auto(TriggerInput) input = {0};
    uint32_t inner_m, outer_m;

    if (!read_whole(invocation, "inner-border", MAX_BORDER_M, &inner_m) ||
        !read_whole(invocation, "outer-border", MAX_BORDER_M, &outer_m))
        return EXIT_USAGE;
    trigger_input_init(&input);
    input.inner_border_m = (uint8_t)inner_m;
    input.outer_border_m = (uint8_t)outer_m;
    configuration->scope = option_flag(invocation, "update") ? SCOPE_UPDATE : SCOPE_FULL;

    int status = read_profile(invocation, "", &input, &configuration->ordinary);
    if (status == EXIT_DONE)
        status = read_profile(invocation, "emergency-", &input, &configuration->emergency);
    if (status == EXIT_DONE)
        status = read_periods(invocation, configuration->ordinary.valid_periods);
    if (status != EXIT_DONE)
        return status;

    const bool empty =
        profile_is_empty(&configuration->ordinary) && profile_is_empty(&configuration->emergency);
    if (option_flag(invocation, "stop"))
        return empty && configuration->scope == SCOPE_FULL
                   ? EXIT_DONE
                   : command_misused(
                         "--stop writes an empty configuration, and takes no other contents");
    return empty ? command_misused(
                       "nothing to compose: give a --trigger; see 'slmctl compose --help'")
                 : complete(configuration, protocol);
}

/* Coding rounds corners to about 2 m, which may leave a tiny area empty; and limits apply. */
static bool check_readable(GBytes *body, const DocumentStyle *style, GError **error)
{
    g_autoptr(Document) read =
        document_read(g_bytes_get_data(body, NULL), g_bytes_get_size(body), style, error);

    /* What an update's triggers lack may be in the configuration that it adds to. */
    return read && (read->configuration->scope == SCOPE_UPDATE ||
                    warn_of_configuration(read->configuration, error));
}

static int print_document(const Document *document, DocumentStyle *style, bool json)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(GBytes) body = document_write(document, style, &error);

    if (body && g_bytes_get_size(body) > DOCUMENT_MAX_BYTES) {
        style->indent = false;
        g_bytes_unref(body);
        body = document_write(document, style, &error);
    }
    if (!body || !check_readable(body, style, &error))
        return command_failed("a client would refuse this configuration: %s", error->message);

    const char *text = g_bytes_get_data(body, NULL);
    g_autoptr(json_t) wrapped = json ? json_pack("{ss}", "body", text) : NULL;
    if (wrapped)
        print_json(wrapped);
    else
        printf("%s%s", text, g_str_has_suffix(text, "\n") ? "" : "\n");
    return EXIT_DONE;
}

static int run_compose(const Invocation *invocation)
{
    DocumentStyle style = {.indent = !option_flag(invocation, "compact")};
    Dialect dialect = DIALECT_AUTO;
    unsigned protocol = PROTOCOL_MCDATA;

    if (!option_choice(invocation, "type", "mcdata|mcptt|mcvideo|seal", &protocol) ||
        !option_dialect(invocation, &dialect) || !option_style(invocation, &style))
        return EXIT_USAGE;
    if (dialect != DIALECT_AUTO && protocol != PROTOCOL_SEAL)
        return command_misused("--dialect goes with --type seal");

    g_autoptr(Document) document = document_new(protocol, dialect);
    document->configuration = configuration_new();
    const int status = read_configuration(invocation, protocol, document->configuration);
    return status == EXIT_DONE ? print_document(document, &style, invocation->json) : status;
}

const Command compose_command = {
    .name = "compose",
    .arguments = "",
    .summary = "Write a location configuration from plain options",
    .options =
        (const Option[]){
            {"type", "NAME", "mcdata, mcptt, mcvideo or seal (mcdata)"},
            {"trigger", "[ID=]WHAT", "Repeatable: see the examples for every form"},
            {"contents", "LIST",
             "cell, neighbours, mbms-sa, mbsfn-area, coordinate, all (cell,coordinate)"},
            {"interval", "SECONDS", "The least time between reports (1)"},
            {"valid", "PERIOD", "Repeatable. When triggers may report: 'mon-fri 08:00-18:00'"},
            {"emergency-trigger", "[ID=]WHAT", "As --trigger, in an emergency"},
            {"emergency-contents", "LIST", "As --contents, in an emergency"},
            {"emergency-interval", "SECONDS", "As --interval, in an emergency"},
            {"inner-border", "METRES", "How far into an area counts as entering it"},
            {"outer-border", "METRES", "How far out of an area counts as leaving it"},
            {"update", NULL, "Add to the client's configuration, and do not replace it"},
            {"stop", NULL, "The empty configuration, which stops reporting"},
            {"compact", NULL, "No indentation and no comments"},
            DIALECT_OPTION,
            STYLE_OPTIONS,
            {NULL}},
    .examples =
        "slmctl compose --trigger every:60 --trigger distance:500 --interval 5 > van.xml\n"
        "slmctl compose --type seal --trigger enter-area:depot.geojson --valid mon-fri\n"
        "slmctl compose --trigger away=exit-area:48.8584,2.2945,300 --emergency-trigger every:5\n"
        "slmctl compose --trigger cell --trigger tracking-area --trigger plmn --trigger rat\n"
        "slmctl compose --trigger enter-cell:nr,001-01,0x987654321 --trigger exit-plmn:001-01\n"
        "slmctl compose --trigger exit-tracking-area:lte,001-01,0x1234 --trigger event:log-on\n"
        "slmctl compose --trigger mbms-sa --trigger enter-mbms-sa:100 --trigger exit-mbsfn-area:7\n"
        "slmctl compose --trigger area --trigger 'enter-area:48.1,2.1 48.1,2.2 48.2,2.2'\n",
    .run = run_compose,
};
