/* Stored state: one SQLite file. `owner` keeps one user's rows from another's. */
#pragma once

#include <glib.h>
#include <stdbool.h>

typedef struct Store Store;

/* Fails only for a store of a newer schema, which it leaves untouched, or one that another daemon
 * holds. A corrupt file is set aside; a disk that cannot be written degrades to memory. */
Store *store_open(const char *state_dir, GError **error);
void store_close(Store *store);

/* What is wrong with the store and what was done about it, or NULL. */
const char *store_problem(const Store *store);
/* This device's urn:uuid:, made once. */
const char *store_client_id(Store *store);

/* The caller owns the value; NULL when there is none. */
GBytes *store_get(Store *store, const char *owner, const char *key);
/* Durable on return. NULL removes the key. Writes nothing when the value is already there. */
void store_put(Store *store, const char *owner, const char *key, GBytes *value);
