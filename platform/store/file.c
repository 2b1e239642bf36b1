#include "platform/store/file.h"

#include <errno.h>
#include <fcntl.h>
#include <sqlite3.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#define FILE_NAME "state.db"
#define LOG_SUFFIX "-wal"
#define PAGE_BYTES 512 /* a commit logs whole pages, so small ones spare the flash */
#define RESERVE_BYTES ((uint64_t)1024 * 1024)
#define WORTH_SHRINKING_PAGES (1024 * 1024 / PAGE_BYTES)
/* VACUUM copies the pages in use through memory. */
#define SHRINK_MAX_USED_PAGES (128 * 1024 / PAGE_BYTES)
#define ERASE_MAX_USED_PAGES (4 * 1024 * 1024 / PAGE_BYTES)

/* Entry N takes a store from version N to N + 1. A released entry never changes. */
static const char *const migrations[] = {
    "CREATE TABLE value (owner TEXT NOT NULL, key TEXT NOT NULL, value BLOB NOT NULL,"
    " PRIMARY KEY (owner, key));"
    /* The counts cover the owner's reports up to counted_id. Its ordinary ones lie after floor_id
     * and up to top_id, which spares the reports an index and each commit a page. */
    "CREATE TABLE account (owner TEXT PRIMARY KEY, service TEXT NOT NULL, made INTEGER NOT NULL,"
    " sent INTEGER NOT NULL, refused INTEGER NOT NULL, dropped INTEGER NOT NULL,"
    " counted_id INTEGER NOT NULL, floor_id INTEGER NOT NULL, top_id INTEGER NOT NULL,"
    " latest_id INTEGER NOT NULL) WITHOUT ROWID;"
    /* Bodies are gzip streams: half the size, and a checksum. */
    "CREATE TABLE report (id INTEGER PRIMARY KEY, owner TEXT NOT NULL,"
    " made_utc_us INTEGER NOT NULL, emergency INTEGER NOT NULL, body BLOB NOT NULL);"
    "CREATE INDEX emergency_report ON report (owner, id) WHERE emergency;"
    "CREATE TABLE refused (id INTEGER PRIMARY KEY, owner TEXT NOT NULL,"
    " made_utc_us INTEGER NOT NULL, emergency INTEGER NOT NULL, body BLOB NOT NULL,"
    " why TEXT NOT NULL);",
};

#define SCHEMA_VERSION ((int64_t)G_N_ELEMENTS(migrations))

struct StoreFile {
    sqlite3 *db;
    char *path;
    char *read_only;
    bool is_new;
};

struct Row {
    sqlite3_stmt *statement;
};

typedef struct {
    const char *sql;
    GVariant *params;
} Statement;

static bool fail_errno(const char *what, const char *path, GError **error)
{
    g_set_error(error, STORE_FILE_ERROR, STORE_FILE_FAILED, "cannot %s %s: %s", what, path,
                g_strerror(errno));
    return false;
}

static bool fail_sqlite(const StoreFile *file, GError **error)
{
    const int code = sqlite3_errcode(file->db) & 0xff;
    /* Our statements are right for our schema, so a plain error means that the tables are not. */
    const bool corrupt = code == SQLITE_CORRUPT || code == SQLITE_NOTADB || code == SQLITE_ERROR;
    const int cause =
        code == SQLITE_IOERR || code == SQLITE_CANTOPEN ? sqlite3_system_errno(file->db) : 0;

    g_set_error(error, STORE_FILE_ERROR, corrupt ? STORE_FILE_CORRUPT : STORE_FILE_FAILED, "%s: %s",
                file->path, cause ? g_strerror(cause) : sqlite3_errmsg(file->db));
    return false;
}

static bool execute(StoreFile *file, const char *sql, GError **error)
{
    return sqlite3_exec(file->db, sql, NULL, NULL, NULL) == SQLITE_OK || fail_sqlite(file, error);
}

int64_t row_int(const Row *row, int column)
{
    return sqlite3_column_int64(row->statement, column);
}

const char *row_text(const Row *row, int column)
{
    const char *text = (const char *)sqlite3_column_text(row->statement, column);

    return text && g_utf8_validate(text, -1, NULL) ? text : "";
}

GBytes *row_bytes(const Row *row, int column)
{
    const void *bytes = sqlite3_column_blob(row->statement, column);

    return g_bytes_new(bytes, (size_t)sqlite3_column_bytes(row->statement, column));
}

GVariant *blob_param(GBytes *bytes)
{
    return g_variant_new_from_bytes(G_VARIANT_TYPE_BYTESTRING, bytes, TRUE);
}

static void bind(sqlite3_stmt *statement, int index, GVariant *value)
{
    if (g_variant_is_of_type(value, G_VARIANT_TYPE_INT64))
        sqlite3_bind_int64(statement, index, g_variant_get_int64(value));
    else if (g_variant_is_of_type(value, G_VARIANT_TYPE_BOOLEAN))
        sqlite3_bind_int(statement, index, g_variant_get_boolean(value));
    else if (g_variant_is_of_type(value, G_VARIANT_TYPE_STRING))
        sqlite3_bind_text(statement, index, g_variant_get_string(value, NULL), -1, SQLITE_STATIC);
    else if (g_variant_get_size(value) == 0)
        sqlite3_bind_zeroblob(statement, index, 0);
    else
        sqlite3_bind_blob64(statement, index, g_variant_get_data(value), g_variant_get_size(value),
                            SQLITE_STATIC);
}

bool store_file_query(StoreFile *file, const char *sql, GVariant *params, RowFunc func, void *data,
                      GError **error)
{
    g_autoptr(GVariant) held = params ? g_variant_ref_sink(params) : NULL;
    Row row = {0};
    int code = sqlite3_prepare_v2(file->db, sql, -1, &row.statement, NULL);

    if (code != SQLITE_OK)
        return fail_sqlite(file, error);
    for (size_t i = 0; held && i < g_variant_n_children(held); i++) {
        g_autoptr(GVariant) value = g_variant_get_child_value(held, i);
        bind(row.statement, (int)i + 1, value);
    }
    do
        code = sqlite3_step(row.statement);
    while (code == SQLITE_ROW && func && func(&row, data));

    const bool done = code == SQLITE_ROW || code == SQLITE_DONE || fail_sqlite(file, error);
    sqlite3_finalize(row.statement);
    return done;
}

static bool take_number(const Row *row, void *data)
{
    *(int64_t *)data = row_int(row, 0);
    return false;
}

static int64_t page_total(StoreFile *file, const char *pragma)
{
    int64_t pages = 0;

    store_file_query(file, pragma, NULL, take_number, &pages, NULL);
    return pages;
}

static void statement_free(void *data)
{
    Statement *statement = data;

    g_variant_unref(statement->params);
    g_free(statement);
}

GPtrArray *statements_new(void)
{
    return g_ptr_array_new_with_free_func(statement_free);
}

void statements_add(GPtrArray *statements, const char *sql, GVariant *params)
{
    const Statement statement = {sql, g_variant_ref_sink(params)};

    g_ptr_array_add(statements, g_memdup2(&statement, sizeof statement));
}

static bool end_transaction(StoreFile *file, bool good, GError **error)
{
    if (good && execute(file, "COMMIT", error))
        return true;
    execute(file, "ROLLBACK", NULL);
    return false;
}

bool store_file_commit(StoreFile *file, const GPtrArray *statements, GError **error)
{
    bool good = execute(file, "BEGIN", error);

    for (unsigned i = 0; good && i < statements->len; i++) {
        const Statement *statement = statements->pdata[i];
        good = store_file_query(file, statement->sql, statement->params, NULL, NULL, error);
    }
    return end_transaction(file, good, error);
}

void store_file_shrink(StoreFile *file, bool erase)
{
    const int64_t unused = page_total(file, "PRAGMA freelist_count");
    const int64_t used = page_total(file, "PRAGMA page_count") - unused;

    /* If it fails, the pages are reused instead. */
    if (erase ? used <= ERASE_MAX_USED_PAGES
              : used <= SHRINK_MAX_USED_PAGES && unused >= WORTH_SHRINKING_PAGES)
        execute(file, "VACUUM; PRAGMA wal_checkpoint(TRUNCATE)", NULL);
}

bool store_file_has_room(StoreFile *file)
{
    struct statvfs disk;

    if (statvfs(file->path, &disk) != 0)
        return true;
    const uint64_t reserve = MIN(RESERVE_BYTES, (uint64_t)disk.f_blocks * disk.f_frsize / 2);
    const uint64_t available = (uint64_t)disk.f_bavail * disk.f_frsize;
    return available >= reserve ||
           available + (uint64_t)page_total(file, "PRAGMA freelist_count") * PAGE_BYTES >= reserve;
}

const char *store_file_read_only(const StoreFile *file)
{
    return file->read_only;
}

bool store_file_is_new(const StoreFile *file)
{
    return file->is_new;
}

bool store_file_has_moved(const StoreFile *file)
{
    int moved = 0;

    sqlite3_file_control(file->db, NULL, SQLITE_FCNTL_HAS_MOVED, &moved);
    return moved != 0;
}

/* Opening. */

int store_file_lock(const char *dir, GError **error)
{
    /* The folder itself is locked, as that also works where nothing can be created. */
    const int fd = g_mkdir_with_parents(dir, 0700) == 0 ? open(dir, O_RDONLY | O_CLOEXEC) : -1;

    if (fd < 0) {
        fail_errno("make or open", dir, error);
        return -1;
    }
    if (flock(fd, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        g_set_error(error, STORE_FILE_ERROR, STORE_FILE_HELD,
                    "%s is in use by another slmcd: stop it, or set another state-dir", dir);
        close(fd);
        return -1;
    }
    return fd;
}

static bool has_content(const char *path)
{
    struct stat status;

    return stat(path, &status) == 0 && status.st_size > 0;
}

static bool read_version(StoreFile *file, int64_t *version, GError **error)
{
    if (!store_file_query(file, "PRAGMA user_version", NULL, take_number, version, error))
        return false;
    if (*version >= 0 && *version <= SCHEMA_VERSION)
        return true;
    g_set_error(error, STORE_FILE_ERROR, STORE_FILE_NEWER,
                "%s has schema version %" G_GINT64_FORMAT ", newer than the %" G_GINT64_FORMAT
                " that this slmcd knows: install the newer slmcd again, or move the file away",
                file->path, *version, SCHEMA_VERSION);
    return false;
}

static bool connect_to(StoreFile *file, const char *name, int flags, GError **error)
{
    sqlite3_close(file->db);
    if (sqlite3_open_v2(name, &file->db, flags | SQLITE_OPEN_NOMUTEX, NULL) != SQLITE_OK)
        return fail_sqlite(file, error);
    /* Until the file is known to be ours and sound, closing must not fold the log into it. */
    sqlite3_db_config(file->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    /* Exclusive locking keeps the log's index in memory, not in a third file. */
    return execute(file, "PRAGMA locking_mode = EXCLUSIVE", error);
}

/* Takes no lock and creates no file, so it changes nothing and works on a read-only disk. */
static bool open_for_reading(StoreFile *file, int64_t *version, GError **error)
{
    g_autofree char *log = g_strconcat(file->path, LOG_SUFFIX, NULL);
    g_autofree char *escaped = g_uri_escape_string(file->path, NULL, FALSE);
    g_autofree char *uri =
        g_strconcat("file:", escaped, has_content(log) ? "?vfs=unix-none" : "?immutable=1", NULL);

    if (has_content(log) && !has_content(file->path) && access(file->path, F_OK) == 0) {
        g_set_error(error, STORE_FILE_ERROR, STORE_FILE_CORRUPT, "%s is empty", file->path);
        return false;
    }
    return connect_to(file, uri, SQLITE_OPEN_READONLY | SQLITE_OPEN_URI, error) &&
           read_version(file, version, error) && execute(file, "PRAGMA cache_size = 128", error);
}

static bool migrate(StoreFile *file, int64_t version, GError **error)
{
    g_autofree char *stamp =
        g_strdup_printf("PRAGMA user_version = %" G_GINT64_FORMAT, SCHEMA_VERSION);
    bool good = execute(file, "BEGIN", error);

    for (; good && version < SCHEMA_VERSION; version++)
        good = execute(file, migrations[version], error);
    return end_transaction(file, good && execute(file, stamp, error), error);
}

static bool open_for_writing(StoreFile *file, GError **error)
{
    /* Overwriting deleted rows would double the wear; store_file_shrink() erases them. */
    static const char settings[] = "PRAGMA page_size = " G_STRINGIFY(
        PAGE_BYTES) ";"
                    "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA cache_size = 128;"
                    "PRAGMA wal_autocheckpoint = 500; PRAGMA journal_size_limit = 524288;"
                    "PRAGMA secure_delete = FAST; PRAGMA temp_store = MEMORY";
    const int fd = open(file->path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    struct stat status;
    int64_t version = 0;

    if (fd < 0)
        return fail_errno("write", file->path, error);
    if (fstat(fd, &status) == 0 && (status.st_mode & 0777) != 0600)
        fchmod(fd, 0600);
    close(fd);

    if (!connect_to(file, file->path, SQLITE_OPEN_READWRITE, error) ||
        !read_version(file, &version, error) || !execute(file, settings, error) ||
        (version < SCHEMA_VERSION && !migrate(file, version, error)))
        return false;
    file->is_new = version == 0;
    sqlite3_db_config(file->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 0, NULL);
    return true;
}

static bool open_file(StoreFile *file, GError **error)
{
    g_autoptr(GError) cause = NULL;
    int64_t version = 0;

    if (open_for_reading(file, &version, &cause) || cause->code == STORE_FILE_FAILED) {
        g_clear_error(&cause);
        if (open_for_writing(file, &cause))
            return true;
    }
    if (cause->code == STORE_FILE_FAILED && open_for_reading(file, &version, NULL) &&
        version == SCHEMA_VERSION) {
        file->read_only = g_strdup(cause->message);
        return true;
    }
    g_propagate_error(error, g_steal_pointer(&cause));
    return false;
}

StoreFile *store_file_open(const char *dir, GError **error)
{
    StoreFile *file = g_new0(StoreFile, 1);

    file->path = g_build_filename(dir, FILE_NAME, NULL);
    if (!open_file(file, error))
        g_clear_pointer(&file, store_file_close);
    return file;
}

void store_file_close(StoreFile *file)
{
    sqlite3_close(file->db);
    g_free(file->read_only);
    g_free(file->path);
    g_free(file);
}

char *store_file_set_aside(const char *dir, GError **error)
{
    g_autofree char *path = g_build_filename(dir, FILE_NAME, NULL);
    g_autofree char *aside = NULL;

    for (unsigned n = 1; !aside || access(aside, F_OK) == 0; n++) {
        g_free(aside);
        aside = g_strdup_printf("%s.corrupt-%u", path, n);
    }

    /* The log goes first: left behind by a power cut, it would be discarded. */
    g_autofree char *log = g_strconcat(path, LOG_SUFFIX, NULL);
    g_autofree char *log_aside = g_strconcat(aside, LOG_SUFFIX, NULL);
    if ((rename(log, log_aside) != 0 && errno != ENOENT) || rename(path, aside) != 0) {
        fail_errno("set aside the corrupt", path, error);
        return NULL;
    }
    return g_steal_pointer(&aside);
}
