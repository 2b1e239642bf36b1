#include "tools/lab/drive/at_modem.h"

#include <gio/gunixsocketaddress.h>
#include <inttypes.h>
#include <string.h>

#include "tools/lab/drive/line_port.h"

struct AtModem {
    LinePort *port;
    Serving serving;
};

typedef enum { DOMAIN_NONE, DOMAIN_CS, DOMAIN_EPS, DOMAIN_5GS } Domain;

static const char *const domain_commands[] = {NULL, "+CREG", "+CEREG", "+C5GREG"};

/* An empty answer is a bare OK. Any other command gets ERROR, which ModemManager takes as absent.
 */
static const struct {
    const char *command;
    const char *answer;
} fixed_answers[] = {
    {"", ""},
    {"E0", ""},
    {"+GCAP", "+GCAP: +CGSM"},
    {"+WS46=?", "+WS46: (12,22,25,28,36,37)"},
    {"+CPIN?", "+CPIN: READY"},
    {"+CFUN?", "+CFUN: 1"},
    {"+CGMI", "slmc-lab"},
    {"+CGMM", "Simulated modem"},
    {"+CGMR", SLMC_VERSION},
    {"+CGSN", "001010000000009"},
    {"+CIMI", "001010000000001"},
    {"+CSQ", "+CSQ: 20,99"},
    {"+CRSM=176,12258,0,0,10", "+CRSM: 144,0,\"98001010000000000010\""},
    {"+COPS=0", ""},
    {"+COPS=3,2", ""},
    {"+CREG=2", ""},
    {"+CGREG=2", ""},
    {"+CGREG?", "+CGREG: 2,0"},
    {"+CEREG=2", ""},
    {"+C5GREG=2", ""},
};

static Domain domain_of(const Serving *serving)
{
    if (!plmn_known(&serving->plmn))
        return DOMAIN_NONE;
    return serving->rat == RAT_NR ? DOMAIN_5GS : serving->rat == RAT_LTE ? DOMAIN_EPS : DOMAIN_CS;
}

/* From <stat> on. What the trace does not know is a placeholder, as from a real modem. */
static char *registration(const Serving *serving, Domain domain)
{
    const uint64_t cell = serving->has_cell ? serving->cell : UINT32_MAX;

    if (domain != domain_of(serving))
        return g_strdup("0");
    if (domain == DOMAIN_5GS)
        return g_strdup_printf("1,\"%06" PRIX32 "\",\"%010" PRIX64 "\",11,1,\"01\"",
                               serving->has_tac ? serving->tac : 0xFFFFFE, cell);
    if (domain == DOMAIN_EPS)
        return g_strdup_printf("1,\"%04" PRIX32 "\",\"%08" PRIX64 "\",7",
                               serving->has_tac ? serving->tac : 0xFFFE, cell);
    return g_strconcat("1,\"0001\",\"0001\"",
                       serving->rat == RAT_GSM    ? ",0"
                       : serving->rat == RAT_UMTS ? ",2"
                                                  : "",
                       NULL);
}

/* NULL for ERROR. */
static char *answer(const Serving *serving, const char *command)
{
    const Plmn *plmn = &serving->plmn;

    for (size_t i = 0; i < G_N_ELEMENTS(fixed_answers); i++)
        if (strcmp(command, fixed_answers[i].command) == 0)
            return g_strdup(fixed_answers[i].answer);
    if (strcmp(command, "+COPS?") == 0)
        return plmn_known(plmn) ? g_strdup_printf("+COPS: 0,2,\"%03d%0*d\"", plmn->mcc,
                                                  plmn->mnc_digits, plmn->mnc)
                                : g_strdup("+COPS: 0");
    for (Domain domain = DOMAIN_CS; domain <= DOMAIN_5GS; domain++) {
        g_autofree char *query = g_strconcat(domain_commands[domain], "?", NULL);
        g_autofree char *state = registration(serving, domain);

        if (strcmp(command, query) == 0)
            return g_strdup_printf("%s: 2,%s", domain_commands[domain], state);
    }
    return NULL;
}

static void on_line(const char *line, void *data)
{
    AtModem *modem = data;

    if (!g_str_has_prefix(line, "AT"))
        return;

    g_autofree char *text = answer(&modem->serving, line + 2);
    if (text && *text)
        line_port_printf(modem->port, "\r\n%s\r\n\r\nOK\r\n", text);
    else
        line_port_printf(modem->port, "\r\n%s\r\n", text ? "OK" : "ERROR");
}

static void announce(AtModem *modem, const Serving *serving, Domain domain)
{
    g_autofree char *state = registration(serving, domain);

    if (domain == DOMAIN_NONE)
        return;
    /* ModemManager takes the lines of one read in the order of its patterns, not of their arrival.
     */
    line_port_drain(modem->port);
    line_port_printf(modem->port, "\r\n%s: %s\r\n", domain_commands[domain], state);
}

void at_modem_camp(AtModem *modem, const Serving *serving)
{
    const Domain from = domain_of(&modem->serving);
    const Domain to = domain_of(serving);
    const bool same_network = plmn_equal(&serving->plmn, &modem->serving.plmn);

    if (serving_equal(serving, &modem->serving))
        return;
    modem->serving = *serving;
    /* A modem leaves one network before it joins another, but hands over between technologies. */
    if (!same_network)
        announce(modem, &(Serving){0}, from);
    announce(modem, serving, to);
    if (same_network && from != to)
        announce(modem, serving, from);
}

AtModem *at_modem_new(const char *name, const Serving *serving, GError **error)
{
    g_autoptr(GSocketAddress) address =
        g_unix_socket_address_new_with_type(name, -1, G_UNIX_SOCKET_ADDRESS_ABSTRACT);
    AtModem *modem = g_new0(AtModem, 1);

    modem->serving = *serving;
    modem->port = line_port_new(address, on_line, modem, error);
    if (!modem->port)
        g_clear_pointer(&modem, g_free);
    return modem;
}

void at_modem_free(AtModem *modem)
{
    if (!modem)
        return;
    line_port_free(modem->port);
    g_free(modem);
}
