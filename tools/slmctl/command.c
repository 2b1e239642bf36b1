#include "tools/slmctl/command.h"

#include <stdio.h>

#include "codec/text.h"

bool option_flag(const Invocation *invocation, const char *name)
{
    return g_hash_table_contains(invocation->options, name);
}

const char *const *option_texts(const Invocation *invocation, const char *name)
{
    static const char *const none[] = {NULL};
    const char *const *texts = g_hash_table_lookup(invocation->options, name);

    return texts ? texts : none;
}

const char *option_text(const Invocation *invocation, const char *name)
{
    const char *last = NULL;

    for (const char *const *text = option_texts(invocation, name); *text; text++)
        last = *text;
    return last;
}

bool option_number(const Invocation *invocation, const char *name, double min, double max,
                   double *value)
{
    const char *text = option_text(invocation, name);
    double number = 0;

    if (!text)
        return true;
    if (!text_to_double(text, &number) || number < min || number > max) {
        command_misused("--%s: '%s' is not a number from %.15g to %.15g", name, text, min, max);
        return false;
    }
    *value = number;
    return true;
}

G_GNUC_PRINTF(3, 0)
static void print_to(FILE *stream, const char *prefix, const char *format, va_list arguments)
{
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    g_autofree char *printable = text_printable(text);

    fprintf(stream, "%s%s\n", prefix, printable);
    fflush(stream);
}

int command_failed(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    print_to(stderr, "slmctl: ", format, arguments);
    va_end(arguments);
    return EXIT_FAILED;
}

int command_misused(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    print_to(stderr, "slmctl: ", format, arguments);
    va_end(arguments);
    return EXIT_USAGE;
}

void print_line(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    print_to(stdout, "", format, arguments);
    va_end(arguments);
}

void print_json(const json_t *value)
{
    g_autofree char *line = json_to_line(value);

    puts(line);
    fflush(stdout);
}
