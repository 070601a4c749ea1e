#include "storage/kv/txn.h"

#include "base/deadline.h"
#include "storage/kv/file_private.h"

enum { LARGE_TXN_WRITES = 16384 }; /* Each write may hold a page of memory until the commit. */

static enum bq_status start(struct txn *txn)
{
    MDB_txn *mdb;
    TRY(kv_begin_mdb(txn->kv, txn->writable, &mdb, txn->err));
    txn->mdb = mdb;
    enum bq_status status = txn_read_head(txn);
    if (status != BQ_OK)
        txn_abort(txn);
    return status;
}

enum bq_status txn_begin(struct txn *txn, struct kv *kv, bool writable, struct error *err)
{
    *txn = (struct txn){.kv = kv, .writable = writable, .err = err};
    return start(txn);
}

/* Closes the cursors, and gives LMDB's transaction to the caller to end. */
static MDB_txn *detach(struct txn *txn)
{
    MDB_txn *mdb = txn->mdb;
    for (size_t i = 0; i < TABLE_COUNT; i++) {
        mdb_cursor_close(txn->cursors[i]);
        txn->cursors[i] = NULL;
        txn->moves[i]++;
    }
    txn->mdb = NULL;
    return mdb;
}

enum bq_status txn_commit(struct txn *txn)
{
    assert(txn->mdb);
    return kv_translate(txn->kv, mdb_txn_commit(detach(txn)), txn->err);
}

void txn_abort(struct txn *txn)
{
    mdb_txn_abort(detach(txn));
}

enum bq_status txn_end(struct txn *txn, enum bq_status status)
{
    if (status == BQ_OK)
        return txn_commit(txn);
    txn_abort(txn);
    return status;
}

enum bq_status txn_checkpoint(struct txn *txn)
{
    assert(!txn->on_write.call); /* Effects are published for a whole transaction only. */
    if (txn->writes - txn->committed_writes < LARGE_TXN_WRITES)
        return BQ_OK;
    TRY(txn_commit(txn));
    txn->committed_writes = ++txn->writes; /* Records that were read before are stale too. */
    return start(txn);
}

enum bq_status txn_read_head(struct txn *txn)
{
    struct slice record;
    TRY(kv_get(txn, TABLE_STATE, HEAD_KEY, &record));
    txn->head = (struct head){0};
    /* Another format's head may have another size, but it starts with its version. */
    if (record.data)
        memcpy(&txn->head, record.data, slice_head(record, sizeof txn->head).size);
    return BQ_OK;
}

enum bq_status txn_save_head(struct txn *txn)
{
    return kv_put(txn, TABLE_STATE, HEAD_KEY,
                  (struct slice){(const char *)&txn->head, sizeof txn->head});
}

enum bq_status txn_spend(struct txn *txn, uint64_t steps)
{
    if (!txn->budget)
        return BQ_OK;
    if (txn->budget <= steps)
        return fail(txn->err, BQ_BUSY, "The read is too big to be done at once.");
    txn->budget -= steps;
    return BQ_OK;
}

/* Every function that writes starts with this. */
static void report_write(struct txn *txn, enum write_kind kind, enum table table, struct slice key,
                         struct slice data)
{
    assert(txn->writable && txn->mdb);
    if (txn->on_write.call)
        txn->on_write.call(txn->on_write.context, kind, table, key, data);
}

static MDB_val to_lmdb(struct slice bytes)
{
    return (MDB_val){bytes.size, (void *)(bytes.data ? bytes.data : "")};
}

static struct slice from_lmdb(MDB_val bytes)
{
    return (struct slice){bytes.mv_data, bytes.mv_size};
}

static void count_write(struct txn *txn)
{
    txn->writes++;
    if (++txn->kv->transaction_writes % LARGE_TXN_WRITES == 0)
        txn->kv->large_txn_ns = clock_monotonic_ns();
}

static int open_cursor(struct txn *txn, enum table table)
{
    if (txn->cursors[table])
        return 0;
    return mdb_cursor_open(txn->mdb, txn->kv->handles[table], &txn->cursors[table]);
}

static int move(struct txn *txn, enum table table, MDB_val *key, MDB_val *record, MDB_cursor_op how)
{
    int code = open_cursor(txn, table);
    txn->moves[table]++;
    return code ? code : mdb_cursor_get(txn->cursors[table], key, record, how);
}

static int put(struct txn *txn, enum table table, struct slice key, struct slice record,
               unsigned flags)
{
    MDB_val name = to_lmdb(key), bytes = to_lmdb(record);
    int code = open_cursor(txn, table);
    count_write(txn);
    txn->moves[table]++;
    return code ? code : mdb_cursor_put(txn->cursors[table], &name, &bytes, flags);
}

static enum bq_status unless_missing(struct txn *txn, int code)
{
    return code == MDB_NOTFOUND ? BQ_OK : kv_translate(txn->kv, code, txn->err);
}

/* Deletes what a move that gave `code` has found, if anything. */
static enum bq_status delete_found(struct txn *txn, enum table table, int code, unsigned flags)
{
    if (code != 0)
        return unless_missing(txn, code);
    count_write(txn);
    return kv_translate(txn->kv, mdb_cursor_del(txn->cursors[table], flags), txn->err);
}

enum bq_status kv_get(struct txn *txn, enum table table, struct slice key, struct slice *out)
{
    TRY(txn_spend(txn, 1));
    MDB_val name = to_lmdb(key), record;
    int code = mdb_get(txn->mdb, txn->kv->handles[table], &name, &record);
    *out = code == 0 ? from_lmdb(record) : (struct slice){0};
    return unless_missing(txn, code);
}

enum bq_status kv_put(struct txn *txn, enum table table, struct slice key, struct slice record)
{
    report_write(txn, WRITE_PUT, table, key, record);
    return kv_translate(txn->kv, put(txn, table, key, record, 0), txn->err);
}

enum bq_status kv_append(struct txn *txn, enum table table, struct slice key, struct slice record)
{
    report_write(txn, WRITE_APPEND, table, key, record);
    return kv_translate(txn->kv, put(txn, table, key, record, MDB_APPEND), txn->err);
}

enum bq_status kv_delete(struct txn *txn, enum table table, struct slice key)
{
    MDB_val name = to_lmdb(key), record;
    report_write(txn, WRITE_DELETE, table, key, S(""));
    return delete_found(txn, table, move(txn, table, &name, &record, MDB_SET), 0);
}

enum bq_status kv_delete_prefix(struct txn *txn, enum table table, struct slice prefix)
{
    report_write(txn, WRITE_DELETE_PREFIX, table, prefix, S(""));
    for (;;) {
        struct entry entry;
        TRY(kv_seek(txn, table, prefix, prefix.size, &entry));
        if (!entry.key.data)
            return BQ_OK;
        TRY(delete_found(txn, table, 0, table == TABLE_EQUALS ? MDB_NODUPDATA : 0));
    }
}

enum bq_status kv_clear(struct txn *txn, enum table table)
{
    report_write(txn, WRITE_CLEAR, table, S(""), S(""));
    count_write(txn);
    txn->moves[table]++;
    return kv_translate(txn->kv, mdb_drop(txn->mdb, txn->kv->handles[table], 0), txn->err);
}

enum bq_status kv_count(struct txn *txn, enum table table, uint64_t *out)
{
    MDB_stat figures = {0};
    int code = mdb_stat(txn->mdb, txn->kv->handles[table], &figures);
    *out = figures.ms_entries;
    return kv_translate(txn->kv, code, txn->err);
}

static enum bq_status move_to_entry(struct txn *txn, enum table table, MDB_val key,
                                    MDB_cursor_op how, struct slice prefix, struct entry *out)
{
    TRY(txn_spend(txn, 1));
    MDB_val record;
    int code = move(txn, table, &key, &record, how);
    if (code == 0 && slice_starts_with(from_lmdb(key), prefix))
        *out = (struct entry){from_lmdb(key), from_lmdb(record), txn->moves[table]};
    else
        *out = (struct entry){.moves = txn->moves[table]};
    return unless_missing(txn, code);
}

enum bq_status kv_seek(struct txn *txn, enum table table, struct slice key, size_t prefix_size,
                       struct entry *out)
{
    TRY(move_to_entry(txn, table, to_lmdb(key), key.size ? MDB_SET_RANGE : MDB_FIRST,
                      slice_head(key, prefix_size), out));
    /* A damaged tree may lead backwards, and a loop of seeks would then never end. */
    return out->key.data && slice_compare(out->key, key) < 0 ? fail_damaged(txn, "a table") : BQ_OK;
}

enum bq_status kv_seek_before(struct txn *txn, enum table table, struct slice key,
                              size_t prefix_size, struct entry *out)
{
    TRY(kv_seek(txn, table, key, 0, out));
    return move_to_entry(txn, table, to_lmdb(key), out->key.data ? MDB_PREV : MDB_LAST,
                         slice_head(key, prefix_size), out);
}

enum bq_status kv_next(struct txn *txn, enum table table, struct slice prefix, struct entry *entry)
{
    assert(kv_can_step(txn, table, entry));
    return move_to_entry(txn, table, to_lmdb(prefix), MDB_NEXT, prefix, entry);
}

/* Appending needs no search, and leaves pages full rather than half full. LMDB can spill dirty
 * pages only between calls, so each call appends about one page of members. */
static enum bq_status append_members(struct txn *txn, enum table table, struct slice key,
                                     const uint64_t *ascending, size_t count)
{
    enum { AT_ONCE = 512 };
    for (size_t done = 0; done < count; done += AT_ONCE) {
        MDB_val name = to_lmdb(key);
        MDB_val run[2] = {{sizeof *ascending, (void *)(ascending + done)},
                          {count - done < AT_ONCE ? count - done : AT_ONCE}};
        count_write(txn);
        int code = mdb_cursor_put(txn->cursors[table], &name, run, MDB_APPENDDUP | MDB_MULTIPLE);
        TRY(kv_translate(txn->kv, code, txn->err));
    }
    return BQ_OK;
}

enum bq_status kv_member_add(struct txn *txn, enum table table, struct slice key,
                             const uint64_t *ascending, size_t count)
{
    report_write(txn, WRITE_ADD_MEMBERS, table, key,
                 (struct slice){(const char *)ascending, count * sizeof *ascending});
    uint64_t later = NO_MEMBER;
    if (count > 1)
        TRY(kv_member_seek(txn, table, key, ascending[0], &later));
    if (count > 1 && later == NO_MEMBER)
        return append_members(txn, table, key, ascending, count);
    for (size_t i = 0; i < count; i++) {
        int code =
            put(txn, table, key, (struct slice){(const char *)&ascending[i], 8}, MDB_NODUPDATA);
        if (code != MDB_KEYEXIST)
            TRY(kv_translate(txn->kv, code, txn->err));
    }
    return BQ_OK;
}

enum bq_status kv_member_remove(struct txn *txn, enum table table, struct slice key,
                                uint64_t member)
{
    MDB_val name = to_lmdb(key), record = {sizeof member, &member};
    report_write(txn, WRITE_REMOVE_MEMBER, table, key, from_lmdb(record));
    return delete_found(txn, table, move(txn, table, &name, &record, MDB_GET_BOTH), 0);
}

static uint64_t note_member(struct txn *txn, enum table table, int code, const MDB_val *record)
{
    assert(table == TABLE_EQUALS);
    txn->member = code == 0 ? load_u64(record->mv_data) : NO_MEMBER;
    txn->member_moves = txn->moves[table];
    return txn->member;
}

enum bq_status kv_member_seek(struct txn *txn, enum table table, struct slice key, uint64_t from,
                              uint64_t *out)
{
    MDB_val name = to_lmdb(key), record = {sizeof from, &from};
    int code = move(txn, table, &name, &record, MDB_GET_BOTH_RANGE);
    *out = note_member(txn, table, code, &record);
    return *out < from ? fail_damaged(txn, "a table") : unless_missing(txn, code);
}

enum bq_status kv_member_next(struct txn *txn, enum table table, uint64_t *member)
{
    assert(*member == txn->member && txn->member_moves == txn->moves[table]);
    MDB_val name, record;
    int code = move(txn, table, &name, &record, MDB_NEXT_DUP);
    *member = note_member(txn, table, code, &record);
    return unless_missing(txn, code);
}
