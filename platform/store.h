/* Stored state: one SQLite file. `owner` keeps one user's rows from another's.
 * Changes take effect in memory at once, and a worker thread makes them durable, so that the loop
 * never waits for flash. What cannot be written stays in memory until it can. */
#pragma once

#include <glib.h>
#include <stdbool.h>

typedef struct Store Store;

/* Fails only for a store of a newer schema, which it leaves untouched, or one that another daemon
 * holds. A corrupt file is set aside; a disk that cannot be written degrades to memory. */
Store *store_open(const char *state_dir, GError **error);
/* Flushes first. */
void store_close(Store *store);
/* Blocks until every change is durable, or has been found unwritable for now. */
void store_flush(Store *store);

/* The same without blocking: calls `done` from the loop, and is gone by then. Returns NULL, and
 * never calls, when there is nothing to wait for. */
typedef struct StoreWait StoreWait;
StoreWait *store_wait_for_write(Store *store, void (*done)(void *data), void *data);
void store_wait_cancel(StoreWait *wait);

/* What is wrong with the store, what was done about it and the remedy; or NULL. */
const char *store_problem(const Store *store);
/* This device's urn:uuid:, made once. */
const char *store_client_id(Store *store);

/* The caller owns the value; NULL when there is none. */
GBytes *store_get(Store *store, const char *owner, const char *key);
/* The write starts when the loop next turns. NULL removes the key. Writes nothing when the value is
 * already there. */
void store_put(Store *store, const char *owner, const char *key, GBytes *value);

#define STORE_MAX_FORMER_OWNERS 64
#define STORE_MAX_FORMER_REPORTS 100000

/* Bounds what is kept for owners whose spool is not open, oldest owner first. Call it when every
 * configured service has opened its own. */
void store_prune(Store *store);
