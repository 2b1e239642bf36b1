#include "platform/store/private.h"

#include <unistd.h>

#include "core/error.h"

typedef struct {
    char *owner;
    char *key;
    GBytes *bytes; /* NULL: removed */
    bool unsaved;
} Value;

static guint value_hash(const void *data)
{
    const Value *value = data;

    return g_str_hash(value->owner) ^ g_str_hash(value->key);
}

static gboolean value_equal(const void *a, const void *b)
{
    const Value *first = a;
    const Value *second = b;

    return g_str_equal(first->owner, second->owner) && g_str_equal(first->key, second->key);
}

static void value_free(void *data)
{
    Value *value = data;

    g_free(value->owner);
    g_free(value->key);
    g_bytes_unref(value->bytes);
    g_free(value);
}

static const Value *find_value(const Store *store, const char *owner, const char *key)
{
    return g_hash_table_lookup(store->values, &(Value){(char *)owner, (char *)key});
}

static void keep_value(Store *store, const char *owner, const char *key, GBytes *bytes,
                       bool unsaved)
{
    const Value value = {g_strdup(owner), g_strdup(key), bytes ? g_bytes_ref(bytes) : NULL,
                         unsaved};

    g_hash_table_add(store->values, g_memdup2(&value, sizeof value));
}

static bool take_bytes(const Row *row, void *data)
{
    *(GBytes **)data = row_bytes(row, 0);
    return false;
}

GBytes *store_get(Store *store, const char *owner, const char *key)
{
    const Value *value = find_value(store, owner, key);
    GBytes *bytes = NULL;

    if (value)
        return value->bytes ? g_bytes_ref(value->bytes) : NULL;
    store_query(store, "SELECT value FROM value WHERE owner = ? AND key = ?",
                g_variant_new("(ss)", owner, key), take_bytes, &bytes);
    if (bytes)
        keep_value(store, owner, key, bytes, false);
    return bytes;
}

void store_put(Store *store, const char *owner, const char *key, GBytes *value)
{
    const Value *old = find_value(store, owner, key);

    if (old && (old->bytes && value ? g_bytes_equal(old->bytes, value) : old->bytes == value))
        return;
    keep_value(store, owner, key, value, true);
    store_write_soon(store);
}

void store_values_prepare(Store *store, GPtrArray *statements)
{
    GHashTableIter iter;
    Value *value;

    /* An id made while the file could not be read must not replace the one it holds. */
    if (!store->client_id_saved)
        statements_add(statements, "INSERT OR IGNORE INTO value VALUES ('', 'client-id', ?)",
                       g_variant_new("(s)", store->client_id));
    g_hash_table_iter_init(&iter, store->values);
    while (g_hash_table_iter_next(&iter, (void **)&value, NULL)) {
        if (value->unsaved && value->bytes)
            statements_add(
                statements,
                "INSERT INTO value VALUES (?1, ?2, ?3)"
                " ON CONFLICT (owner, key) DO UPDATE SET value = ?3 WHERE value IS NOT ?3",
                g_variant_new("(ss@ay)", value->owner, value->key, blob_param(value->bytes)));
        else if (value->unsaved)
            statements_add(statements, "DELETE FROM value WHERE owner = ? AND key = ?",
                           g_variant_new("(ss)", value->owner, value->key));
        value->unsaved = false;
    }
}

static void mark_unsaved(void *value, void *same, void *data)
{
    ((Value *)value)->unsaved = true;
}

void store_values_finish(Store *store, bool written)
{
    store->client_id_saved = written;
    if (!written)
        g_hash_table_foreach(store->values, mark_unsaved, NULL);
}

const char *store_client_id(Store *store)
{
    return store->client_id;
}

/* Trouble with the file. */

const char *store_problem(const Store *store)
{
    return store->problem;
}

static void describe_problem(Store *store)
{
    g_autofree char *trouble = NULL;

    if (store->trouble)
        trouble = g_strdup_printf("%s; new reports are kept in memory, and a restart would lose "
                                  "them: free some space, or make state-dir writable",
                                  store->trouble);
    g_free(store->problem);
    store->problem = trouble && store->set_aside
                         ? g_strconcat(trouble, "; also, ", store->set_aside, NULL)
                         : g_strdup(trouble ? trouble : store->set_aside);
}

void store_set_trouble(Store *store, const char *trouble)
{
    const bool had_trouble = store->trouble != NULL;

    if (g_strcmp0(trouble, store->trouble) == 0)
        return;
    g_free(store->trouble);
    store->trouble = g_strdup(trouble);
    describe_problem(store);
    if (!trouble)
        g_message("%s can be written again", store->dir);
    else if (!had_trouble)
        g_warning("%s", store->problem);
}

void store_set_fault(Store *store, GError *error)
{
    g_clear_error(&store->fault);
    store->fault = error;
    store_write_soon(store);
}

static bool is_corrupt(const Store *store)
{
    return g_error_matches(store->fault, STORE_FILE_ERROR, STORE_FILE_CORRUPT);
}

bool store_query(Store *store, const char *sql, GVariant *params, RowFunc func, void *data)
{
    g_autoptr(GVariant) held = params ? g_variant_ref_sink(params) : NULL;
    GError *error = NULL;

    store_await_write(store);
    if (!store->file || is_corrupt(store))
        return false;
    if (store_file_query(store->file, sql, held, func, data, &error))
        return true;
    store_set_fault(store, error);
    return false;
}

static bool set_aside(Store *store, GError **error)
{
    g_autofree char *path = store_file_set_aside(store->dir, error);

    if (!path)
        return false;
    g_free(store->set_aside);
    store->set_aside =
        g_strdup_printf("the store was corrupt (%s) and was set aside as %s; reports "
                        "that could not be read from it are not sent: check the device's flash",
                        store->fault->message, path);
    describe_problem(store);
    g_warning("%s", store->set_aside);
    g_clear_error(&store->fault);
    return true;
}

/* Squares what is in memory with the file just opened. */
static void adopt_file(Store *store)
{
    if (store_file_is_new(store->file)) {
        for (unsigned i = 0; i < store->spools->len; i++)
            spool_lose_file(store->spools->pdata[i]);
        store_values_finish(store, false);
        store->loaded = true;
    } else if (!store->loaded) {
        store->loaded = spools_load(store);
    }
}

static void rescue_reports(Store *store)
{
    size_t room_bytes = SPOOL_MAX_MEMORY_BYTES;

    /* Those in use are usually the last. */
    for (unsigned i = store->spools->len; i-- > 0;)
        spool_rescue(store->spools->pdata[i], &room_bytes);
}

static bool open_once(Store *store, GError **error)
{
    if (store->file && is_corrupt(store))
        rescue_reports(store);
    g_clear_pointer(&store->file, store_file_close);
    if (store->lock_fd >= 0)
        close(store->lock_fd);
    store->lock_fd = store_file_lock(store->dir, error);
    if (store->lock_fd < 0)
        return false;
    if (is_corrupt(store) && !set_aside(store, error))
        return false;

    g_clear_error(&store->fault);
    store->file = store_file_open(store->dir, &store->fault);
    if (store->file)
        adopt_file(store);
    if (!store->fault)
        return true;
    g_clear_pointer(&store->file, store_file_close);
    g_propagate_error(error, g_error_copy(store->fault));
    return false;
}

static bool open_file(Store *store, GError **error)
{
    g_autoptr(GError) first = NULL;

    if (open_once(store, &first))
        return true;
    if (first->code == STORE_FILE_CORRUPT)
        return open_once(store, error);
    g_propagate_error(error, g_steal_pointer(&first));
    return false;
}

bool store_make_writable(Store *store)
{
    g_autoptr(GError) error = NULL;

    if (store->file && !store->fault && !store_file_read_only(store->file) &&
        !store_file_has_moved(store->file))
        return true;
    if (open_file(store, &error) && !store_file_read_only(store->file))
        return true;
    store_set_trouble(store, error ? error->message : store_file_read_only(store->file));
    return false;
}

/* Opening and closing. */

static void store_free(Store *store)
{
    store_writer_free(store->writer);
    g_ptr_array_unref(store->spools);
    g_hash_table_unref(store->values);
    g_clear_pointer(&store->file, store_file_close);
    if (store->lock_fd >= 0)
        close(store->lock_fd);
    g_clear_error(&store->fault);
    g_free(store->client_id);
    g_free(store->problem);
    g_free(store->set_aside);
    g_free(store->trouble);
    g_free(store->dir);
    g_free(store);
}

static bool take_text(const Row *row, void *data)
{
    *(char **)data = g_strdup(row_text(row, 0));
    return false;
}

static void load_client_id(Store *store)
{
    store_query(store, "SELECT value FROM value WHERE owner = '' AND key = 'client-id'", NULL,
                take_text, &store->client_id);
    store->client_id_saved = store->client_id != NULL;
    if (!store->client_id) {
        g_autofree char *uuid = g_uuid_string_random();
        store->client_id = g_strconcat("urn:uuid:", uuid, NULL);
    }
}

Store *store_open(const char *state_dir, GError **error)
{
    Store *store = g_new0(Store, 1);
    g_autoptr(GError) cause = NULL;

    store->dir = g_canonicalize_filename(state_dir, NULL);
    store->lock_fd = -1;
    store->values = g_hash_table_new_full(value_hash, value_equal, value_free, NULL);
    store->spools = g_ptr_array_new_with_free_func(spool_free);
    store->writer = store_writer_new(store);
    if (!open_file(store, &cause) &&
        (cause->code == STORE_FILE_NEWER || cause->code == STORE_FILE_HELD)) {
        g_set_error_literal(error, SLMC_ERROR, SLMC_ERROR_FAILED, cause->message);
        store_free(store);
        return NULL;
    }
    load_client_id(store);
    /* Even with nothing to write, this finds out whether the disk would take it. */
    store_write_soon(store);
    store_flush(store);
    return store;
}

void store_close(Store *store)
{
    if (!store)
        return;
    store_flush(store);
    store->closing = true;
    store_flush(store);
    for (unsigned i = 0; i < store->spools->len; i++) {
        const Spool *spool = store->spools->pdata[i];

        if (spool->unsaved.length > 0)
            g_warning("%s: %u reports are lost, as they could not be stored", spool->service,
                      spool->unsaved.length);
    }
    store_free(store);
}

/* Owners that are no longer configured. */

static int by_latest_use(const void *a, const void *b)
{
    const int64_t first = (*(Spool *const *)a)->latest_id;
    const int64_t second = (*(Spool *const *)b)->latest_id;

    return (first < second) - (first > second);
}

static gboolean is_owned_by(void *value, void *same, void *owner)
{
    return g_str_equal(((const Value *)value)->owner, owner);
}

static void forget(Store *store, Spool *spool)
{
    spool_clear(spool);
    store_erase(store, "DELETE FROM refused WHERE owner = ?", g_variant_new("(s)", spool->owner));
    store_erase(store, "DELETE FROM value WHERE owner = ?", g_variant_new("(s)", spool->owner));
    store_erase(store, "DELETE FROM account WHERE owner = ?", g_variant_new("(s)", spool->owner));
    g_hash_table_foreach_remove(store->values, is_owned_by, spool->owner);
    g_ptr_array_remove(store->spools, spool);
}

void store_prune(Store *store)
{
    g_autoptr(GPtrArray) former = g_ptr_array_new();
    int64_t allowed = STORE_MAX_FORMER_REPORTS;

    for (unsigned i = 0; i < store->spools->len; i++) {
        if (!spool_is_open(store->spools->pdata[i]))
            g_ptr_array_add(former, store->spools->pdata[i]);
    }
    g_ptr_array_sort(former, by_latest_use);
    for (unsigned i = 0; i < former->len; i++) {
        Spool *spool = former->pdata[i];

        store_await_write(store);
        spool->limit = i < STORE_MAX_FORMER_OWNERS ? allowed : 0;
        if (spool_queued(spool) > spool->limit)
            g_warning("dropped %" G_GINT64_FORMAT " reports of %s, which is no longer configured",
                      spool_queued(spool) - spool->limit, spool->owner);
        if (i < STORE_MAX_FORMER_OWNERS) {
            spool_enforce_limits(spool);
            allowed -= CLAMP(spool_queued(spool), 0, allowed);
        } else {
            forget(store, spool);
        }
    }
}
