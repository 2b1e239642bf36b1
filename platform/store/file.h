/* The SQLite file behind the store: its lock, its schema, and statements. One thread at a time. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

#define STORE_FILE_ERROR (g_quark_from_static_string("slmc-store-file-error"))

typedef enum {
    STORE_FILE_FAILED,
    STORE_FILE_CORRUPT,
    STORE_FILE_NEWER,
    STORE_FILE_HELD,
} StoreFileError;

typedef struct StoreFile StoreFile;

/* Makes the folder and locks it for as long as the descriptor is open; -1 on failure. */
int store_file_lock(const char *dir, GError **error);
/* Creates or migrates the file. One that cannot be written is opened for reading. */
StoreFile *store_file_open(const char *dir, GError **error);
void store_file_close(StoreFile *file);
/* Renames a closed file, and returns its new path. */
char *store_file_set_aside(const char *dir, GError **error);

/* Why it cannot be written, or NULL. */
const char *store_file_read_only(const StoreFile *file);
/* It was created by this opening. */
bool store_file_is_new(const StoreFile *file);
/* It was deleted or renamed since. */
bool store_file_has_moved(const StoreFile *file);
/* Whether reports may be added, leaving the disk enough room to record their delivery. */
bool store_file_has_room(StoreFile *file);

typedef struct Row Row;
/* Returns whether to go on. */
typedef bool (*RowFunc)(const Row *row, void *data);

int64_t row_int(const Row *row, int column);
const char *row_text(const Row *row, int column); /* never NULL */
GBytes *row_bytes(const Row *row, int column);    /* the caller's */

/* `params` is a floating tuple of int64, boolean, string and blob_param() members, or NULL. */
bool store_file_query(StoreFile *file, const char *sql, GVariant *params, RowFunc func, void *data,
                      GError **error);

/* A tuple's member for "@ay", bound as a blob. Text is passed as "s". */
GVariant *blob_param(GBytes *bytes);

GPtrArray *statements_new(void);
/* `sql` is static. */
void statements_add(GPtrArray *statements, const char *sql, GVariant *params);
/* Runs them as one durable transaction. */
bool store_file_commit(StoreFile *file, const GPtrArray *statements, GError **error);
/* Gives unused pages back to the disk if there are many, or with `erase` any; but only when so
 * little is in use that it is quick. */
void store_file_shrink(StoreFile *file, bool erase);
