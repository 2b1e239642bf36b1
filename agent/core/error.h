/* The one GError domain. A message names the cause and, where there is one, the remedy. */
#pragma once

#include <glib.h>
#include <stdbool.h>

#define SLMC_ERROR (g_quark_from_static_string("slmc-error"))

typedef enum {
    SLMC_ERROR_FAILED,      /* none of the below */
    SLMC_ERROR_INVALID,     /* the input is wrong */
    SLMC_ERROR_LIMIT,       /* the input is past a stated limit */
    SLMC_ERROR_UNAVAILABLE, /* something outside is missing for now */
    SLMC_ERROR_DENIED,      /* authentication or permission */
    SLMC_ERROR_DECRYPT,     /* protected content that our key does not open */
    SLMC_ERROR_TIMEOUT,
} SlmcError;

/* Sets `error` and returns false, for `return set_error(...)`. */
#define set_error(error, code, ...) (g_set_error((error), SLMC_ERROR, (code), __VA_ARGS__), false)
