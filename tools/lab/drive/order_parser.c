#include "tools/lab/drive/order_parser.h"

#include <string.h>

#include "codec/text.h"
#include "core/error.h"
#include "service/locator_settings.h"

static bool parse_cell(const char *text, Serving *serving, GError **error)
{
    g_auto(GStrv) words = g_strsplit(text, " ", 0);
    const unsigned count = g_strv_length(words);
    uint64_t tac = 0;

    if (strcmp(text, "none") == 0)
        return true;
    serving->rat = count ? rat_parse(words[0]) : RAT_UNKNOWN;
    serving->has_tac = serving->has_cell = serving->rat == RAT_LTE || serving->rat == RAT_NR;

    const bool nr = serving->rat == RAT_NR;
    const uint64_t max_cell = (UINT64_C(1) << (nr ? NCI_BITS : ECI_BITS)) - 1;
    if (serving->rat == RAT_UNKNOWN || count != (serving->has_cell ? 5 : 3) ||
        !plmn_parse(words[1], words[2], &serving->plmn) ||
        (serving->has_cell && (!text_to_unsigned(words[3], nr ? 0xFFFFFF : 0xFFFF, &tac) ||
                               !text_to_unsigned(words[4], max_cell, &serving->cell))))
        return set_error(error, SLMC_ERROR_INVALID,
                         "a cell is 'lte|nr MCC MNC TAC CELL', 'gsm|umts MCC MNC' or 'none', such "
                         "as 'cell lte 001 01 0x1234 0x1A2B3C4'");
    serving->tac = (uint32_t)tac;
    return true;
}

static bool parse_fix(const char *text, Order *order, GError **error)
{
    order->has_fix = strcmp(text, "none") != 0;
    return !order->has_fix || locator_parse_position(text, &order->fix, error);
}

bool order_parse(const char *line, OrderKind blank, Order *order, GError **error)
{
    static const char *const names[] = {[ORDER_NEXT] = "next",
                                        [ORDER_GO] = "go",
                                        [ORDER_CELL] = "cell",
                                        [ORDER_FIX] = "fix",
                                        [ORDER_STOP] = "stop"};
    g_autofree char *word = g_strstrip(g_strdup(line));
    char *rest = word + strcspn(word, " ");

    if (*rest)
        *rest++ = '\0';
    *order = (Order){.kind = blank};
    if (!*word)
        return true;
    for (order->kind = 0; order->kind < G_N_ELEMENTS(names); order->kind++) {
        if (strcmp(word, names[order->kind]) != 0)
            continue;
        if (order->kind == ORDER_CELL)
            return parse_cell(g_strchug(rest), &order->serving, error);
        return order->kind != ORDER_FIX || parse_fix(g_strchug(rest), order, error);
    }
    return set_error(error, SLMC_ERROR_INVALID,
                     "'%s' is no order: there are next, go, cell, fix and stop", word);
}
