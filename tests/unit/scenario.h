/* Runs the core on virtual time, from the text that tests/scenario/README.md describes. */
#pragma once

#include "core/reporter.h"

typedef struct {
    char *place; /* "FILE:LINE", for failures */
    GeoPoint origin;
    Configuration *draft;
    Profile *profile; /* the part of the draft being written */
} Script;

#define NAMES(...) ((const char *const[]){__VA_ARGS__, NULL})
#define script_assert(script, condition, format, ...)                                              \
    ck_assert_msg(condition, "%s: " format, (script)->place, ##__VA_ARGS__)

/* Fails the running test at the first line that does not hold. */
void scenario_run(const char *path);

/* The language's values, in scenario_words.c. `words` is NULL-terminated. */
double script_number(const Script *script, const char *word);
const char *script_option(char *const *words, const char *name); /* of NAME=VALUE, or NULL */
size_t script_choice(const Script *script, const char *word, const char *const *names);
/* "EAST,NORTH" in metres from the origin, or "@LAT,LON". */
GeoPoint script_point(const Script *script, const char *word);
Serving script_serving(const Script *script, char *const *words);
unsigned script_contents(const Script *script, const char *word);
/* Returns false when the line is not part of a configuration. */
bool script_draft(Script *script, char *const *words);
