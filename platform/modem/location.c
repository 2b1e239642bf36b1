#include "platform/modem/location.h"

#include <glib.h>
#include <string.h>

#define MAX_TEXT_BYTES 64
#define MAX_ECI ((UINT64_C(1) << ECI_BITS) - 1)
#define MAX_NCI ((UINT64_C(1) << NCI_BITS) - 1)
#define MAX_LTE_TAC 0xFFFFu
#define MAX_NR_TAC 0xFFFFFFu

static bool parse_hex(const char *text, uint64_t max, uint64_t *value)
{
    guint64 parsed = 0;

    if (text && *text && !g_ascii_string_to_unsigned(text, 16, 0, max, &parsed, NULL))
        return false;
    *value = parsed;
    return true;
}

static bool parse_code(const char *text, uint32_t *code)
{
    uint64_t value;

    if (!parse_hex(text, UINT32_MAX, &value))
        return false;
    *code = (uint32_t)value;
    return true;
}

bool modem_location_parse(const char *text, ModemLocation *location)
{
    if (strnlen(text, MAX_TEXT_BYTES) == MAX_TEXT_BYTES)
        return false;

    g_auto(GStrv) fields = g_strsplit(text, ",", 0);
    *location = (ModemLocation){0};
    return g_strv_length(fields) >= 5 && plmn_parse(fields[0], fields[1], &location->plmn) &&
           parse_code(fields[2], &location->lac) &&
           parse_hex(fields[3], UINT64_MAX, &location->cell) &&
           parse_code(fields[4], &location->tac);
}

bool modem_location_from_parts(const char *operator_id, const char *tac, const char *cell,
                               ModemLocation *location)
{
    char mcc[4];

    *location = (ModemLocation){0};
    return g_strlcpy(mcc, operator_id, sizeof mcc) > 3 &&
           plmn_parse(mcc, operator_id + 3, &location->plmn) && parse_code(tac, &location->tac) &&
           parse_hex(cell, UINT64_MAX, &location->cell);
}

/* Modems write zero or all ones, in whichever width, for a cell that they do not know. */
static bool is_cell(uint64_t cell)
{
    return cell != 0 && cell != MAX_ECI && cell != UINT32_MAX && cell < MAX_NCI;
}

/* TS 23.003 19.4.2.3 and 28.6 reserve zero, FFFE on LTE and FFFFFE on NR. */
static bool is_tac(uint32_t tac, Rat rat)
{
    return tac != 0 && tac < MAX_NR_TAC - 1 && (rat == RAT_NR || tac != MAX_LTE_TAC - 1);
}

Serving modem_location_serving(const ModemLocation *location, Rat rat)
{
    const bool too_wide = (is_cell(location->cell) && location->cell > MAX_ECI) ||
                          (is_tac(location->tac, RAT_NR) && location->tac > MAX_LTE_TAC);
    Serving serving = {.plmn = location->plmn, .rat = rat};

    /* The number after a LAC is a 2G or 3G cell, whatever the technology is said to be. */
    if (rat == RAT_GSM || rat == RAT_UMTS || (location->lac != 0 && location->tac == 0))
        return serving;
    if (too_wide)
        serving.rat = RAT_NR;
    if (serving.rat == RAT_UNKNOWN)
        return serving;

    serving.has_tac = is_tac(location->tac, serving.rat);
    serving.tac = serving.has_tac ? location->tac : 0;
    serving.has_cell = is_cell(location->cell);
    serving.cell = serving.has_cell ? location->cell : 0;
    return serving;
}
