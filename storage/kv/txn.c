#include "storage/kv/txn.h"

#include <errno.h>
#include <sys/statvfs.h>

#include "storage/kv/file_private.h"
#include "storage/write/effects.h"

enum { NEARLY_NO_ROOM = 16 << 20, LARGE_TXN_WRITES = 16384 /* Of up to a page each. */ };

static bool disk_is_full(const struct kv *kv)
{
    int fd;
    struct statvfs disk;
    return mdb_env_get_fd(kv->env, &fd) == 0 && fstatvfs(fd, &disk) == 0 &&
           (uint64_t)disk.f_bavail * disk.f_frsize < NEARLY_NO_ROOM;
}

enum bq_status kv_explain(struct kv *kv, int code, struct error *err)
{
    if (code == 0)
        return BQ_OK;
    if (code == EIO && disk_is_full(kv)) /* LMDB's word for a write that came up short. */
        code = ENOSPC;
    if (code > 0)
        return fail_errno(err, code, "use the store's file");
    if (code == MDB_PANIC) {
        atomic_store(&kv->given_up, true);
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

enum bq_status kv_begin(struct kv *kv, bool write, MDB_txn **out, struct error *err)
{
    if (write) {
        kv->transaction_writes = 0;
        /* Another program that died while it read would keep every freed page from reuse. */
        TRY(kv_explain(kv, mdb_reader_check(kv->env, NULL), err));
    }
    return kv_explain(kv, mdb_txn_begin(kv->env, NULL, write ? 0 : MDB_RDONLY, out), err);
}

enum bq_status kv_commit(struct kv *kv, MDB_txn *txn, struct error *err)
{
    return kv_explain(kv, mdb_txn_commit(txn), err);
}

void kv_abort(MDB_txn *txn)
{
    mdb_txn_abort(txn);
}

void kv_close_cursors(struct view *view)
{
    for (size_t i = 0; i < TABLE_COUNT; i++) {
        mdb_cursor_close(view->cursors[i]);
        view->cursors[i] = NULL;
    }
}

static MDB_val to_lmdb(struct slice bytes)
{
    return (MDB_val){bytes.size, (void *)(bytes.data ? bytes.data : "")};
}

static struct slice from_lmdb(MDB_val bytes)
{
    return (struct slice){bytes.mv_data, bytes.mv_size};
}

static void count_write(struct view *view)
{
    view->writes++;
    if (++view->kv->transaction_writes % LARGE_TXN_WRITES == 0)
        view->kv->large_txn_ns = clock_monotonic_ns();
}

static int open_cursor(struct view *view, enum table table)
{
    if (view->cursors[table])
        return 0;
    return mdb_cursor_open(view->txn, view->kv->handles[table], &view->cursors[table]);
}

static int move(struct view *view, enum table table, MDB_val *key, MDB_val *record,
                MDB_cursor_op how)
{
    int code = open_cursor(view, table);
    view->moves++;
    return code ? code : mdb_cursor_get(view->cursors[table], key, record, how);
}

static int put(struct view *view, enum table table, struct slice key, struct slice record,
               unsigned flags)
{
    MDB_val name = to_lmdb(key), bytes = to_lmdb(record);
    int code = open_cursor(view, table);
    count_write(view);
    view->moves++;
    return code ? code : mdb_cursor_put(view->cursors[table], &name, &bytes, flags);
}

static enum bq_status unless_missing(struct view *view, int code)
{
    return code == MDB_NOTFOUND ? BQ_OK : kv_explain(view->kv, code, view->err);
}

/* Deletes what a move that gave `code` has found, if anything. */
static enum bq_status delete_found(struct view *view, enum table table, int code, unsigned flags)
{
    if (code != 0)
        return unless_missing(view, code);
    count_write(view);
    return kv_explain(view->kv, mdb_cursor_del(view->cursors[table], flags), view->err);
}

enum bq_status kv_get(struct view *view, enum table table, struct slice key, struct slice *out)
{
    TRY(view_spend(view, 1));
    MDB_val name = to_lmdb(key), record;
    int code = mdb_get(view->txn, view->kv->handles[table], &name, &record);
    *out = code == 0 ? from_lmdb(record) : (struct slice){0};
    return unless_missing(view, code);
}

enum bq_status kv_put(struct view *view, enum table table, struct slice key, struct slice record)
{
    effects_note(view, EFFECT_PUT, table, key, record);
    return kv_explain(view->kv, put(view, table, key, record, 0), view->err);
}

enum bq_status kv_append(struct view *view, enum table table, struct slice key, struct slice record)
{
    effects_note(view, EFFECT_APPEND, table, key, record);
    return kv_explain(view->kv, put(view, table, key, record, MDB_APPEND), view->err);
}

enum bq_status kv_delete(struct view *view, enum table table, struct slice key)
{
    MDB_val name = to_lmdb(key), record;
    effects_note(view, EFFECT_DELETE, table, key, S(""));
    return delete_found(view, table, move(view, table, &name, &record, MDB_SET), 0);
}

enum bq_status kv_delete_prefix(struct view *view, enum table table, struct slice prefix)
{
    effects_note(view, EFFECT_DELETE_PREFIX, table, prefix, S(""));
    for (;;) {
        struct entry entry;
        TRY(kv_seek(view, table, prefix, prefix.size, &entry));
        if (!entry.key.data)
            return BQ_OK;
        TRY(delete_found(view, table, 0, table == TABLE_EQUALS ? MDB_NODUPDATA : 0));
    }
}

enum bq_status kv_clear(struct view *view, enum table table)
{
    effects_note(view, EFFECT_CLEAR, table, S(""), S(""));
    count_write(view);
    view->moves++;
    return kv_explain(view->kv, mdb_drop(view->txn, view->kv->handles[table], 0), view->err);
}

enum bq_status kv_count(struct view *view, enum table table, uint64_t *out)
{
    MDB_stat figures = {0};
    int code = mdb_stat(view->txn, view->kv->handles[table], &figures);
    *out = figures.ms_entries;
    return kv_explain(view->kv, code, view->err);
}

static enum bq_status arrive(struct view *view, enum table table, MDB_val key, MDB_cursor_op how,
                             struct slice prefix, struct entry *out)
{
    TRY(view_spend(view, 1));
    MDB_val record;
    int code = move(view, table, &key, &record, how);
    if (code == 0 && slice_starts_with(from_lmdb(key), prefix))
        *out = (struct entry){from_lmdb(key), from_lmdb(record)};
    else
        *out = (struct entry){0};
    return unless_missing(view, code);
}

enum bq_status kv_seek(struct view *view, enum table table, struct slice key, size_t prefix_size,
                       struct entry *out)
{
    TRY(arrive(view, table, to_lmdb(key), key.size ? MDB_SET_RANGE : MDB_FIRST,
               slice_head(key, prefix_size), out));
    /* A damaged tree may lead backwards, and a loop of seeks would then never end. */
    return out->key.data && slice_compare(out->key, key) < 0 ? fail_damaged(view, "a table")
                                                             : BQ_OK;
}

enum bq_status kv_seek_before(struct view *view, enum table table, struct slice key,
                              size_t prefix_size, struct entry *out)
{
    TRY(kv_seek(view, table, key, 0, out));
    return arrive(view, table, to_lmdb(key), out->key.data ? MDB_PREV : MDB_LAST,
                  slice_head(key, prefix_size), out);
}

enum bq_status kv_next(struct view *view, enum table table, struct slice prefix, struct entry *out)
{
    return arrive(view, table, to_lmdb(prefix), MDB_NEXT, prefix, out);
}

/* Appending spares the search, and leaves pages full rather than half full. LMDB makes room for
 * dirty pages only between calls, so each takes about a page's worth. */
static enum bq_status append_members(struct view *view, enum table table, struct slice key,
                                     const uint64_t *ascending, size_t count)
{
    enum { AT_ONCE = 512 };
    for (size_t done = 0; done < count; done += AT_ONCE) {
        MDB_val name = to_lmdb(key);
        MDB_val run[2] = {{sizeof *ascending, (void *)(ascending + done)},
                          {count - done < AT_ONCE ? count - done : AT_ONCE}};
        count_write(view);
        int code = mdb_cursor_put(view->cursors[table], &name, run, MDB_APPENDDUP | MDB_MULTIPLE);
        TRY(kv_explain(view->kv, code, view->err));
    }
    return BQ_OK;
}

enum bq_status kv_member_add(struct view *view, enum table table, struct slice key,
                             const uint64_t *ascending, size_t count)
{
    effects_note(view, EFFECT_ADD_MEMBERS, table, key,
                 (struct slice){(const char *)ascending, count * sizeof *ascending});
    uint64_t later = NO_MEMBER;
    if (count > 1)
        TRY(kv_member_seek(view, table, key, ascending[0], &later));
    if (count > 1 && later == NO_MEMBER)
        return append_members(view, table, key, ascending, count);
    for (size_t i = 0; i < count; i++) {
        int code =
            put(view, table, key, (struct slice){(const char *)&ascending[i], 8}, MDB_NODUPDATA);
        if (code != MDB_KEYEXIST)
            TRY(kv_explain(view->kv, code, view->err));
    }
    return BQ_OK;
}

enum bq_status kv_member_remove(struct view *view, enum table table, struct slice key,
                                uint64_t member)
{
    MDB_val name = to_lmdb(key), record = {sizeof member, &member};
    effects_note(view, EFFECT_REMOVE_MEMBER, table, key, from_lmdb(record));
    return delete_found(view, table, move(view, table, &name, &record, MDB_GET_BOTH), 0);
}

enum bq_status kv_member_seek(struct view *view, enum table table, struct slice key, uint64_t from,
                              uint64_t *out)
{
    MDB_val name = to_lmdb(key), record = {sizeof from, &from};
    int code = move(view, table, &name, &record, MDB_GET_BOTH_RANGE);
    *out = code == 0 ? load_u64(record.mv_data) : NO_MEMBER;
    return *out < from ? fail_damaged(view, "a table") : unless_missing(view, code);
}

enum bq_status kv_member_next(struct view *view, enum table table, uint64_t *out)
{
    MDB_val name, record;
    int code = move(view, table, &name, &record, MDB_NEXT_DUP);
    *out = code == 0 ? load_u64(record.mv_data) : NO_MEMBER;
    return unless_missing(view, code);
}
