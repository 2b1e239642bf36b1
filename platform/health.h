/* How a source of location is doing, in words for a technician. */
#pragma once

/* The texts belong to the source, and last until it next runs. */
typedef struct {
    const char *state; /* one word */
    const char *error; /* NULL while all is well, like remedy */
    const char *remedy;
} Health;
