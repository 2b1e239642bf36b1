#include "platform/modem/cells.h"

#include <ModemManager.h>

#include "platform/modem/location.h"

static const char *member_text(GVariant *entry, const char *name)
{
    const char *text = NULL;

    g_variant_lookup(entry, name, "&s", &text);
    return text;
}

static bool read_entry(GVariant *entry, Serving *identity)
{
    const char *operator_id = member_text(entry, "operator-id");
    guint32 type = MM_CELL_TYPE_UNKNOWN;
    ModemLocation location;

    g_variant_lookup(entry, "cell-type", "u", &type);
    if ((type != MM_CELL_TYPE_LTE && type != MM_CELL_TYPE_5GNR) || !operator_id ||
        !modem_location_from_parts(operator_id, member_text(entry, "tac"), member_text(entry, "ci"),
                                   &location))
        return false;

    const Rat rat = type == MM_CELL_TYPE_LTE ? RAT_LTE : RAT_NR;
    *identity = modem_location_serving(&location, rat);
    return identity->has_cell && identity->rat == rat;
}

ModemCells modem_cells_read(GVariant *cells)
{
    ModemCells result = {0};
    Neighbours *neighbours = &result.neighbours;

    for (size_t i = 0; i < g_variant_n_children(cells); i++) {
        g_autoptr(GVariant) entry = g_variant_get_child_value(cells, i);
        gboolean is_serving = FALSE;
        Serving identity;

        if (!read_entry(entry, &identity))
            continue;
        g_variant_lookup(entry, "serving", "b", &is_serving);
        if (!is_serving && neighbours->count < MAX_NEIGHBOURS)
            serving_cell(&identity, &neighbours->cells[neighbours->count++]);
        /* On non-standalone 5G both legs serve, and the LTE anchor is the one that counts. */
        else if (is_serving && identity.has_tac && result.serving.rat != RAT_LTE)
            result.serving = identity;
    }
    return result;
}
