/* txn.h: a transaction on the store's file, and the reads and writes of records within it.
 *
 * A transaction knows tables, keys and bytes. Its owner gives it meaning through two hooks: one
 * that may cancel long work (a view's deadline), and one that hears of every write (replication).
 *
 * What always holds:
 * 1. A transaction belongs to one thread at a time, and a writing one to the thread that began it.
 * 2. A record points into the map, unaligned, and is valid until the transaction's next write.
 * 3. Each table has one cursor, so a walk cannot be interleaved with another seek or write there.
 *    kv_get does not use the cursor. */
#pragma once
#include "storage/kv/file.h"
#include "storage/model/zone.h"

/* The numbers are stored, in a cluster's messages. */
enum write_kind {
    WRITE_PUT = 0,
    WRITE_APPEND = 1,
    WRITE_DELETE = 2,
    WRITE_DELETE_PREFIX = 3,
    WRITE_CLEAR = 4,
    WRITE_ADD_MEMBERS = 5, /* The data is ascending numbers. */
    WRITE_REMOVE_MEMBER = 6,
};

struct write_hook {
    void (*call)(void *context, enum write_kind kind, enum table table, struct slice key,
                 struct slice data);
    void *context;
};

struct progress_hook {
    enum bq_status (*call)(void *context); /* A failure ends the work. */
    void *context;
};

struct txn {
    struct kv *kv;
    struct MDB_txn *mdb; /* NULL once it has ended. */
    struct MDB_cursor *cursors[TABLE_COUNT];
    bool writable;
    struct head head;  /* Changes to it are stored only by txn_save_head. */
    struct error *err; /* Takes the errors of every function that is given the transaction. */

    uint64_t writes;               /* If this has changed, records read earlier are stale. */
    uint64_t committed_writes;     /* The value of `writes` at the last checkpoint. */
    uint64_t moves[TABLE_COUNT];   /* Each cursor's moves, to detect a disturbed walk. */
    uint64_t member, member_moves; /* Where the latest walk of members stands. */
    uint64_t budget;               /* The steps of reading left, plus one; 0 for no limit. */

    struct write_hook on_write; /* Both hooks are optional. */
    struct progress_hook on_progress;
};

/* Begins the transaction, and reads the head. After a failure there is nothing to end. */
enum bq_status txn_begin(struct txn *txn, struct kv *kv, bool writable, struct error *err);
enum bq_status txn_commit(struct txn *txn); /* Ends it, whatever the outcome. */
void txn_abort(struct txn *txn);            /* Does nothing to one that has ended, or is zeroed. */

/* Commits if `status` is BQ_OK, and aborts otherwise. Gives the outcome. */
enum bq_status txn_end(struct txn *txn, enum bq_status status);

/* For work that need not be atomic: commits and begins again if much has been written, to bound
 * memory. The head is then read again. */
enum bq_status txn_checkpoint(struct txn *txn);

enum bq_status txn_read_head(struct txn *txn);
enum bq_status txn_save_head(struct txn *txn);

static inline object_number txn_object_limit(const struct txn *txn)
{
    return (object_number)txn->head.object_limit;
}

/* Long loops call this, so that the transaction's owner can cancel them. */
static inline enum bq_status txn_progress(struct txn *txn)
{
    return txn->on_progress.call ? txn->on_progress.call(txn->on_progress.context) : BQ_OK;
}

/* Counts reading against the budget, and fails with BQ_BUSY past it. A step is about a look-up. */
enum bq_status txn_spend(struct txn *txn, uint64_t steps);

/* Where a walk stands. `key.data` is NULL once it has left its prefix. */
struct entry {
    struct slice key;
    struct slice record;
    uint64_t moves; /* The table's count of cursor moves when the entry was found. */
};

/* `out->data` is NULL when there is no such record. */
enum bq_status kv_get(struct txn *txn, enum table table, struct slice key, struct slice *out);
enum bq_status kv_put(struct txn *txn, enum table table, struct slice key, struct slice record);
enum bq_status kv_delete(struct txn *txn, enum table table, struct slice key); /* If it is there. */
enum bq_status kv_delete_prefix(struct txn *txn, enum table table, struct slice prefix);
enum bq_status kv_clear(struct txn *txn, enum table table);
enum bq_status kv_count(struct txn *txn, enum table table, uint64_t *out); /* Of its records. */

/* For a key that sorts after all others. It leaves pages full. */
enum bq_status kv_append(struct txn *txn, enum table table, struct slice key, struct slice record);

/* The first entry at or after `key`, or the last one before it, among those that share its first
 * `prefix_size` bytes. */
enum bq_status kv_seek(struct txn *txn, enum table table, struct slice key, size_t prefix_size,
                       struct entry *out);
enum bq_status kv_seek_before(struct txn *txn, enum table table, struct slice key,
                              size_t prefix_size, struct entry *out);

/* Moves to the next entry. Nothing else may have moved the table's cursor since this entry was
 * found. */
enum bq_status kv_next(struct txn *txn, enum table table, struct slice prefix, struct entry *entry);

static inline bool kv_can_step(const struct txn *txn, enum table table, const struct entry *entry)
{
    return entry->moves == txn->moves[table];
}

/* In TABLE_EQUALS a key holds an ordered set of 64-bit numbers, its members. A walk of them starts
 * with kv_member_seek, and gives NO_MEMBER at its end. */
#define NO_MEMBER UINT64_MAX
enum bq_status kv_member_add(struct txn *txn, enum table table, struct slice key,
                             const uint64_t *ascending, size_t count);
enum bq_status kv_member_remove(struct txn *txn, enum table table, struct slice key,
                                uint64_t member);
enum bq_status kv_member_seek(struct txn *txn, enum table table, struct slice key, uint64_t from,
                              uint64_t *out);

/* Replaces `member`, which the last seek or step gave, with the next. Nothing else may have moved
 * the table's cursor since. */
enum bq_status kv_member_next(struct txn *txn, enum table table, uint64_t *member);

/* Says that stored bytes make no sense. `owner` is a transaction or a view. */
#define fail_damaged(owner, what) \
    fail((owner)->err, BQ_CORRUPT, "The store is damaged: %s cannot be read.", what)
