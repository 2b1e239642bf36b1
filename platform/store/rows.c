/* Moves a spool's reports and its account between memory and the file. */
#include "platform/store/private.h"

#include <gio/gio.h>

#define MAX_REPORTS_A_WRITE 256 /* they are compressed on the loop */
#define MAX_UNCOUNTED 64        /* rows that have to be counted at the next start */
#define MAX_BODY_BYTES ((size_t)16 * 1024 * 1024)
#define SELECT_REPORTS                                                                             \
    "SELECT id, made_utc_us, emergency, body FROM report WHERE owner = ? AND id > ? AND id <= ?"

/* Takes the converter. NULL when the input is damaged. */
static GBytes *convert(GConverter *converter, GBytes *input)
{
    g_autoptr(GConverter) owned = converter;
    g_autoptr(GByteArray) output = g_byte_array_new();
    size_t left;
    const uint8_t *next = g_bytes_get_data(input, &left);
    GConverterResult result = G_CONVERTER_CONVERTED;

    while (result == G_CONVERTER_CONVERTED && output->len <= MAX_BODY_BYTES) {
        uint8_t chunk[4096];
        size_t n_read = 0;
        size_t n_written = 0;

        result = g_converter_convert(owned, next, left, chunk, sizeof chunk,
                                     G_CONVERTER_INPUT_AT_END, &n_read, &n_written, NULL);
        g_byte_array_append(output, chunk, (unsigned)n_written);
        next = n_read > 0 ? next + n_read : next;
        left -= n_read;
    }
    return result == G_CONVERTER_FINISHED ? g_bytes_new(output->data, output->len) : NULL;
}

static GVariant *body_param(const Spooled *report)
{
    g_autoptr(GBytes) packed = convert(
        G_CONVERTER(g_zlib_compressor_new(G_ZLIB_COMPRESSOR_FORMAT_GZIP, -1)), report->body);

    return blob_param(packed);
}

/* The row holds id, made_utc_us, emergency and body. */
static Spooled *read_report(Spool *queued_in, const Row *row)
{
    Spooled *report = spooled_new(queued_in, row_int(row, 0));
    g_autoptr(GBytes) packed = row_bytes(row, 3);

    report->made_utc_us = row_int(row, 1);
    report->emergency = row_int(row, 2) != 0;
    report->body =
        convert(G_CONVERTER(g_zlib_decompressor_new(G_ZLIB_COMPRESSOR_FORMAT_GZIP)), packed);
    report->damaged = report->body == NULL;
    if (report->damaged)
        report->body = g_bytes_new(NULL, 0);
    return report;
}

/* Where the id is, or would go. */
static unsigned gone_index(const GArray *gone, int64_t id)
{
    unsigned low = 0;
    unsigned high = gone->len;

    while (low < high) {
        const unsigned middle = low + (high - low) / 2;

        if (g_array_index(gone, int64_t, middle) < id)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static bool is_gone(const Spool *spool, int64_t id)
{
    const unsigned index = gone_index(spool->gone, id);

    return index < spool->gone->len && g_array_index(spool->gone, int64_t, index) == id;
}

void spool_delete_row(Spool *spool, int64_t id)
{
    g_array_insert_val(spool->gone, gone_index(spool->gone, id), id);
}

/* Reading. */

typedef struct {
    Spool *spool;
    Spooled *found;
} Search;

static bool take_if_queued(const Row *row, void *data)
{
    Search *search = data;
    const int64_t id = row_int(row, 0);
    Spooled *alive = g_hash_table_lookup(search->spool->alive, &id);

    if (is_gone(search->spool, id))
        return true;
    search->found = alive ? spooled_ref(alive) : read_report(search->spool, row);
    return false;
}

Spooled *spool_next_row(Spool *spool, SpoolKind kind, int64_t after_id)
{
    static const char *const queries[] = {
        [SPOOL_ORDINARY] = SELECT_REPORTS " AND NOT emergency ORDER BY id",
        [SPOOL_EMERGENCY] = SELECT_REPORTS " AND emergency ORDER BY id",
    };
    const int64_t from_id = MAX(after_id, spool->floor_id[kind]);
    Search search = {spool};

    if (from_id >= spool->top_id ||
        !store_query(spool->store, queries[kind],
                     g_variant_new("(sxx)", spool->owner, from_id, spool->top_id), take_if_queued,
                     &search))
        return NULL;
    if (from_id == spool->floor_id[kind])
        spool->floor_id[kind] = search.found ? search.found->id - 1 : spool->top_id;
    if (MIN(spool->floor_id[SPOOL_ORDINARY], spool->floor_id[SPOOL_EMERGENCY]) >= spool->top_id)
        spool_count_dropped(spool, spool_queued(spool) - spool->unsaved.length,
                            "they are missing from the store");
    return search.found;
}

static bool take_refused(const Row *row, void *data)
{
    Spooled *report = read_report(NULL, row);

    report->why = g_strdup(row_text(row, 4));
    g_ptr_array_add(data, report);
    return true;
}

GPtrArray *spool_refused(Spool *spool)
{
    GPtrArray *reports = g_ptr_array_new_with_free_func(spooled_unref);

    store_await_write(spool->store);
    if (!spool->refusals_cleared)
        store_query(spool->store,
                    "SELECT id, made_utc_us, emergency, body, why FROM refused WHERE owner = ?"
                    " ORDER BY id",
                    g_variant_new("(s)", spool->owner), take_refused, reports);
    for (GList *link = spool->refusals.head; link; link = link->next)
        g_ptr_array_add(reports, spooled_ref(link->data));
    if (reports->len > SPOOL_MAX_REFUSED)
        g_ptr_array_remove_range(reports, 0, reports->len - SPOOL_MAX_REFUSED);
    return reports;
}

/* Adds to the counts, since reports may have been made before the file could be opened. */
static bool take_account(const Row *row, void *data)
{
    Store *store = data;
    Spool *spool = store_find_spool(store, row_text(row, 0));
    const int64_t uncounted_top_id = row_int(row, 11);

    if (!spool->service)
        spool->service = g_strdup(row_text(row, 1));
    spool->has_account = true;
    spool->uncounted = (unsigned)row_int(row, 10);
    spool->made += row_int(row, 2) + spool->uncounted;
    spool->sent += row_int(row, 3);
    spool->refused += row_int(row, 4);
    spool->dropped += row_int(row, 5);
    spool->floor_id[SPOOL_ORDINARY] = row_int(row, 7);
    spool->top_id = MAX(row_int(row, 8), uncounted_top_id);
    if (spool->latest_id == 0)
        spool->latest_id = MAX(row_int(row, 9), uncounted_top_id);
    store->last_id = MAX(store->last_id, MAX(row_int(row, 6), spool->top_id));
    return true;
}

bool spools_load(Store *store)
{
    /* Sorting has every row read before the first is taken, so a failure changes nothing. */
    return store_query(
        store,
        "SELECT owner, service, made, sent, refused, dropped, counted_id, floor_id, top_id,"
        " latest_id,"
        " (SELECT count(*) FROM report r WHERE r.id > counted_id AND r.owner = a.owner),"
        " (SELECT max(id) FROM report r WHERE r.id > counted_id AND r.owner = a.owner)"
        " FROM account a ORDER BY latest_id",
        NULL, take_account, store);
}

static int newest_first(const void *a, const void *b)
{
    const int64_t first = ((const Spooled *)a)->id;
    const int64_t second = ((const Spooled *)b)->id;

    return (first < second) - (first > second);
}

void spool_lose_file(Spool *spool)
{
    g_autoptr(GList) alive = g_list_sort(g_hash_table_get_values(spool->alive), newest_first);

    /* Those being sent, and those rescued, are still in memory. */
    for (GList *link = g_list_nth(alive, spool->unsaved.length); link; link = link->next)
        spool_push_unsaved(spool, spooled_ref(link->data), true);
    spool_count_dropped(spool, spool_queued(spool) - spool->unsaved.length,
                        "the store that held them was corrupt or removed");
    g_array_set_size(spool->gone, 0);
    spool->floor_id[SPOOL_ORDINARY] = spool->floor_id[SPOOL_EMERGENCY] = spool->top_id = 0;
    spool->has_account = false;
    spool_save(spool);
}

typedef struct {
    Spool *spool;
    size_t *room_bytes;
    GPtrArray *reports;
} Rescue;

static bool take_rescued(const Row *row, void *data)
{
    Rescue *rescue = data;
    Search search = {rescue->spool};
    const int64_t id = row_int(row, 0);

    if (g_hash_table_contains(rescue->spool->alive, &id) || take_if_queued(row, &search))
        return true;

    const size_t bytes = spooled_memory_bytes(search.found);
    if (search.found->damaged || bytes > *rescue->room_bytes) {
        spooled_unref(search.found);
        return bytes <= *rescue->room_bytes;
    }
    *rescue->room_bytes -= bytes;
    g_ptr_array_add(rescue->reports, search.found);
    return true;
}

void spool_rescue(Spool *spool, size_t *room_bytes)
{
    /* Each reads until it meets the damage. */
    static const char *const queries[] = {
        SELECT_REPORTS " AND emergency ORDER BY id DESC",
        SELECT_REPORTS " ORDER BY id DESC",
        SELECT_REPORTS " ORDER BY id",
    };
    g_autoptr(GPtrArray) reports = g_ptr_array_new_with_free_func(spooled_unref);
    Rescue rescue = {spool, NULL, reports};
    const int64_t floor_id = MIN(spool->floor_id[SPOOL_ORDINARY], spool->floor_id[SPOOL_EMERGENCY]);

    rescue.room_bytes = room_bytes;
    for (size_t i = 0; i < G_N_ELEMENTS(queries); i++)
        store_file_query(spool->store->file, queries[i],
                         g_variant_new("(sxx)", spool->owner, floor_id, spool->top_id),
                         take_rescued, &rescue, NULL);
    spool_lose_file(spool);
}

/* Writing. */

bool spool_wants_saving(const Spool *spool)
{
    return spool->unsaved.head && ((Spooled *)spool->unsaved.head->data)->id <= spool->save_id;
}

void spool_prepare_reports(Spool *spool, GPtrArray *statements)
{
    while (spool_wants_saving(spool) && spool->saving.length < MAX_REPORTS_A_WRITE) {
        Spooled *report = spool->unsaved.head->data;
        int64_t *floor_id = &spool->floor_id[report->emergency ? SPOOL_EMERGENCY : SPOOL_ORDINARY];

        /* A commit that reported failure may have reached the disk all the same. */
        statements_add(statements, "INSERT OR REPLACE INTO report VALUES (?, ?, ?, ?, ?)",
                       g_variant_new("(xsxb@ay)", report->id, spool->owner, report->made_utc_us,
                                     report->emergency, body_param(report)));
        spool_pop_unsaved(spool, report);
        g_queue_push_tail(&spool->saving, report);
        if (*floor_id >= MIN(spool->top_id, report->id))
            *floor_id = report->id - 1;
        spool->top_id = MAX(spool->top_id, report->id);
    }
}

static void prepare_refusals(Spool *spool, GPtrArray *statements)
{
    spool->saving_refusals = spool->refusals;
    g_queue_init(&spool->refusals);
    for (GList *link = spool->saving_refusals.head; link; link = link->next) {
        const Spooled *report = link->data;

        statements_add(statements, "INSERT INTO refused VALUES (NULL, ?, ?, ?, ?, ?)",
                       g_variant_new("(sxb@ays)", spool->owner, report->made_utc_us,
                                     report->emergency, body_param(report), report->why));
    }
    if (spool->saving_refusals.head)
        statements_add(statements,
                       "DELETE FROM refused WHERE id IN (SELECT id FROM refused WHERE owner = ?"
                       " ORDER BY id DESC LIMIT -1 OFFSET " G_STRINGIFY(SPOOL_MAX_REFUSED) ")",
                       g_variant_new("(s)", spool->owner));
}

void spool_prepare_account(Spool *spool, GPtrArray *statements)
{
    const Spooled *unsaved = g_queue_peek_head(&spool->unsaved);
    /* The account leaves out reports that are not on disk: they are counted when they get there. */
    const int64_t counted_id =
        unsaved ? MAX(unsaved->id - 1, spool->top_id) : spool->store->last_id;

    spool->deleting = spool->gone;
    spool->gone = g_array_new(FALSE, FALSE, sizeof(int64_t));
    for (unsigned i = 0; i < spool->deleting->len; i++)
        statements_add(statements, "DELETE FROM report WHERE id = ?",
                       g_variant_new("(x)", g_array_index(spool->deleting, int64_t, i)));
    prepare_refusals(spool, statements);
    statements_add(
        statements, "INSERT OR REPLACE INTO account VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        g_variant_new("(ssxxxxxxxx)", spool->owner, spool->service,
                      spool->made - spool->unsaved.length, spool->sent, spool->refused,
                      spool->dropped, counted_id, MIN(spool->floor_id[SPOOL_ORDINARY], counted_id),
                      spool->top_id, spool->latest_id));
}

static void take_back(Spool *spool)
{
    Spooled *report;

    while ((report = g_queue_pop_tail(&spool->saving))) {
        if (report->queued)
            spool_push_unsaved(spool, report, true);
        else
            spooled_unref(report);
    }
    while ((report = g_queue_pop_tail(&spool->saving_refusals)))
        g_queue_push_head(&spool->refusals, report);
    if (spool->deleting) {
        g_autoptr(GArray) since = spool->gone;

        spool->gone = g_steal_pointer(&spool->deleting);
        for (unsigned i = 0; i < since->len; i++)
            spool_delete_row(spool, g_array_index(since, int64_t, i));
    }
}

void spool_finish_write(Spool *spool, bool written)
{
    if (!written) {
        take_back(spool);
        return;
    }
    spool->newly_stored += spool->saving.length;
    spool->uncounted += spool->saving.length;
    /* A spool opened during the write had no part in it. */
    if (spool->deleting) {
        spool->has_account = true;
        spool->uncounted = 0;
        spool->refusals_cleared = false;
    }
    g_queue_clear_full(&spool->saving, spooled_unref);
    g_queue_clear_full(&spool->saving_refusals, spooled_unref);
    g_clear_pointer(&spool->deleting, g_array_unref);
    if (spool->uncounted >= MAX_UNCOUNTED)
        store_settle_by(spool->store, 0);
    if (spool_wants_saving(spool))
        store_write_soon(spool->store);
}
