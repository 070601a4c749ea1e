/* Opens, creates and closes the database's file. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "base/file.h"
#include "storage/kv/file_private.h"

#define DATA_FILE "data.mdb"
#define DRAFT_FILE "draft.mdb"
#define LOCK_FILE "lock.mdb"
#define RESTORE_HINT "Move the directory aside, and use `buffquill restore` on a backup."
#define ADDRESS_SPACE_HINT "If `ulimit -v` sets a limit, raise it to three times the store's size."

/* Address space only. A map that never has to grow never has to move under its readers. */
#define LARGEST_MAP ((size_t)1 << 42)
#define SMALLEST_MAP ((size_t)1 << 24)

_Static_assert(sizeof(size_t) == 8, "MDB_INTEGERDUP compares no more than a size_t");

enum { NUMBER_SET = MDB_DUPSORT | MDB_DUPFIXED | MDB_INTEGERDUP };
enum { FREE_PAGES_TABLE = 0, READER_SLOT_SIZE = 64, LOCK_HEADER_SIZE = 4096 }; /* LMDB's own. */

static const struct {
    const char *name;
    unsigned flags;
} tables[TABLE_COUNT] = {
    [TABLE_STATE] = {"state"},
    [TABLE_CATALOG] = {"catalog"},
    [TABLE_COLUMNS] = {"columns"},
    [TABLE_CHUNKS] = {"chunks"},
    [TABLE_BLOBS] = {"blobs"},
    [TABLE_CHANGELOG] = {"log"},
    [TABLE_COUNTS] = {"counts"},
    [TABLE_HISTORY] = {"history"},
    [TABLE_DIRECTORY] = {"directory"},
    [TABLE_PRESENCE] = {"presence"},
    [TABLE_EQUALS] = {"equals", NUMBER_SET},
    [TABLE_VOCABULARY] = {"vocabulary"},
    [TABLE_WORDS] = {"words"},
    [TABLE_POSTINGS] = {"postings"},
    [TABLE_FRESH] = {"fresh"},
};

const char *kv_table_name(enum table table)
{
    return tables[table].name;
}

/* A path that is too long comes out empty, which names no file. */
static const char *path_of(char room[PATH_MAX], const char *directory, const char *name)
{
    return snprintf(room, PATH_MAX, "%s/%s", directory, name) < PATH_MAX ? room : "";
}

bool kv_exists(const char *directory)
{
    char room[PATH_MAX];
    struct stat file;
    return lstat(path_of(room, directory, DATA_FILE), &file) == 0 || errno != ENOENT;
}

enum { NEARLY_NO_ROOM = 16 << 20 };

static bool disk_is_full(const struct kv *kv)
{
    int fd;
    struct statvfs disk;
    return mdb_env_get_fd(kv->env, &fd) == 0 && fstatvfs(fd, &disk) == 0 &&
           (uint64_t)disk.f_bavail * disk.f_frsize < NEARLY_NO_ROOM;
}

enum bq_status kv_translate(struct kv *kv, int code, struct error *err)
{
    if (code == 0)
        return BQ_OK;
    if (code == EIO && disk_is_full(kv)) /* LMDB reports a short write as EIO. */
        code = ENOSPC;
    if (code > 0)
        return fail_errno(err, code, "use the store's file");
    if (code == MDB_PANIC) {
        atomic_store(&kv->panicked, true);
        return fail(err, BQ_UNAVAILABLE, "The disk failed during a commit.");
    }
    if (code == MDB_READERS_FULL)
        return fail(err, BQ_BUSY, "Too many reads are under way.");
    if (code == MDB_MAP_FULL)
        return fail(err, BQ_STORAGE_FULL, "The store has reached its largest size.");
    if (code == MDB_TXN_FULL)
        return fail(err, BQ_TOO_LARGE, "The change is too large for one transaction.");
    return fail(err, BQ_CORRUPT, "The store cannot be used: %s.", mdb_strerror(code));
}

enum bq_status kv_begin_mdb(struct kv *kv, bool write, MDB_txn **out, struct error *err)
{
    if (write) {
        kv->transaction_writes = 0;
        /* Another program that died while it read would keep every freed page from reuse. */
        TRY(kv_translate(kv, mdb_reader_check(kv->env, NULL), err));
    }
    return kv_translate(kv, mdb_txn_begin(kv->env, NULL, write ? 0 : MDB_RDONLY, out), err);
}

uint64_t kv_file_size(const struct kv *kv)
{
    int fd;
    struct stat file;
    return mdb_env_get_fd(kv->env, &fd) == 0 && fstat(fd, &file) == 0 ? (uint64_t)file.st_size : 0;
}

size_t kv_reduced_size(const struct kv *kv)
{
    MDB_envinfo map;
    mdb_env_info(kv->env, &map);
    return map.me_mapsize < LARGEST_MAP ? map.me_mapsize : 0;
}

/* LMDB leaves the lock file sparse and maps it, so on a full disk the first use of a reader's slot
 * would raise SIGBUS. Allocating the file first turns that into an error. */
static int allocate_lock_file(const char *directory, unsigned max_readers)
{
    char room[PATH_MAX];
    int fd = open(path_of(room, directory, LOCK_FILE), O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    if (fd < 0)
        return errno;
    int code = posix_fallocate(fd, 0, LOCK_HEADER_SIZE + (off_t)max_readers * READER_SLOT_SIZE);
    close(fd);
    return code == EINVAL || code == EOPNOTSUPP ? 0 : code;
}

static int map_file(struct kv *kv, const char *path, unsigned max_readers, size_t size)
{
    static const unsigned flags[] = {[KV_LIVE] = MDB_NOTLS,
                                     [KV_FROZEN] = MDB_NOLOCK | MDB_RDONLY,
                                     [KV_DRAFT] = MDB_NOLOCK | MDB_NOSUBDIR | MDB_NOSYNC};
    int code = mdb_env_create(&kv->env);
    if (code != 0)
        return code;
    if ((code = mdb_env_set_maxdbs(kv->env, TABLE_COUNT)) != 0 ||
        (code = mdb_env_set_maxreaders(kv->env, max_readers ? max_readers : 1)) != 0 ||
        (code = mdb_env_set_mapsize(kv->env, size)) != 0 ||
        (code = mdb_env_open(kv->env, path, flags[kv->mode], 0600)) != 0) {
        mdb_env_close(kv->env);
        kv->env = NULL;
    }
    return code;
}

/* Under a limit on address space (ulimit -v), a map takes a third of it. The file is at times open
 * twice (see database.h), and the last third is for the heap and the stacks. LMDB enlarges a map
 * that is smaller than the data, so such a store can still be read. */
static size_t wanted_map_size(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur / 3 >= LARGEST_MAP)
        return LARGEST_MAP;
    size_t whole_mebibytes = limit.rlim_cur / 3 >> 20 << 20;
    return whole_mebibytes > SMALLEST_MAP ? whole_mebibytes : SMALLEST_MAP;
}

static int open_environment(struct kv *kv, unsigned max_readers)
{
    char room[PATH_MAX];
    struct stat file;
    /* LMDB would take an empty file for a new store, but ours are never empty. */
    if (kv->mode != KV_DRAFT && stat(path_of(room, kv->directory, DATA_FILE), &file) == 0 &&
        file.st_size == 0)
        return MDB_INVALID;
    const char *draft = path_of(room, kv->directory, DRAFT_FILE);
    if (kv->mode != KV_FROZEN && unlink(draft) != 0 && errno != ENOENT)
        return errno;
    int code = kv->mode == KV_LIVE ? allocate_lock_file(kv->directory, max_readers) : 0;
    if (code != 0)
        return code;
    code = ENOMEM; /* Some systems, and debuggers, allow less address space. */
    for (size_t size = wanted_map_size();
         size >= SMALLEST_MAP && (code == ENOMEM || code == EINVAL); size /= 2)
        code = map_file(kv, kv->mode == KV_DRAFT ? draft : kv->directory, max_readers, size);
    return code;
}

/* A record of free pages is their count, and then their numbers. */
static uint64_t count_free_pages(MDB_cursor *cursor, uint64_t from)
{
    uint64_t count = 0;
    for (MDB_val key, list; mdb_cursor_get(cursor, &key, &list, MDB_NEXT) == 0;) {
        size_t listed = 0, page;
        for (size_t i = 0; i <= listed && (i + 1) * sizeof page <= list.mv_size; i++) {
            memcpy(i ? &page : &listed, (char *)list.mv_data + i * sizeof page, sizeof page);
            count += i && page >= from;
        }
    }
    return count;
}

/* A signal's handler belongs to the whole process, and the file is also opened again while other
 * threads serve. So one thread at a time installs the handler, and only that thread may jump. */
static pthread_mutex_t bus_handler_mutex = PTHREAD_MUTEX_INITIALIZER;
static struct sigaction earlier_bus_handler;
static _Thread_local sigjmp_buf *volatile past_the_end;

static void on_bus_error(int number)
{
    if (past_the_end)
        siglongjmp(*past_the_end, 1);
    /* Another thread's error gets the treatment that it would have had without this handler. */
    sigaction(number, &earlier_bus_handler, NULL);
    (void)raise(number);
}

/* The list of free pages may itself lie past the end of the file, where a read is a SIGBUS. */
static bool are_all_free(MDB_cursor *cursor, uint64_t from, uint64_t to)
{
    sigjmp_buf landing;
    volatile bool all = false;
    pthread_mutex_lock(&bus_handler_mutex);
    sigaction(SIGBUS, NULL, &earlier_bus_handler); /* Saved before the handler can need it. */
    sigaction(SIGBUS, &(struct sigaction){.sa_handler = on_bus_error}, NULL);
    if (!sigsetjmp(landing, 1)) {
        past_the_end = &landing;
        all = count_free_pages(cursor, from) == to - from;
    }
    past_the_end = NULL;
    sigaction(SIGBUS, &earlier_bus_handler, NULL);
    pthread_mutex_unlock(&bus_handler_mutex);
    return all;
}

/* A sound file may end early too: LMDB does not write the pages that a commit took and freed. */
static enum bq_status check_length(struct kv *kv, MDB_txn *txn, struct error *err)
{
    MDB_envinfo map;
    MDB_stat figures;
    mdb_env_info(kv->env, &map);
    mdb_env_stat(kv->env, &figures);
    uint64_t size = kv_file_size(kv), pages = map.me_last_pgno + 1;
    if (size / figures.ms_psize >= pages)
        return BQ_OK;
    MDB_cursor *cursor;
    TRY(kv_translate(kv, mdb_cursor_open(txn, FREE_PAGES_TABLE, &cursor), err));
    bool whole = are_all_free(cursor, size / figures.ms_psize, pages);
    mdb_cursor_close(cursor);
    if (whole)
        return BQ_OK;
    error_set(err, BQ_CORRUPT, "The file %s/" DATA_FILE " is truncated: it has %ju of %ju bytes.",
              kv->directory, (uintmax_t)size, (uintmax_t)pages * figures.ms_psize);
    return error_hint(err, RESTORE_HINT);
}

static enum bq_status refuse_unknown_file(const struct kv *kv, struct error *err)
{
    error_set(err, BQ_CORRUPT, "The file %s/" DATA_FILE " is truncated, damaged or not a store.",
              kv->directory);
    return error_hint(err, RESTORE_HINT);
}

enum bq_status format_check(uint32_t format, const char *what, struct error *err)
{
    if (format == FORMAT_VERSION)
        return BQ_OK;
    error_set(err, BQ_UNAVAILABLE,
              "The %s has format version %u, and this buffquill reads version %d.", what, format,
              FORMAT_VERSION);
    return error_hint(err, "Use the buffquill that wrote it, or a later one.");
}

/* Another format may have other tables and another head, but the head starts with its version. */
static enum bq_status check_format(struct kv *kv, MDB_txn *txn, struct error *err)
{
    MDB_dbi state;
    MDB_val key = {HEAD_KEY.size, (void *)HEAD_KEY.data}, head;
    int code = mdb_dbi_open(txn, tables[TABLE_STATE].name, 0, &state);
    if (code == 0)
        code = mdb_get(txn, state, &key, &head);
    if (code > 0)
        return kv_translate(kv, code, err);
    if (code != 0 || head.mv_size < sizeof(uint32_t))
        return refuse_unknown_file(kv, err);
    return format_check(load_u32(head.mv_data), "store", err);
}

static enum bq_status check_file(struct kv *kv, struct error *err)
{
    MDB_txn *txn;
    TRY(kv_begin_mdb(kv, false, &txn, err));
    enum bq_status status = check_length(kv, txn, err);
    if (status == BQ_OK)
        status = check_format(kv, txn, err);
    mdb_txn_abort(txn);
    return status;
}

/* Sorts keys as LMDB does by default, so that LMDB's own tools can read the file, but saves a call
 * to memcmp for each comparison. */
static int compare_keys(const MDB_val *a, const MDB_val *b)
{
    const unsigned char *left = a->mv_data, *right = b->mv_data;
    size_t shared = a->mv_size < b->mv_size ? a->mv_size : b->mv_size, at = 0;
    for (; at + 8 <= shared; at += 8)
        if (load_u64(left + at) != load_u64(right + at))
            return load_be64(left + at) < load_be64(right + at) ? -1 : 1;
    for (; at < shared; at++)
        if (left[at] != right[at])
            return left[at] - right[at];
    return (a->mv_size > b->mv_size) - (a->mv_size < b->mv_size);
}

static enum bq_status open_table(struct kv *kv, MDB_txn *txn, enum table table, struct error *err)
{
    bool create = kv->mode == KV_DRAFT || (kv->mode == KV_LIVE && !table_holds_data(table));
    int code = mdb_dbi_open(txn, tables[table].name,
                            tables[table].flags | (create ? MDB_CREATE : 0), &kv->handles[table]);
    if (code == MDB_NOTFOUND) {
        kv->lacks_indexes = true;
        return table_holds_data(table) ? refuse_unknown_file(kv, err) : BQ_OK;
    }
    return kv_translate(kv, code ? code : mdb_set_compare(txn, kv->handles[table], compare_keys),
                        err);
}

static enum bq_status open_file(struct kv *kv, unsigned max_readers, struct error *err)
{
    int code = open_environment(kv, max_readers);
    if (code == MDB_INVALID)
        return refuse_unknown_file(kv, err);
    if (code == ENOMEM) {
        error_set(err, BQ_NO_MEMORY, "There is not enough memory or address space for the store.");
        return error_hint(err, ADDRESS_SPACE_HINT);
    }
    TRY(kv_translate(kv, code, err));
    if (kv->mode != KV_DRAFT)
        TRY(check_file(kv, err));

    MDB_txn *txn;
    TRY(kv_begin_mdb(kv, kv->mode != KV_FROZEN, &txn, err));
    enum bq_status status = BQ_OK;
    for (enum table table = 0; table < TABLE_COUNT && status == BQ_OK; table++)
        status = open_table(kv, txn, table, err);
    if (status == BQ_OK)
        return kv_translate(kv, mdb_txn_commit(txn), err);
    mdb_txn_abort(txn);
    return status;
}

enum bq_status kv_open(const char *directory, enum kv_mode mode, unsigned max_readers,
                       struct kv **out, struct error *err)
{
    struct kv *kv = calloc(1, sizeof *kv);
    if (!kv)
        return fail_no_memory(err);
    kv->directory = directory;
    kv->mode = mode;
    enum bq_status status = open_file(kv, max_readers, err);
    if (status == BQ_OK)
        *out = kv;
    else
        kv_close(kv);
    return status;
}

enum bq_status kv_publish(struct kv *draft, struct error *err)
{
    char from[PATH_MAX], to[PATH_MAX];
    TRY(kv_translate(draft, mdb_env_sync(draft->env, true), err));
    if (rename(path_of(from, draft->directory, DRAFT_FILE),
               path_of(to, draft->directory, DATA_FILE)) != 0)
        return fail_errno(err, errno, "name the store's file");
    return file_sync_directory(draft->directory, err);
}

void kv_close(struct kv *kv)
{
    if (!kv)
        return;
    char room[PATH_MAX];
    mdb_env_close(kv->env);
    if (kv->mode == KV_DRAFT)
        unlink(path_of(room, kv->directory, DRAFT_FILE));
    free(kv);
}

bool kv_lacks_indexes(const struct kv *kv)
{
    return kv->lacks_indexes;
}

int64_t kv_large_txn_ns(const struct kv *kv)
{
    return kv->large_txn_ns;
}

bool kv_has_panicked(struct kv *kv)
{
    return atomic_load(&kv->panicked);
}
