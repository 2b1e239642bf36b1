/* What a slmctl command is, and what it is given to work with. */
#pragma once

#include <stdbool.h>

#include "codec/json.h"

enum { EXIT_DONE = 0, EXIT_FAILED = 1, EXIT_USAGE = 2 };

typedef struct {
    const char *socket_path;
    const char *service; /* or NULL */
    bool json;
    int n_args; /* what follows the command's name, options removed */
    char **args;
    GHashTable *options; /* read through the option_ functions */
} Invocation;

/* A table of options ends with a row whose name is NULL. */
typedef struct {
    const char *name;
    const char *value; /* its placeholder in help, "FILE"; NULL for a flag */
    const char *help;
} Option;

typedef struct {
    const char *name;
    const char *arguments; /* "CONFIGURATION TRACE", or "" */
    int min_args;
    int max_args; /* -1: no limit */
    const char *summary;
    const Option *options;  /* or NULL */
    const char *examples;   /* whole command lines, each ending in a newline */
    const char *completion; /* the first argument's words, parted by spaces; "FILE"; or NULL */
    int (*run)(const Invocation *invocation); /* returns the exit status */
} Command;

bool option_flag(const Invocation *invocation, const char *name);
/* The last value given, or NULL. */
const char *option_text(const Invocation *invocation, const char *name);
/* Every value given, NULL-terminated. */
const char *const *option_texts(const Invocation *invocation, const char *name);
/* Leaves `value` alone when the option is absent. Says what is wrong and returns false when it is
 * no number from `min` to `max`. */
bool option_number(const Invocation *invocation, const char *name, double min, double max,
                   double *value);

/* Each prints "slmctl: ..." on standard error, made printable, and returns the exit status. */
int command_failed(const char *format, ...) G_GNUC_PRINTF(1, 2);
int command_misused(const char *format, ...) G_GNUC_PRINTF(1, 2);

/* Prints one line on standard output, made printable, and flushes. */
void print_line(const char *format, ...) G_GNUC_PRINTF(1, 2);
void print_json(const json_t *value);
