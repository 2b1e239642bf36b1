/* Networks, cells and tracking areas, from their decimal and binary digits. */
#include <string.h>

#include "codec/document/reader.h"
#include "codec/document/slots.h"

#define PLMN_DIGITS 6
#define LTE_TAC_BITS 16
#define NR_TAC_BITS 24

/* Six digits and `bits` binary ones; or five, from writers that do not pad a two-digit MNC. */
static bool split(const char *text, size_t bits, Plmn *plmn, uint64_t *code)
{
    const size_t length = strlen(text);

    if (length != bits + PLMN_DIGITS && length != bits + PLMN_DIGITS - 1)
        return false;

    const size_t digits = length - bits;
    char mcc[4] = "";
    char mnc[4] = "";
    memcpy(mcc, text, 3);
    memcpy(mnc, text + 3, digits - 3);
    if (strspn(text + digits, "01") != bits || !plmn_parse(mcc, mnc, plmn))
        return false;
    plmn->padded = digits == PLMN_DIGITS;
    *code = g_ascii_strtoull(text + digits, NULL, 2);
    return true;
}

Plmn parse_plmn(Reader *reader, const XmlNode *node, const char *text)
{
    Plmn plmn = {0};
    uint64_t none;

    if (!split(text, 0, &plmn, &none))
        refuse_value(reader, node, text, "a network: six digits, the MCC and then the MNC");
    return plmn;
}

CellId parse_cell(Reader *reader, const XmlNode *node, const char *text)
{
    CellId cell = {.rat = RAT_LTE};

    if (split(text, NCI_BITS, &cell.plmn, &cell.id))
        cell.rat = RAT_NR;
    else if (!split(text, ECI_BITS, &cell.plmn, &cell.id))
        refuse_value(reader, node, text,
                     "a cell: six digits of MCC and MNC, then 28 binary digits, or 36 on NR");
    return cell;
}

static bool parse_bare_tac(const char *text, uint64_t *tac)
{
    const size_t length = strlen(text);

    *tac = g_ascii_strtoull(text, NULL, 16);
    return (length == 4 || length == 6) && strspn(text, "0123456789abcdefABCDEF") == length;
}

TrackingArea read_tracking_area(Reader *reader, const XmlNode *node, bool nr_form)
{
    const char *text = read_value(reader, node);
    const char *plmn = xml_attribute(node, PLMN_ATTRIBUTE);
    TrackingArea area = {.rat = nr_form ? RAT_NR : RAT_LTE};
    uint64_t tac = 0;

    if (nr_form && parse_bare_tac(text, &tac)) {
        if (plmn)
            area.plmn = parse_plmn(reader, node, plmn);
    } else if (split(text, NR_TAC_BITS, &area.plmn, &tac)) {
        area.rat = RAT_NR;
    } else if (!split(text, LTE_TAC_BITS, &area.plmn, &tac)) {
        refuse_value(
            reader, node, text,
            nr_form
                ? "a 5G tracking area: four or six hex digits"
                : "a tracking area: six digits of MCC and MNC, then 16 binary digits, or 24 on NR");
    }
    area.tac = (uint32_t)tac;
    return area;
}
