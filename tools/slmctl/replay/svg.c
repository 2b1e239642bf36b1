#include "tools/slmctl/replay/svg.h"

#include "codec/text.h"

/* Plain classes, not variables, since not every renderer has those. */
static const char STYLE[] =
    "text{font:13px system-ui,-apple-system,'Segoe "
    "UI',Roboto,Helvetica,Arial,sans-serif;fill:#1f2937}"
    ".title{font-size:22px;font-weight:600}.dim{fill:#64748b;font-size:12px}"
    ".head{fill:#64748b;font-size:11px;font-weight:600;letter-spacing:1px}"
    ".end{text-anchor:end}.mid{text-anchor:middle}.cell{font-size:12px}"
    ".label{font-size:12px;font-weight:600;paint-order:stroke;stroke:#f6f8fb;stroke-width:4px;"
    "stroke-linejoin:round}.name{fill:#4f46e5}"
    "path{fill:none;stroke-linecap:round;stroke-linejoin:round}"
    ".page{fill:#fff;stroke:#d5dbe3}.ground{fill:#f6f8fb}.grid{stroke:#e4e9f0}"
    ".rule{stroke:#475569;stroke-width:1.5}"
    ".area{fill:#6366f1;fill-opacity:.1;stroke:#6366f1;stroke-width:1.5;stroke-dasharray:5 4}"
    ".casing{stroke:#fff;stroke-width:10}.route{stroke-width:5.5}"
    ".c0{stroke:#2f7de1}.c1{stroke:#f59e0b}.c2{stroke:#10a77a}.c3{stroke:#e0559b}"
    ".c4{stroke:#22b8d6}.c5{stroke:#f0682c}.c6{stroke:#8b5cf6}.c7{stroke:#84b818}"
    ".none{stroke:#94a3b8;stroke-width:3.5;stroke-dasharray:.1 7}"
    ".mark{fill:#1f2937;stroke:#fff}.alarm{fill:#e11d2e;stroke:#fff}"
    "@media (prefers-color-scheme:dark){"
    "text{fill:#e5eaf1}.dim,.head{fill:#93a1b5}.label{stroke:#131a24}.name{fill:#a5b4fc}"
    ".page{fill:#0d1117;stroke:#2d3643}.ground{fill:#131a24}.grid{stroke:#1f2937}"
    ".rule{stroke:#93a1b5}.area{fill:#818cf8;fill-opacity:.14;stroke:#818cf8}"
    ".casing{stroke:#0d1117}.none{stroke:#64748b}"
    ".mark{fill:#f8fafc;stroke:#0d1117}.alarm{fill:#ff4d5a;stroke:#0d1117}}";

static const char *const SYMBOLS[SVG_SYMBOLS] = {
    "M-4.2 0a4.2 4.2 0 1 0 8.4 0a4.2 4.2 0 1 0-8.4 0Z",
    "M0-7.5 7.5 0 0 7.5-7.5 0Z",
    "M0-8.5 8 5.5H-8Z",
    "M-5.5-5.5h11v11h-11Z",
    "M0 8.5 8-5.5H-8Z",
    "M0-10 2.9-4 9.5-3.1 4.7 1.5 5.9 8.1 0 5-5.9 8.1-4.7 1.5-9.5-3.1-2.9-4Z",
    "M-2.5-7.5h5v5h5v5h-5v5h-5v-5h-5v-5h5Z",
    "M0-7 6-3.5v7L0 7-6 3.5v-7Z",
};

static void put_number(XmlWriter *svg, const char *name, double value)
{
    xml_put_attribute(svg, name, text_fixed(value, 1).text);
}

static Label symbol_link(unsigned symbol)
{
    Label link;

    g_snprintf(link.text, sizeof link.text, "#s%u", symbol);
    return link;
}

XmlWriter *svg_new(int width, int height, const char *title)
{
    XmlWriter *svg = xml_writer_new("svg", "http://www.w3.org/2000/svg", true);
    g_autofree char *view_box = g_strdup_printf("0 0 %d %d", width, height);

    put_number(svg, "width", width);
    put_number(svg, "height", height);
    xml_put_attribute(svg, "viewBox", view_box);
    xml_put_attribute(svg, "role", "img");
    xml_put_element(svg, "title", title);
    xml_put_element(svg, "style", STYLE);
    xml_open(svg, "defs");
    for (unsigned i = 0; i < SVG_SYMBOLS; i++) {
        xml_open(svg, "path");
        xml_put_attribute(svg, "id", symbol_link(i).text + 1);
        xml_put_attribute(svg, "style", "fill:inherit;stroke-width:1.5");
        xml_put_attribute(svg, "d", SYMBOLS[i]);
        xml_close(svg);
    }
    xml_close(svg);
    return svg;
}

void svg_step(GString *path, char command, Pixel to)
{
    g_string_append_printf(path, "%c%s %s", command, text_fixed(to.x, 1).text,
                           text_fixed(to.y, 1).text);
}

static void open_at(XmlWriter *svg, const char *element, const char *class, Pixel at)
{
    xml_open(svg, element);
    xml_put_attribute(svg, "class", class);
    put_number(svg, "x", at.x);
    put_number(svg, "y", at.y);
}

void svg_path(XmlWriter *svg, const char *class, const char *path, const char *tooltip)
{
    xml_open(svg, "path");
    xml_put_attribute(svg, "class", class);
    xml_put_attribute(svg, "d", path);
    xml_put_element(svg, "title", tooltip);
    xml_close(svg);
}

void svg_rect(XmlWriter *svg, const char *class, Box box)
{
    open_at(svg, "rect", class, box.min);
    put_number(svg, "width", box.max.x - box.min.x);
    put_number(svg, "height", box.max.y - box.min.y);
    xml_put_attribute(svg, "rx", "10");
    xml_close(svg);
}

void svg_text(XmlWriter *svg, const char *class, Pixel at, const char *text, long max_characters)
{
    g_autofree char *valid = g_utf8_make_valid(text, -1);
    const bool cut = g_utf8_strlen(valid, -1) > max_characters;

    if (cut)
        *g_utf8_offset_to_pointer(valid, max_characters - 1) = '\0';
    open_at(svg, "text", class, at);
    xml_put_text(svg, valid);
    if (cut)
        xml_put_text(svg, "…");
    xml_close(svg);
}

void svg_symbol(XmlWriter *svg, unsigned symbol, bool emergency, Pixel at, const char *tooltip)
{
    open_at(svg, "use", emergency ? "alarm" : "mark", at);
    xml_put_attribute(svg, "href", symbol_link(symbol).text);
    xml_put_element(svg, "title", tooltip);
    xml_close(svg);
}
