/* Triggers as the command line gives them: [ID=]WHAT[:VALUE]. */
#pragma once

#include "core/configuration.h"

typedef struct {
    uint8_t inner_border_m; /* for every area */
    uint8_t outer_border_m;
    GHashTable *ids;   /* a set of those in use, which the triggers own */
    GHashTable *areas; /* by the text that named them, so that a pipe is read once */
    bool file_failed;  /* the last error is a file's, and not the command line's */
} TriggerInput;

void trigger_input_init(TriggerInput *input);
void trigger_input_clear(TriggerInput *input);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(TriggerInput, trigger_input_clear)

/* Adds one trigger to `triggers`, or one for each area of a GeoJSON file. */
bool trigger_input_add(TriggerInput *input, const char *text, GPtrArray *triggers, GError **error);
