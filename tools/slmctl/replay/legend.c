#include "tools/slmctl/replay/legend.h"

#include <inttypes.h>

#include "tools/slmctl/replay/summary.h"

#define ROW_PX 22
#define SAMPLE_PX 18
#define TEXT_PX 30
#define MAX_CHARACTERS 36
#define OTHER_SYMBOL (SVG_SYMBOLS - 1)
#define NO_COLOUR G_MAXUINT8

struct Legend {
    const Tally *tally;
    GPtrArray *fired;    /* of TriggerTally *, the most frequent first: it gets the least symbol */
    GArray *cells;       /* of Serving, as they first appear */
    GByteArray *colours; /* of each route point */
    bool has_outage;
};

static int compare_reports(const void *a, const void *b)
{
    const uint64_t first = (*(const TriggerTally *const *)a)->reports;
    const uint64_t second = (*(const TriggerTally *const *)b)->reports;

    return (first < second) - (first > second);
}

static guint cell_number(Legend *legend, const Serving *serving)
{
    for (guint i = legend->cells->len; i-- > 0;)
        if (serving_equal(&g_array_index(legend->cells, Serving, i), serving))
            return i;
    g_array_append_val(legend->cells, *serving);
    return legend->cells->len - 1;
}

/* Once colours repeat, two cells in a row may come to the same one: the second then moves on. */
static void colour_route(Legend *legend)
{
    const GArray *route = legend->tally->sketch.route;
    guint8 colour = NO_COLOUR;

    for (guint i = 0; i < route->len; i++) {
        const Serving *serving = &g_array_index(route, RoutePoint, i).serving;

        if (serving_equal(serving, &(Serving){0})) {
            colour = NO_COLOUR;
            legend->has_outage = true;
        } else if (i == 0 ||
                   !serving_equal(serving, &g_array_index(route, RoutePoint, i - 1).serving)) {
            const guint8 own = (guint8)(cell_number(legend, serving) % SVG_COLOURS);

            colour = (guint8)((own + (own == colour)) % SVG_COLOURS);
        }
        g_byte_array_append(legend->colours, &colour, 1);
    }
}

Legend *legend_new(const Tally *tally)
{
    Legend *legend = g_new0(Legend, 1);

    legend->tally = tally;
    legend->fired = g_ptr_array_new();
    legend->cells = g_array_new(FALSE, FALSE, sizeof(Serving));
    legend->colours = g_byte_array_new();
    for (guint i = 0; i < tally->triggers->len; i++)
        if (((TriggerTally *)tally->triggers->pdata[i])->reports > 0)
            g_ptr_array_add(legend->fired, tally->triggers->pdata[i]);
    g_ptr_array_sort(legend->fired, compare_reports);
    colour_route(legend);
    return legend;
}

void legend_free(Legend *legend)
{
    g_ptr_array_unref(legend->fired);
    g_array_unref(legend->cells);
    g_byte_array_unref(legend->colours);
    g_free(legend);
}

static Label colour_class(guint colour)
{
    Label class = {"none"};

    if (colour != NO_COLOUR)
        g_snprintf(class.text, sizeof class.text, "route c%u", colour);
    return class;
}

Label legend_route_class(const Legend *legend, guint index)
{
    return colour_class(legend->cells->len > 0 ? legend->colours->data[index] : 0);
}

unsigned legend_symbol(const Legend *legend, const char *trigger_id)
{
    for (guint i = 0; i < MIN(legend->fired->len, OTHER_SYMBOL); i++)
        if (((TriggerTally *)legend->fired->pdata[i])->trigger->id == trigger_id)
            return i;
    return OTHER_SYMBOL;
}

/* Each of these draws at the top of `box` and moves that down. */

static void draw_words(XmlWriter *svg, Box *box, const char *class, const char *text)
{
    svg_text(svg, class, box->min, text, MAX_CHARACTERS + 4);
    box->min.y += ROW_PX;
}

static void draw_symbol_row(XmlWriter *svg, Box *box, unsigned symbol, bool emergency,
                            const char *text, uint64_t count)
{
    g_autofree char *number = g_strdup_printf("%" PRIu64, count);

    svg_symbol(svg, symbol, emergency, (Pixel){box->min.x + SAMPLE_PX / 2.0, box->min.y - 4.5},
               NULL);
    svg_text(svg, NULL, (Pixel){box->min.x + TEXT_PX, box->min.y}, text, MAX_CHARACTERS - 12);
    svg_text(svg, "end", (Pixel){box->max.x, box->min.y}, number, MAX_CHARACTERS);
    box->min.y += ROW_PX;
}

static void draw_line_row(XmlWriter *svg, Box *box, guint colour, const char *text)
{
    g_autoptr(GString) path = g_string_new(NULL);

    svg_step(path, 'M', (Pixel){box->min.x + 2, box->min.y - 4.5});
    svg_step(path, 'L', (Pixel){box->min.x + SAMPLE_PX - 1, box->min.y - 4.5});
    svg_path(svg, colour_class(colour).text, path->str, NULL);
    svg_text(svg, "cell", (Pixel){box->min.x + TEXT_PX, box->min.y}, text, MAX_CHARACTERS);
    box->min.y += ROW_PX;
}

static void draw_triggers(const Legend *legend, XmlWriter *svg, Box *box)
{
    const Tally *tally = legend->tally;
    uint64_t n_others = tally->untriggered_reports;

    draw_words(svg, box, "head", "REPORTS BY TRIGGER");
    for (guint i = 0; i < legend->fired->len; i++) {
        const TriggerTally *counts = legend->fired->pdata[i];

        if (i < OTHER_SYMBOL)
            draw_symbol_row(svg, box, i, false, counts->trigger->id, counts->reports);
        else
            n_others += counts->reports;
    }
    if (n_others > 0)
        draw_symbol_row(svg, box, OTHER_SYMBOL, false,
                        legend->fired->len > OTHER_SYMBOL ? "others" : "emergency begins",
                        n_others);
    if (tally->emergency_reports > 0)
        draw_symbol_row(svg, box, 0, true, "in an emergency", tally->emergency_reports);
    if (tally->reports == 0)
        draw_words(svg, box, "dim", "none");
    if (tally->sketch.mark_stride > 1) {
        g_autofree char *note =
            g_strdup_printf("1 in %" PRIu64 " is drawn", tally->sketch.mark_stride);

        draw_words(svg, box, "dim", note);
    }
}

static void draw_cells(const Legend *legend, XmlWriter *svg, Box *box)
{
    draw_words(svg, box, "head", "SERVING CELL");
    for (guint i = 0; i < MIN(legend->cells->len, SVG_COLOURS); i++) {
        const Serving *serving = &g_array_index(legend->cells, Serving, i);
        CellId cell;

        draw_line_row(
            svg, box, i,
            (serving_cell(serving, &cell) ? cell_text(&cell) : serving_text(serving)).text);
    }
    if (legend->cells->len == 0)
        draw_line_row(svg, box, 0, "not recorded");
    else if (legend->has_outage)
        draw_line_row(svg, box, NO_COLOUR, "no service");
    if (legend->cells->len > SVG_COLOURS)
        draw_words(svg, box, "dim",
                   counted(legend->cells->len - SVG_COLOURS, "more cell reuses a colour",
                           "more cells reuse the colours")
                       .text);
}

void legend_draw(const Legend *legend, XmlWriter *svg, Box box)
{
    draw_triggers(legend, svg, &box);
    box.min.y += ROW_PX / 2.0;
    draw_cells(legend, svg, &box);
}
