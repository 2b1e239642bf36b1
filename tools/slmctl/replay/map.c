#include "tools/slmctl/replay/map.h"

#include <math.h>
#include <string.h>

#include "codec/text.h"
#include "tools/slmctl/replay/legend.h"
#include "tools/slmctl/replay/outline.h"
#include "tools/slmctl/replay/summary.h"

#define WIDTH 1000
#define HEIGHT 620
#define MIN_STEP_PX 1.2
#define MAX_AREA_LABELS 12

static const Box PAGE = {{0.5, 0.5}, {WIDTH - 0.5, HEIGHT - 0.5}};
static const Box GROUND = {{12, 12}, {720, HEIGHT - 12}};
static const Box FRAME = {{52, 52}, {680, HEIGHT - 72}};
static const Box PANEL = {{740, 42}, {WIDTH - 22, HEIGHT - 12}};

typedef struct {
    XmlWriter *svg;
    Projection projection;
    const Legend *legend;
    const Sketch *sketch;
    const GArray *outlines;
} Canvas;

static bool is_apart(Pixel a, Pixel b, double distance_px)
{
    return hypot(a.x - b.x, a.y - b.y) >= distance_px;
}

/* The longest of 1, 2 and 5 times a power of ten that is drawn no longer than 130 pixels. */
static double scale_step_m(const Projection *projection)
{
    const double most_m = 130 / projection->px_per_m;
    const double power = pow(10, floor(log10(most_m)));

    return power * (most_m >= 5 * power ? 5 : most_m >= 2 * power ? 2 : 1);
}

static void draw_grid(const Canvas *canvas)
{
    const double step_px = scale_step_m(&canvas->projection) * canvas->projection.px_per_m;
    g_autoptr(GString) path = g_string_new(NULL);

    for (int i = 0; i * step_px < WIDTH; i++) {
        const Pixel at = {GROUND.min.x + 24 + i * step_px, GROUND.max.y - 24 - i * step_px};

        svg_step(path, 'M', (Pixel){at.x, GROUND.min.y});
        svg_step(path, 'L', (Pixel){at.x, GROUND.max.y});
        svg_step(path, 'M', (Pixel){GROUND.min.x, at.y});
        svg_step(path, 'L', (Pixel){GROUND.max.x, at.y});
    }
    svg_path(canvas->svg, "grid", path->str, NULL);
}

static void draw_scale(const Canvas *canvas)
{
    const double step_m = scale_step_m(&canvas->projection);
    const Pixel left = {GROUND.min.x + 24, GROUND.max.y - 24};
    const Pixel right = {left.x + step_m * canvas->projection.px_per_m, left.y};
    const GeoPoint centre = canvas->projection.centre;
    g_autoptr(GString) bar = g_string_new(NULL);
    g_autofree char *length =
        g_strdup_printf("%s %s", text_fixed(step_m < 1000 ? step_m : step_m / 1000, 0).text,
                        step_m < 1000 ? "m" : "km");
    g_autofree char *place =
        g_strdup_printf("around %s, %s · north is up", text_fixed(centre.lat_deg, 3).text,
                        text_fixed(centre.lon_deg, 3).text);

    svg_step(bar, 'M', (Pixel){left.x, left.y - 5});
    svg_step(bar, 'L', left);
    svg_step(bar, 'L', right);
    svg_step(bar, 'L', (Pixel){right.x, right.y - 5});
    svg_path(canvas->svg, "rule", bar->str, NULL);
    svg_text(canvas->svg, "dim mid", (Pixel){(left.x + right.x) / 2, left.y - 7}, length, 20);
    svg_text(canvas->svg, "dim end", (Pixel){GROUND.max.x - 14, GROUND.max.y - 10}, place, 60);
}

static const char *without_edge(const char *id)
{
    return g_str_has_prefix(id, "enter-") || g_str_has_prefix(id, "exit-") ? strchr(id, '-') + 1
                                                                           : id;
}

/* The area of enter-depot and exit-depot is "depot". */
static char *outline_name(const Outline *outline)
{
    const char *first = without_edge(outline->trigger_ids->pdata[0]);
    GString *name = g_string_new(first);

    for (guint i = 1; i < MIN(outline->trigger_ids->len, 3); i++)
        if (strcmp(without_edge(outline->trigger_ids->pdata[i]), first) != 0)
            g_string_append_printf(name, ", %s", (char *)outline->trigger_ids->pdata[i]);
    return g_string_free(name, FALSE);
}

static void draw_area(const Canvas *canvas, const Outline *outline)
{
    g_autoptr(GString) path = g_string_new(NULL);
    g_autofree char *name = outline_name(outline);
    Pixel last = {0};

    for (guint i = 0; i < outline->points->len; i++) {
        const Pixel at = project(&canvas->projection, g_array_index(outline->points, GeoPoint, i));

        if (i == 0 || is_apart(at, last, 2 * MIN_STEP_PX)) {
            svg_step(path, i == 0 ? 'M' : 'L', at);
            last = at;
        }
    }
    svg_path(canvas->svg, "area", g_string_append_c(path, 'Z')->str, name);
}

static void draw_area_label(const Canvas *canvas, const Outline *outline, Box box)
{
    g_autofree char *name = outline_name(outline);
    const double half_px = 3.6 * (double)MIN(strlen(name), 36) + 8;
    const Pixel at = {
        CLAMP((box.min.x + box.max.x) / 2, GROUND.min.x + half_px, GROUND.max.x - half_px),
        MAX(box.min.y - 8, GROUND.min.y + 20)};

    svg_text(canvas->svg, "label name mid", at, name, 36);
}

static void draw_areas(const Canvas *canvas, bool labels)
{
    for (guint i = 0; i < canvas->outlines->len; i++) {
        const Outline *outline = &g_array_index(canvas->outlines, Outline, i);
        const Box box = project_box(&canvas->projection, outline->points);

        /* An area round the far side of the globe comes out as a ring round the whole map. */
        if (!box_overlaps(box, GROUND) || box.max.x - box.min.x > 3e7 * canvas->projection.px_per_m)
            continue;
        if (labels)
            draw_area_label(canvas, outline, box);
        else
            draw_area(canvas, outline);
    }
}

/* Draws from one index to another, both included. */
static void draw_stretch(const Canvas *canvas, guint from, guint to, const char *class,
                         const char *tooltip)
{
    g_autoptr(GString) path = g_string_new(NULL);
    Pixel last =
        project(&canvas->projection, g_array_index(canvas->sketch->route, RoutePoint, from).point);

    svg_step(path, 'M', last);
    for (guint i = MIN(from + 1, to); i <= to; i++) {
        const Pixel at =
            project(&canvas->projection, g_array_index(canvas->sketch->route, RoutePoint, i).point);

        if (i == to || is_apart(at, last, MIN_STEP_PX)) {
            svg_step(path, 'L', at);
            last = at;
        }
    }
    svg_path(canvas->svg, class, path->str, tooltip);
}

static void draw_route(const Canvas *canvas)
{
    const RoutePoint *route = (const RoutePoint *)(void *)canvas->sketch->route->data;
    const guint last = canvas->sketch->route->len - 1;
    guint from = 0;

    draw_stretch(canvas, 0, last, "casing", NULL);
    for (guint to = 0; to <= last; to++)
        if (to == last || !serving_equal(&route[to].serving, &route[from].serving)) {
            draw_stretch(canvas, from, to, legend_route_class(canvas->legend, from).text,
                         serving_text(&route[from].serving).text);
            from = to;
        }
}

/* The rarer symbols go on top. */
static void draw_marks(const Canvas *canvas)
{
    for (unsigned symbol = 0; symbol < SVG_SYMBOLS; symbol++)
        for (guint i = 0; i < canvas->sketch->marks->len; i++) {
            const Mark *mark = &g_array_index(canvas->sketch->marks, Mark, i);

            if (legend_symbol(canvas->legend, mark->trigger_id) != symbol)
                continue;
            g_autofree char *tooltip =
                g_strdup_printf("%s s: %.80s", offset_text(mark->offset_us).text,
                                mark->trigger_id ? mark->trigger_id : "emergency");
            svg_symbol(canvas->svg, symbol, mark->emergency,
                       project(&canvas->projection, mark->point), tooltip);
        }
}

static void draw_ends(const Canvas *canvas)
{
    const GArray *route = canvas->sketch->route;
    const Pixel start = project(&canvas->projection, g_array_index(route, RoutePoint, 0).point);
    const Pixel end =
        project(&canvas->projection, g_array_index(route, RoutePoint, route->len - 1).point);
    const bool apart = is_apart(start, end, 40);

    svg_text(canvas->svg, "label mid", (Pixel){start.x, start.y + 22},
             apart ? "start" : "start, end", 20);
    if (apart)
        svg_text(canvas->svg, "label mid", (Pixel){end.x, end.y + 22}, "end", 20);
}

static void draw_ground(const Canvas *canvas)
{
    xml_open(canvas->svg, "clipPath");
    xml_put_attribute(canvas->svg, "id", "ground");
    svg_rect(canvas->svg, NULL, GROUND);
    xml_close(canvas->svg);

    xml_open(canvas->svg, "g");
    xml_put_attribute(canvas->svg, "clip-path", "url(#ground)");
    svg_rect(canvas->svg, "ground", GROUND);
    draw_grid(canvas);
    draw_areas(canvas, false);
    draw_route(canvas);
    draw_marks(canvas);
    if (canvas->outlines->len <= MAX_AREA_LABELS)
        draw_areas(canvas, true);
    draw_ends(canvas);
    draw_scale(canvas);
    xml_close(canvas->svg);
}

GBytes *map_draw(const MapSubject *subject)
{
    const Sketch *sketch = &subject->tally->sketch;
    g_autofree char *configuration = g_path_get_basename(subject->configuration_path);
    g_autofree char *trace = g_path_get_basename(subject->trace_path);
    g_autofree char *files = g_strdup_printf("%s on %s", configuration, trace);
    g_autofree char *duration = g_strconcat("in ", text_duration(subject->duration_us).text, NULL);
    g_autoptr(GArray) outlines = outlines_of(subject->configuration);
    g_autoptr(Legend) legend = legend_new(subject->tally);
    const Canvas canvas = {svg_new(WIDTH, HEIGHT, files),
                           projection_fit(sketch->route, outlines, FRAME), legend, sketch,
                           outlines};

    svg_rect(canvas.svg, "page", PAGE);
    draw_ground(&canvas);
    svg_text(canvas.svg, "title", PANEL.min,
             counted(subject->tally->reports, "report", "reports").text, 20);
    svg_text(canvas.svg, "dim", (Pixel){PANEL.min.x, PANEL.min.y + 20}, duration, 38);
    svg_text(canvas.svg, "dim", (Pixel){PANEL.min.x, PANEL.min.y + 37}, files, 38);
    legend_draw(legend, canvas.svg, (Box){{PANEL.min.x, PANEL.min.y + 72}, PANEL.max});
    return xml_writer_finish(canvas.svg);
}
