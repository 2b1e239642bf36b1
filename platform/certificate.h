/* The dates of the certificates in a PEM file. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct {
    int64_t from_utc_us;
    int64_t until_utc_us;
} Validity;

/* A chain is valid while all its certificates are, a bundle of authorities while any is. */
bool certificate_validity(const char *path, bool bundle, Validity *validity, GError **error);
