/* The few shapes that the map is made of. Their looks are in its style sheet, by class. */
#pragma once

#include "codec/xml_writer.h"
#include "tools/slmctl/replay/projection.h"

#define SVG_COLOURS 8 /* classes c0 and up */
#define SVG_SYMBOLS 8 /* the last stands for every further trigger */

/* With the style sheet and the symbols. */
XmlWriter *svg_new(int width, int height, const char *title);

/* Adds to path data: `command` is 'M' or 'L'. */
void svg_step(GString *path, char command, Pixel to);
void svg_path(XmlWriter *svg, const char *class, const char *path, const char *tooltip);
void svg_rect(XmlWriter *svg, const char *class, Box box);
/* Cuts the text short at `max_characters`. */
void svg_text(XmlWriter *svg, const char *class, Pixel at, const char *text, long max_characters);
/* `tooltip` may be NULL, here and for a path. */
void svg_symbol(XmlWriter *svg, unsigned symbol, bool emergency, Pixel at, const char *tooltip);
