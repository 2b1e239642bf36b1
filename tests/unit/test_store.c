#include <errno.h>
#include <glib/gstdio.h>
#include <sqlite3.h>
#include <sys/wait.h>
#include <unistd.h>

#include "platform/spool.h"
#include "tests/unit/quiet.h"
#include "tests/unit/scratch.h"
#include "tests/unit/unit.h"

#define ANN "fleet seal sip:ann@example.org"
#define BOB "fleet seal sip:bob@example.org"

/* SQLite's syncs come here, to be counted, held up or failed. */
static struct {
    gint count;
    gint failing;
    GMutex gate;
} syncs;

__attribute__((visibility("default"))) int fdatasync(int fildes)
{
    g_atomic_int_inc(&syncs.count);
    g_mutex_lock(&syncs.gate);
    g_mutex_unlock(&syncs.gate);
    errno = EIO;
    return g_atomic_int_get(&syncs.failing) ? -1 : 0;
}

static Store *store;

static const char *file_path(void)
{
    return scratch_path("state/state.db");
}

static void open_store(void)
{
    g_autoptr(GError) error = NULL;

    quiet_log();
    store = store_open(scratch_path("state"), &error);
    ck_assert_msg(store, "%s", error->message);
}

static void reopen(void)
{
    store_close(store);
    open_store();
}

static void ignore_written(unsigned stored, void *data)
{
}

static void ignore_dropped(int64_t count, const char *why, void *data)
{
}

static Spool *open_spool(const char *owner, int64_t limit)
{
    static const SpoolUser user = {ignore_written, ignore_dropped};

    return spool_open(store, owner, "fleet", limit, &user, NULL);
}

/* Those that start with E are emergencies. */
static void add(Spool *spool, const char *texts)
{
    g_auto(GStrv) words = g_strsplit(texts, " ", -1);

    for (char **word = words; *word; word++) {
        g_autoptr(GBytes) body = g_bytes_new(*word, strlen(*word));
        spooled_unref(spool_add(spool, body, **word == 'E'));
    }
}

static void add_many(Spool *spool, int count)
{
    for (int i = 0; i < count; i++) {
        g_autofree char *text = g_uuid_string_random();
        add(spool, text);
    }
}

static void save(Spool *spool)
{
    spool_save(spool);
    store_flush(store);
}

static void assert_queue(Spool *spool, const char *expected)
{
    g_autoptr(GString) found = g_string_new("");
    int64_t count = 0;
    Spooled *report;

    for (int64_t id = 0; (report = spool_next(spool, SPOOL_ANY, id)); count++) {
        g_string_append(found, count ? " " : "");
        g_string_append_len(found, g_bytes_get_data(report->body, NULL),
                            (gssize)g_bytes_get_size(report->body));
        id = report->id;
        spooled_unref(report);
    }
    ck_assert_str_eq(found->str, expected);
    ck_assert_int_eq(spool_counts(spool).queued, count);
}

static void assert_counts(const Spool *spool, SpoolCounts expected)
{
    const SpoolCounts counts = spool_counts(spool);

    ck_assert_int_eq(counts.made, expected.made);
    ck_assert_int_eq(counts.sent, expected.sent);
    ck_assert_int_eq(counts.queued, expected.queued);
    ck_assert_int_eq(counts.refused, expected.refused);
    ck_assert_int_eq(counts.dropped, expected.dropped);
}

/* With NULL it is sent. */
static void end_oldest(Spool *spool, const char *refusal)
{
    g_autoptr(Spooled) report = spool_next(spool, SPOOL_ANY, 0);

    if (refusal)
        spool_refuse(report, refusal);
    else
        spool_sent(report);
}

static int64_t send_all(Spool *spool)
{
    int64_t sent = 0;

    for (Spooled *report; (report = spool_next(spool, SPOOL_ANY, 0)); sent++) {
        spool_sent(report);
        spooled_unref(report);
    }
    return sent;
}

static void put(const char *owner, const char *key, const char *text)
{
    g_autoptr(GBytes) bytes = text ? g_bytes_new(text, strlen(text)) : NULL;

    store_put(store, owner, key, bytes);
}

static void assert_value(const char *owner, const char *key, const char *expected)
{
    g_autoptr(GBytes) bytes = store_get(store, owner, key);
    g_autoptr(GBytes) wanted = expected ? g_bytes_new(expected, strlen(expected)) : NULL;

    ck_assert(bytes && wanted ? g_bytes_equal(bytes, wanted) : bytes == wanted);
}

static GBytes *contents(const char *path)
{
    char *data;
    size_t size;

    ck_assert(g_file_get_contents(path, &data, &size, NULL));
    return g_bytes_new_take(data, size);
}

static void assert_contents(const char *path, GBytes *expected)
{
    g_autoptr(GBytes) found = contents(path);

    ck_assert(g_bytes_equal(found, expected));
}

/* Changes the closed file, as another program would. */
static void edit(const char *sql, bool leave_log)
{
    sqlite3 *db;

    ck_assert_int_eq(sqlite3_open(file_path(), &db), SQLITE_OK);
    sqlite3_db_config(db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, (int)leave_log, NULL);
    ck_assert_int_eq(sqlite3_exec(db, sql, NULL, NULL, NULL), SQLITE_OK);
    sqlite3_close(db);
}

static void overwrite(long offset, long size)
{
    FILE *file = fopen(file_path(), "r+");

    fseek(file, offset, SEEK_SET);
    while (size-- > 0)
        fputc(0x5a, file);
    fclose(file);
}

static GStatBuf status_of(const char *path)
{
    GStatBuf status;

    ck_assert_int_eq(g_stat(path, &status), 0);
    return status;
}

START_TEST(values_and_the_client_id_survive_privately)
{
    open_store();
    g_autofree char *id = g_strdup(store_client_id(store));
    ck_assert(g_str_has_prefix(id, "urn:uuid:") && g_uuid_string_is_valid(id + 9));
    put(ANN, "configuration", "<a/>");
    put(ANN, "empty", "");
    put(ANN, "emergency", "on");
    put(BOB, "emergency", "on");
    store_flush(store);
    ck_assert_int_eq(status_of(scratch_path("state/state.db-wal")).st_mode & 0777, 0600);
    put(ANN, "emergency", NULL);
    g_chmod(file_path(), 0644);

    reopen();
    ck_assert_str_eq(store_client_id(store), id);
    assert_value(ANN, "configuration", "<a/>");
    assert_value(ANN, "empty", "");
    assert_value(ANN, "emergency", NULL);
    assert_value(BOB, "emergency", "on");
    assert_value(BOB, "configuration", NULL);
    ck_assert_int_eq(status_of(file_path()).st_mode & 0777, 0600);
    ck_assert_ptr_null(store_problem(store));
    store_close(store);
}
END_TEST

START_TEST(a_restart_that_changes_nothing_writes_nothing)
{
    open_store();
    put(ANN, "configuration", "<a/>");
    store_close(store);
    ck_assert_int_gt(syncs.count, 0);

    syncs.count = 0;
    open_store();
    put(ANN, "configuration", "<a/>");
    put(ANN, "absent", NULL);
    store_close(store);
    ck_assert_int_eq(syncs.count, 0);
}
END_TEST

START_TEST(each_owner_has_its_own_reports_and_counts)
{
    open_store();
    Spool *ann = open_spool(ANN, 100);
    Spool *bob = open_spool(BOB, 100);
    add(ann, "a1 a2");
    add(bob, "b1");
    add(ann, "E3 a4");
    save(ann);
    end_oldest(ann, NULL);
    end_oldest(ann, "400");
    add(ann, "a5");
    assert_queue(ann, "E3 a4 a5");
    spool_close(ann);
    spool_close(bob);

    reopen();
    ann = open_spool(ANN, 100);
    assert_queue(ann, "E3 a4 a5");
    assert_counts(ann, (SpoolCounts){5, 1, 3, 1, 0});
    assert_queue(open_spool(BOB, 100), "b1");
    store_close(store);
}
END_TEST

START_TEST(a_power_cut_loses_nothing_saved_and_the_counts_still_add_up)
{
    scratch_path("state");
    if (fork() == 0) {
        open_store();
        Spool *spool = open_spool(ANN, 1000);
        add(spool, "1 2");
        save(spool);
        add(spool, "3 E4");
        save(spool);
        add(spool, "unsaved");
        raise(SIGKILL);
    }
    wait(NULL);
    open_store();
    Spool *spool = open_spool(ANN, 1000);
    assert_queue(spool, "1 2 3 E4");
    assert_counts(spool, (SpoolCounts){4, 0, 4, 0, 0});
    store_close(store);
}
END_TEST

START_TEST(a_full_spool_drops_the_oldest_ordinary_report)
{
    open_store();
    Spool *spool = open_spool(ANN, 3);
    add(spool, "E1 2 3");
    save(spool);
    add(spool, "4");
    assert_queue(spool, "E1 3 4");
    add(spool, "E5 E6");
    assert_queue(spool, "E1 E5 E6");
    add(spool, "7");
    assert_queue(spool, "E5 E6 7");
    spool_close(spool);

    reopen();
    spool = open_spool(ANN, 3);
    assert_queue(spool, "E5 E6 7");
    assert_counts(spool, (SpoolCounts){7, 0, 3, 0, 4});
    store_close(store);
}
END_TEST

START_TEST(only_the_latest_refusals_are_kept)
{
    open_store();
    Spool *spool = open_spool(ANN, 1000);
    add_many(spool, SPOOL_MAX_REFUSED + 50);
    for (int i = 0; i < SPOOL_MAX_REFUSED + 50; i++) {
        g_autofree char *why = g_strdup_printf("%d", i);
        end_oldest(spool, why);
        if (i % 40 == 0)
            store_flush(store);
    }
    for (int pass = 0; pass < 2; pass++) {
        g_autoptr(GPtrArray) refused = spool_refused(spool);
        ck_assert_uint_eq(refused->len, SPOOL_MAX_REFUSED);
        ck_assert_str_eq(((Spooled *)refused->pdata[0])->why, "50");
        reopen();
        spool = open_spool(ANN, 1000);
    }
    store_close(store);
}
END_TEST

START_TEST(clearing_the_reports_shrinks_the_file)
{
    open_store();
    Spool *spool = open_spool(ANN, 10000);
    add_many(spool, 2000);
    save(spool);
    end_oldest(spool, "400");
    add(spool, "unsaved");
    spool_clear(spool);
    spool_clear_refused(spool);
    add(spool, "after");
    spool_close(spool);

    reopen();
    spool = open_spool(ANN, 10000);
    assert_queue(spool, "after");
    assert_counts(spool, (SpoolCounts){2002, 0, 1, 1, 2000});
    g_autoptr(GPtrArray) refused = spool_refused(spool);
    ck_assert_uint_eq(refused->len, 0);
    ck_assert_int_lt(status_of(file_path()).st_size, 8192);
    store_close(store);
}
END_TEST

START_TEST(so_does_sending_them)
{
    open_store();
    Spool *spool = open_spool(ANN, 10000);
    for (int i = 0; i < 200; i++) {
        g_autoptr(GString) noise = g_string_new("");
        while (noise->len < 16000)
            g_string_append_printf(noise, "%x", g_random_int());
        add(spool, noise->str);
    }
    save(spool);
    send_all(spool);
    store_flush(store);
    ck_assert_int_lt(status_of(file_path()).st_size, 8192);
    store_close(store);
}
END_TEST

START_TEST(a_slow_sync_does_not_hold_up_the_loop)
{
    open_store();
    Spool *spool = open_spool(ANN, 100);
    g_mutex_lock(&syncs.gate);
    add(spool, "1 2");
    g_autoptr(Spooled) first = spool_next(spool, SPOOL_ANY, 0);
    spool_save(spool);
    while (spool_is_readable(spool))
        g_main_context_iteration(NULL, TRUE);

    /* Each of these would hang if it needed the file. */
    add(spool, "E3");
    spool_save(spool);
    spool_sent(first);
    put(ANN, "emergency", "on");
    g_main_context_iteration(NULL, FALSE);
    ck_assert_int_eq(spool_unsaved(spool), 2);

    g_mutex_unlock(&syncs.gate);
    while (spool_unsaved(spool) > 0)
        g_main_context_iteration(NULL, TRUE);
    reopen();
    assert_queue(open_spool(ANN, 100), "2 E3");
    assert_value(ANN, "emergency", "on");
    store_close(store);
}
END_TEST

START_TEST(a_failing_disk_degrades_to_memory_and_comes_back)
{
    open_store();
    Spool *spool = open_spool(ANN, 100);
    add(spool, "1 2");
    save(spool);

    syncs.failing = TRUE;
    add(spool, "3 4");
    put(ANN, "emergency", "on");
    end_oldest(spool, "400");
    save(spool);
    ck_assert_ptr_nonnull(strstr(store_problem(store), "kept in memory"));
    assert_queue(spool, "2 3 4");
    assert_value(ANN, "emergency", "on");

    syncs.failing = FALSE;
    while (store_problem(store))
        g_main_context_iteration(NULL, TRUE);
    ck_assert_int_eq(spool_unsaved(spool), 0);
    reopen();
    spool = open_spool(ANN, 100);
    assert_queue(spool, "2 3 4");
    assert_counts(spool, (SpoolCounts){4, 0, 3, 1, 0});
    assert_value(ANN, "emergency", "on");
    store_close(store);
}
END_TEST

START_TEST(a_folder_that_appears_late_is_merged_with_memory)
{
    open_store();
    g_autofree char *id = g_strdup(store_client_id(store));
    Spool *spool = open_spool(ANN, 100);
    add(spool, "1 2");
    spool_close(spool);
    store_close(store);
    g_rename(scratch_path("state"), scratch_path("away"));
    g_file_set_contents(scratch_path("state"), "", 0, NULL);

    open_store();
    ck_assert_ptr_nonnull(store_problem(store));
    spool = open_spool(ANN, 100);
    add(spool, "3");
    save(spool);
    g_remove(scratch_path("state"));
    g_rename(scratch_path("away"), scratch_path("state"));
    store_flush(store);
    ck_assert_ptr_null(store_problem(store));

    reopen();
    assert_queue(open_spool(ANN, 100), "1 2 3");
    ck_assert_str_eq(store_client_id(store), id);
    store_close(store);
}
END_TEST

START_TEST(memory_is_bounded_without_a_disk)
{
    const size_t size = 64 * 1024;
    g_autoptr(GBytes) body = g_bytes_new_take(g_malloc0(size), size);

    g_file_set_contents(scratch_path("state"), "", 0, NULL);
    open_store();
    Spool *spool = open_spool(ANN, 100000);
    add(spool, "E1");
    for (int i = 0; i < 1000; i++)
        spooled_unref(spool_add(spool, body, false));
    const int64_t kept = SPOOL_MAX_MEMORY_BYTES / size;
    assert_counts(spool, (SpoolCounts){1001, 0, kept, 0, 1001 - kept});
    g_autoptr(Spooled) oldest = spool_next(spool, SPOOL_ANY, 0);
    ck_assert(oldest->emergency);
    g_clear_pointer(&oldest, spooled_unref);
    store_close(store);
}
END_TEST

static void assert_refused_untouched(bool leave_log)
{
    g_autoptr(GError) error = NULL;

    open_store();
    store_close(store);
    edit("CREATE TABLE novelty (x); PRAGMA user_version = 2", leave_log);
    const char *changed = leave_log ? scratch_path("state/state.db-wal") : file_path();
    g_autoptr(GBytes) file_before = contents(file_path());
    g_autoptr(GBytes) changed_before = contents(changed);

    ck_assert_ptr_null(store_open(scratch_path("state"), &error));
    ck_assert_ptr_nonnull(strstr(error->message, "schema version 2, newer"));
    assert_contents(file_path(), file_before);
    assert_contents(changed, changed_before);
    ck_assert(leave_log == g_file_test(scratch_path("state/state.db-wal"), G_FILE_TEST_EXISTS));
}

START_TEST(a_newer_schema_is_refused_untouched)
{
    assert_refused_untouched(false);
}
END_TEST

START_TEST(so_is_one_that_was_cut_off_with_its_log_unapplied)
{
    assert_refused_untouched(true);
}
END_TEST

START_TEST(a_second_daemon_is_refused)
{
    g_autoptr(GError) error = NULL;

    open_store();
    ck_assert_ptr_null(store_open(scratch_path("state"), &error));
    ck_assert_ptr_nonnull(strstr(error->message, "another slmcd"));
    reopen();
    store_close(store);
}
END_TEST

START_TEST(each_corrupt_file_is_set_aside)
{
    for (int kind = 1; kind <= 3; kind++) {
        g_autofree char *aside = g_strdup_printf("%s.corrupt-%d", file_path(), kind);

        open_store();
        store_close(store);
        if (kind == 1)
            overwrite(0, 100);
        else if (kind == 2)
            ck_assert_int_eq(truncate(file_path(), 1500), 0);
        else
            edit("DROP TABLE account", false);
        g_autoptr(GBytes) before = contents(file_path());

        open_store();
        ck_assert_ptr_nonnull(strstr(store_problem(store), aside));
        assert_contents(aside, before);
        put(ANN, "works", "yes");
        reopen();
        assert_value(ANN, "works", "yes");
        store_close(store);
    }
}
END_TEST

START_TEST(corruption_found_later_costs_only_the_reports_it_hit)
{
    open_store();
    g_autofree char *id = g_strdup(store_client_id(store));
    put(ANN, "configuration", "<a/>");
    Spool *spool = open_spool(ANN, 10000);
    add_many(spool, 1000);
    spool_close(spool);
    store_close(store);
    overwrite(status_of(file_path()).st_size / 1024 * 512, 512);

    open_store();
    ck_assert_ptr_null(store_problem(store));
    assert_value(ANN, "configuration", "<a/>");
    spool = open_spool(ANN, 10000);
    int64_t sent = send_all(spool);
    ck_assert_int_lt(sent, 900);
    store_flush(store);
    ck_assert_ptr_nonnull(strstr(store_problem(store), "state.db.corrupt-1"));

    reopen();
    spool = open_spool(ANN, 10000);
    sent += send_all(spool);
    ck_assert_int_gt(sent, 900);
    assert_counts(spool, (SpoolCounts){1000, sent, 0, 0, 1000 - sent});
    assert_value(ANN, "configuration", "<a/>");
    ck_assert_str_eq(store_client_id(store), id);
    store_close(store);
}
END_TEST

START_TEST(a_changed_body_is_noticed_and_a_missing_one_counted)
{
    open_store();
    Spool *spool = open_spool(ANN, 100);
    add(spool, "1 2");
    spool_close(spool);
    store_close(store);
    edit(
        "DELETE FROM report WHERE id = (SELECT max(id) FROM report);"
        "UPDATE report SET body = CAST(substr(body, 1, 10) || x'3302' || substr(body, 13) AS BLOB)",
        false);

    open_store();
    spool = open_spool(ANN, 100);
    g_autoptr(Spooled) report = spool_next(spool, SPOOL_ANY, 0);
    ck_assert(report->damaged);
    spool_refuse(report, "damaged");
    assert_queue(spool, "");
    assert_counts(spool, (SpoolCounts){2, 0, 0, 1, 1});
    store_close(store);
}
END_TEST

START_TEST(former_owners_are_bounded)
{
    open_store();
    for (int i = 0; i <= STORE_MAX_FORMER_OWNERS; i++) {
        g_autofree char *owner = g_strdup_printf("user %d", i);
        Spool *spool = open_spool(owner, 100);
        put(owner, "emergency", "on");
        add(spool, "1");
        spool_close(spool);
    }
    reopen();
    open_spool(ANN, 100);
    store_prune(store);

    reopen();
    ck_assert_uint_eq(store_spools(store)->len, STORE_MAX_FORMER_OWNERS + 1);
    assert_value("user 0", "emergency", NULL);
    assert_queue(open_spool("user 0", 100), "");
    assert_value("user 1", "emergency", "on");
    assert_queue(open_spool("user 1", 100), "1");
    store_close(store);
}
END_TEST

START_TEST(and_so_are_their_reports)
{
    open_store();
    Spool *ann = open_spool(ANN, INT64_MAX);
    Spool *bob = open_spool(BOB, INT64_MAX);
    add(ann, "1 2 3");
    spool_close(ann);
    spool_close(bob);
    store_close(store);
    /* Only its account is looked at for the newer of the two. */
    edit("UPDATE account SET latest_id = 1 << 62, made = " G_STRINGIFY(
             STORE_MAX_FORMER_REPORTS) " - 2 WHERE owner = '" BOB "'",
         false);

    open_store();
    store_prune(store);
    reopen();
    assert_queue(open_spool(ANN, 100), "2 3");
    store_close(store);
}
END_TEST

/* The file was written by the first release. Every later one must read it like this. */
START_TEST(a_version_1_store_is_read)
{
    g_autoptr(GBytes) fixture = contents("tests/fixtures/store-v1.db");

    g_mkdir(scratch_path("state"), 0700);
    g_file_set_contents(file_path(), g_bytes_get_data(fixture, NULL),
                        (gssize)g_bytes_get_size(fixture), NULL);
    open_store();
    ck_assert_ptr_null(store_problem(store));
    ck_assert_str_eq(store_client_id(store), "urn:uuid:e39846cf-b904-4b75-a2ae-aa5465a464ef");
    assert_value(ANN, "configuration", "<a/>");
    Spool *ann = open_spool(ANN, 100);
    assert_queue(ann, "E3 a4 a5");
    assert_counts(ann, (SpoolCounts){5, 1, 3, 1, 0});
    g_autoptr(GPtrArray) refused = spool_refused(ann);
    ck_assert_str_eq(((Spooled *)refused->pdata[0])->why, "400");
    assert_queue(open_spool(BOB, 100), "b1");
    store_close(store);
}
END_TEST

UNIT_SUITE("store", values_and_the_client_id_survive_privately,
           a_restart_that_changes_nothing_writes_nothing, each_owner_has_its_own_reports_and_counts,
           a_power_cut_loses_nothing_saved_and_the_counts_still_add_up,
           a_full_spool_drops_the_oldest_ordinary_report, only_the_latest_refusals_are_kept,
           clearing_the_reports_shrinks_the_file, so_does_sending_them,
           a_slow_sync_does_not_hold_up_the_loop, a_failing_disk_degrades_to_memory_and_comes_back,
           a_folder_that_appears_late_is_merged_with_memory, memory_is_bounded_without_a_disk,
           a_newer_schema_is_refused_untouched, so_is_one_that_was_cut_off_with_its_log_unapplied,
           a_second_daemon_is_refused, each_corrupt_file_is_set_aside,
           corruption_found_later_costs_only_the_reports_it_hit,
           a_changed_body_is_noticed_and_a_missing_one_counted, former_owners_are_bounded,
           and_so_are_their_reports, a_version_1_store_is_read)
