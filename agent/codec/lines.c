#include "codec/lines.h"

#include "codec/text.h"

#define LABEL_WIDTH 18

static void finish_line(GString *out, const char *format, va_list arguments) G_GNUC_PRINTF(2, 0);

static void finish_line(GString *out, const char *format, va_list arguments)
{
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    g_autofree char *printable = text_printable(text);

    g_string_append(out, printable);
    g_string_append_c(out, '\n');
}

void lines_heading(GString *out, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    finish_line(out, format, arguments);
    va_end(arguments);
}

void lines_add(GString *out, const char *label, const char *format, ...)
{
    va_list arguments;

    g_string_append_printf(out, "  %-*s ", LABEL_WIDTH, label);
    va_start(arguments, format);
    finish_line(out, format, arguments);
    va_end(arguments);
}

void lines_add_text(GString *out, const char *label, const char *text)
{
    if (text)
        lines_add(out, label, "%s", text);
}

void lines_add_list(GString *out, const char *label, const GPtrArray *texts)
{
    g_autoptr(GString) list = g_string_new(NULL);

    for (guint i = 0; i < texts->len; i++)
        g_string_append_printf(list, "%s%s", i > 0 ? ", " : "", (const char *)texts->pdata[i]);
    if (texts->len > 0)
        lines_add_text(out, label, list->str);
}
