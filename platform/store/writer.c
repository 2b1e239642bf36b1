/* Decides when the store is written, and commits on a thread that lives for that one write. */
#include "platform/store/private.h"

#define RETRY_FIRST_US US_PER_S
#define RETRY_LIMIT_US (30 * US_PER_S)

struct StoreWait {
    StoreWriter *writer;
    uint64_t attempt; /* the first that holds every change made before the wait */
    void (*done)(void *data);
    void *data;
};

struct StoreWriter {
    Store *store;
    Timer *timer;
    bool wanted;
    bool unsettled;
    int64_t settle_at_us;
    GPtrArray *erasures; /* statements for the next write */
    Backoff backoff;
    int64_t retry_at_us;
    uint64_t attempts; /* that have ended */
    GQueue waits;

    /* The write under way. Its thread alone touches `error` and the file until `ended` is set. */
    GThread *thread;
    GSource *ended_source;
    gint ended;
    GPtrArray *statements;
    unsigned n_erasures; /* the first of `statements` */
    bool settling;
    bool short_of_room;
    GError *error;
};

static void schedule(StoreWriter *writer)
{
    if (!writer->statements)
        timer_at(writer->timer,
                 MAX(writer->wanted ? 0 : writer->settle_at_us, writer->retry_at_us));
}

void store_write_soon(Store *store)
{
    store->writer->wanted = true;
    schedule(store->writer);
}

void store_settle_by(Store *store, int64_t deadline_us)
{
    StoreWriter *writer = store->writer;

    writer->unsettled = true;
    if (deadline_us < writer->settle_at_us) {
        writer->settle_at_us = deadline_us;
        schedule(writer);
    }
}

void store_erase(Store *store, const char *sql, GVariant *params)
{
    statements_add(store->writer->erasures, sql, params);
    store_settle_by(store, 0);
}

bool store_is_writing(const Store *store)
{
    return store->writer->statements != NULL;
}

static void retry_later(StoreWriter *writer)
{
    writer->retry_at_us = clock_mono_us() + backoff_next_us(&writer->backoff);
    store_write_soon(writer->store);
}

static bool must_settle(const StoreWriter *writer)
{
    const GPtrArray *spools = writer->store->spools;

    for (unsigned i = 0; i < spools->len; i++) {
        if (!((const Spool *)spools->pdata[i])->has_account)
            return true;
    }
    return writer->settle_at_us <= clock_mono_us();
}

static void prepare(StoreWriter *writer)
{
    Store *store = writer->store;

    writer->short_of_room = !store->closing && !store_file_has_room(store->file);
    writer->settling = must_settle(writer);
    writer->wanted = false;
    if (writer->settling) {
        writer->unsettled = false;
        writer->settle_at_us = NEVER_US;
    }
    writer->n_erasures = writer->erasures->len;
    writer->statements = g_steal_pointer(&writer->erasures);
    writer->erasures = statements_new();

    store_values_prepare(store, writer->statements);
    for (unsigned i = 0; i < store->spools->len; i++) {
        if (!writer->short_of_room)
            spool_prepare_reports(store->spools->pdata[i], writer->statements);
        if (writer->settling)
            spool_prepare_account(store->spools->pdata[i], writer->statements);
    }
}

static void *commit(void *data)
{
    StoreWriter *writer = data;
    StoreFile *file = writer->store->file;

    if (store_file_commit(file, writer->statements, &writer->error) && writer->settling)
        store_file_shrink(file, writer->n_erasures > 0);
    g_atomic_int_set(&writer->ended, TRUE);
    g_source_set_ready_time(writer->ended_source, 0);
    return NULL;
}

static void recover_from_failure(StoreWriter *writer, GPtrArray *statements)
{
    Store *store = writer->store;

    g_ptr_array_set_size(statements, (int)writer->n_erasures);
    g_ptr_array_extend_and_steal(statements, writer->erasures);
    writer->erasures = statements;
    if (writer->settling)
        store_settle_by(store, 0);
    if (writer->error->code != STORE_FILE_CORRUPT)
        store_set_trouble(store, writer->error->message);
    store_set_fault(store, g_steal_pointer(&writer->error));
    retry_later(writer);
}

static void finish(StoreWriter *writer)
{
    Store *store = writer->store;
    GPtrArray *statements = g_steal_pointer(&writer->statements);
    const bool written = writer->error == NULL;

    g_atomic_int_set(&writer->ended, FALSE);
    writer->attempts++;
    store_values_finish(store, written);
    for (unsigned i = 0; i < store->spools->len; i++)
        spool_finish_write(store->spools->pdata[i], written);
    if (!written) {
        recover_from_failure(writer, statements);
        return;
    }
    g_ptr_array_unref(statements);
    if (writer->short_of_room) {
        g_autofree char *trouble = g_strdup_printf("the disk that holds %s is full", store->dir);

        store_set_trouble(store, trouble);
        retry_later(writer);
        return;
    }
    store_set_trouble(store, NULL);
    writer->backoff.failures = 0;
    writer->retry_at_us = 0;
    schedule(writer);
}

void store_await_write(Store *store)
{
    StoreWriter *writer = store->writer;

    if (writer->thread) {
        g_thread_join(g_steal_pointer(&writer->thread));
        finish(writer);
    }
}

static void write_now(StoreWriter *writer, bool in_background)
{
    if (!store_make_writable(writer->store)) {
        writer->attempts++;
        /* The file may have been opened for reading, which users want to know. */
        g_source_set_ready_time(writer->ended_source, 0);
        retry_later(writer);
        return;
    }
    prepare(writer);
    timer_stop(writer->timer);
    if (in_background)
        writer->thread = g_thread_try_new("store", commit, writer, NULL);
    if (!writer->thread) {
        commit(writer);
        finish(writer);
    }
}

static void on_due(void *data)
{
    write_now(data, true);
}

void store_flush(Store *store)
{
    StoreWriter *writer = store->writer;
    /* A write that fails because the file is corrupt deserves another, to the new file. */
    unsigned failures_left = 2;

    store_await_write(store);
    if (writer->unsettled)
        store_settle_by(store, 0);
    while ((writer->wanted || writer->settle_at_us != NEVER_US) && failures_left > 0) {
        writer->settle_at_us = writer->unsettled ? 0 : NEVER_US;
        write_now(writer, false);
        if (writer->retry_at_us > 0)
            failures_left--;
    }
}

StoreWait *store_wait_for_write(Store *store, void (*done)(void *data), void *data)
{
    StoreWriter *writer = store->writer;
    const unsigned writes = (unsigned)store_is_writing(store) + (unsigned)writer->wanted;

    if (writes == 0 || writer->retry_at_us > 0)
        return NULL;

    StoreWait *wait = g_new(StoreWait, 1);
    *wait = (StoreWait){writer, writer->attempts + writes, done, data};
    g_queue_push_tail(&writer->waits, wait);
    return wait;
}

void store_wait_cancel(StoreWait *wait)
{
    g_queue_remove(&wait->writer->waits, wait);
    g_free(wait);
}

static void end_waits(StoreWriter *writer)
{
    StoreWait *first = NULL;

    while ((first = g_queue_peek_head(&writer->waits)) &&
           (first->attempt <= writer->attempts || writer->retry_at_us > 0)) {
        const StoreWait wait = *first;

        store_wait_cancel(first);
        wait.done(wait.data);
    }
}

static gboolean on_ended(void *data)
{
    StoreWriter *writer = data;
    Store *store = writer->store;

    g_source_set_ready_time(writer->ended_source, -1);
    if (g_atomic_int_get(&writer->ended))
        store_await_write(store);
    end_waits(writer);
    for (unsigned i = 0; i < store->spools->len && !store_is_writing(store); i++) {
        Spool *spool = store->spools->pdata[i];
        const unsigned stored = spool->newly_stored;

        spool->newly_stored = 0;
        if (spool->user) {
            spool_enforce_limits(spool);
            spool->user->written(stored, spool->data);
        }
    }
    return G_SOURCE_CONTINUE;
}

static gboolean dispatch(GSource *source, GSourceFunc callback, void *data)
{
    return callback(data);
}

StoreWriter *store_writer_new(Store *store)
{
    static const GSourceFuncs funcs = {.dispatch = dispatch};
    StoreWriter *writer = g_new0(StoreWriter, 1);

    writer->store = store;
    writer->timer = timer_new(on_due, writer);
    writer->settle_at_us = NEVER_US;
    writer->erasures = statements_new();
    writer->backoff = (Backoff){.first_us = RETRY_FIRST_US, .limit_us = RETRY_LIMIT_US};
    writer->ended_source = g_source_new((GSourceFuncs *)&funcs, sizeof(GSource));
    g_source_set_callback(writer->ended_source, on_ended, writer, NULL);
    g_source_attach(writer->ended_source, NULL);
    return writer;
}

void store_writer_free(StoreWriter *writer)
{
    g_assert(!writer->thread);
    g_source_destroy(writer->ended_source);
    g_source_unref(writer->ended_source);
    g_ptr_array_unref(writer->erasures);
    timer_free(writer->timer);
    g_free(writer);
}
