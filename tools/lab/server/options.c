#include "tools/lab/server/options.h"

#include "platform/sip/address.h"

#define SUMMARY "Configure MCData, MCPTT, MCVideo and SEAL clients, and print what they report."
#define DESCRIPTION                                                                                \
    "With neither --sip nor --http it listens on 127.0.0.1:5060 and 127.0.0.1:8080.\n"             \
    "SIGHUP rereads the configuration and sends it out; SIGUSR1 asks every client for a report.\n" \
    "\nExamples:\n"                                                                                \
    "  slmc-lab server\n"                                                                          \
    "  slmc-lab server --sip 127.0.0.1:5070 --configuration vehicle.xml --json\n"                  \
    "  slmc-lab server --http 127.0.0.1:8443 --certificate-file lm.pem --private-key-file "        \
    "lm.key\n"

static bool check(ServerOptions *options, const char *dialect, const char *padding,
                  int radius_unit_m, GError **error)
{
    if (dialect && !dialect_parse(dialect, &options->dialect))
        return set_error(error, SLMC_ERROR_INVALID,
                         "--dialect must be auto, schema, prose or rel19");
    if (padding && !g_str_equal(padding, "leading") && !g_str_equal(padding, "trailing"))
        return set_error(error, SLMC_ERROR_INVALID, "--mnc-padding must be leading or trailing");
    if (radius_unit_m != 1 && radius_unit_m != 5)
        return set_error(error, SLMC_ERROR_INVALID, "--arc-radius-unit must be 1 or 5");
    if (options->max_expiry_s < 1 || options->max_open < 0)
        return set_error(error, SLMC_ERROR_INVALID,
                         "--max-expiry must be 1 or more, and --max-open 0 or more");
    if (!options->certificate_file != !options->private_key_file ||
        (options->sip_tls && !options->certificate_file))
        return set_error(error, SLMC_ERROR_INVALID,
                         "TLS needs both --certificate-file and --private-key-file");
    options->style.mnc_padding =
        g_strcmp0(padding, "trailing") == 0 ? MNC_PADDING_TRAILING : MNC_PADDING_LEADING;
    options->style.arc_radius_5_m = radius_unit_m == 5;
    if (!options->sip && !options->http) {
        options->sip = g_strdup("127.0.0.1:5060");
        options->http = g_strdup("127.0.0.1:8080");
    }
    if (!options->identity)
        options->identity = g_strdup("sip:mcdata@example.org");
    if (sip_uri_check(options->identity, error))
        return true;
    g_prefix_error(error, "--identity: ");
    return false;
}

bool server_options_parse(int argc, char **argv, ServerOptions *options, GError **error)
{
    g_autofree char *dialect = NULL;
    g_autofree char *padding = NULL;
    int radius_unit_m = 1;
    const GOptionArg text = G_OPTION_ARG_FILENAME; /* taken as it is, whatever the locale */
    const GOptionEntry entries[] = {
        {"sip", 0, 0, text, &options->sip, "Serve SIP on UDP and TCP; port 0 takes a free one",
         "HOST:PORT"},
        {"http", 0, 0, text, &options->http, "Serve SEAL over HTTP", "HOST:PORT"},
        {"identity", 0, 0, text, &options->identity,
         "The server's SIP identity (sip:mcdata@example.org)", "URI"},
        {"configuration", 0, 0, text, &options->configuration,
         "What clients are told, in any protocol's spelling", "FILE"},
        {"users", 0, 0, text, &options->users, "Keys, groups and permissions of single users",
         "FILE"},
        {"token-file", 0, 0, text, &options->token_file,
         "The access token that clients must present", "FILE"},
        {"callback-token-file", 0, 0, text, &options->callback_token_file,
         "The token to present to clients' listeners", "FILE"},
        {"certificate-file", 0, 0, text, &options->certificate_file,
         "Serve HTTPS with this certificate", "FILE"},
        {"private-key-file", 0, 0, text, &options->private_key_file, "Its key", "FILE"},
        {"sip-tls", 0, 0, G_OPTION_ARG_NONE, &options->sip_tls,
         "Serve SIP over TLS instead, with the same certificate"},
        {"ca-file", 0, 0, text, &options->ca_file, "The authority of clients' listeners", "FILE"},
        {"dialect", 0, 0, text, &dialect,
         "SEAL spelling: auto (each client's own), schema, prose or rel19", "NAME"},
        {"mnc-padding", 0, 0, text, &padding, "Of a two-digit MNC: leading or trailing", "SIDE"},
        {"arc-radius-unit", 0, 0, G_OPTION_ARG_INT, &radius_unit_m,
         "Metres in one step of a radius: 1 or 5", "N"},
        {"max-expiry", 0, 0, G_OPTION_ARG_INT, &options->max_expiry_s,
         "The longest subscription granted (3600)", "SECONDS"},
        {"max-open", 0, 0, G_OPTION_ARG_INT, &options->max_open,
         "Open requests, and subscriptions, before it is busy (1024)", "N"},
        {"json", 0, 0, G_OPTION_ARG_NONE, &options->json, "One JSON object a line"},
        {NULL},
    };
    g_autoptr(GOptionContext) context = g_option_context_new(NULL);

    *options = (ServerOptions){.max_expiry_s = 3600, .max_open = 1024};
    g_option_context_set_summary(context, SUMMARY);
    g_option_context_set_description(context, DESCRIPTION);
    g_option_context_add_main_entries(context, entries, NULL);
    if (!g_option_context_parse(context, &argc, &argv, error))
        return false;
    if (argc > 1)
        return set_error(error, SLMC_ERROR_INVALID, "unexpected argument %s", argv[1]);
    return check(options, dialect, padding, radius_unit_m, error);
}

void server_options_clear(ServerOptions *options)
{
    g_free(options->sip);
    g_free(options->http);
    g_free(options->identity);
    g_free(options->configuration);
    g_free(options->users);
    g_free(options->token_file);
    g_free(options->callback_token_file);
    g_free(options->certificate_file);
    g_free(options->private_key_file);
    g_free(options->ca_file);
}
