/* txn.h: the one thin layer over LMDB, and the insides of a view. For storage/ only.
 * Each table has one cursor in a view, so a walk must not be mixed with other use of its table.
 * A record points into the map, unaligned; in a change's view it dies with the next write. */
#pragma once
#include "base/bytes.h"
#include "base/number_map.h"
#include "storage/view.h"

/* docs/format.md has the keys and records of the data, and architecture.md of the indexes. */
enum table {
    /* The data. */
    TABLE_STATE,
    TABLE_CATALOG,
    TABLE_COLUMNS,
    TABLE_CHUNKS,
    TABLE_BLOBS,
    TABLE_CHANGELOG,
    /* Indexes: all can be made again from the data. */
    TABLE_COUNTS,
    TABLE_HISTORY,
    TABLE_DIRECTORY,
    TABLE_PRESENCE,
    TABLE_EQUALS,
    TABLE_VOCABULARY,
    TABLE_WORDS,
    TABLE_POSTINGS,
    TABLE_FRESH,
    TABLE_COUNT,
    FIRST_INDEX = TABLE_COUNTS,
};

enum {
    /* No record is longer where that can be helped: LMDB finds single free pages at once, but
     * searches for runs of them, and bounds a transaction's memory in records, not bytes. */
    PAGE_RECORD_MAX = 4080,
    INLINE_RECORD_MAX = 2000, /* Up to about this, a record shares its page with others. */
};

enum { FORMAT_VERSION = 1 };

#define HEAD_KEY S("head")
#define POSITION_KEY S("cluster") /* See replica.h. */
#define AUTHOR_PREFIX S("a")
#define LEASE_KEY S("lease")

/* The state of the whole store, as it is recorded. */
struct head {
    uint32_t format;
    uint32_t index_version;
    uint64_t revision;
    uint64_t epoch;
    uint64_t hash_seed;
    uint64_t last_serial; /* Of the chunked texts and blobs. */
    uint64_t object_limit;
    uint64_t expired; /* The log holds only the revisions after this one. */
    uint64_t purged;  /* The latest revision from which a purge has erased an edit. */
};

/* Fails unless this program reads that format. `what` is "store" or "backup". */
enum bq_status format_check(uint32_t format, const char *what, struct error *err);

struct kv; /* The open database. */

struct view {
    struct kv *kv;
    struct MDB_txn *txn;
    struct MDB_cursor *cursors[TABLE_COUNT];
    uint64_t writes; /* Counts them, so that whoever holds a record can tell that it has died. */
    uint64_t moves;  /* Of the cursors, so that a walk can tell that it has been disturbed. */
    struct effects *effects; /* If set, every kv_ function that writes notes here what it did. */
    struct head head;
    struct identity identity;
    const struct deadline *deadline;
    uint64_t budget; /* The steps left, plus one; 0 for no limit. */
    struct error *err;
    struct arena arena;
    struct number_map tags;
    struct object_scratch *objects;

    /* Its place in the store's list, if view_open made it. */
    struct store *store;
    struct view *older;
    struct view *newer;
    int64_t opened_ns;
};

/* A key of a few big-endian numbers. */
struct key {
    char bytes[23];
    unsigned char size;
};

static inline struct key key_u8(struct key key, unsigned char number)
{
    key.bytes[key.size++] = (char)number;
    return key;
}

static inline struct key key_u32(struct key key, uint32_t number)
{
    store_be32(key.bytes + key.size, number);
    key.size += 4;
    return key;
}

static inline struct key key_u64(struct key key, uint64_t number)
{
    store_be64(key.bytes + key.size, number);
    key.size += 8;
    return key;
}

#define NO_KEY ((struct key){.size = 0})

static inline struct key key_pair(uint32_t first, uint32_t second)
{
    return key_u32(key_u32(NO_KEY, first), second);
}

static inline struct slice key_slice(const struct key *key)
{
    return (struct slice){key->bytes, key->size};
}

/* Where a walk stands. `key.data` is NULL once it has left its prefix. */
struct entry {
    struct slice key;
    struct slice record;
};

enum kv_mode {
    KV_LIVE,
    KV_FROZEN, /* Only for reading, and only while nothing writes to the file. */
    KV_DRAFT,  /* Empty, and under another name until it is published. For one thread. */
};

bool kv_exists(const char *directory);

/* Refuses a file that is cut short, or of another format, and leaves it as it was. The directory's
 * name must outlive the database. */
enum bq_status kv_open(const char *directory, enum kv_mode mode, unsigned max_readers,
                       struct kv **out, struct error *err);
enum bq_status kv_publish(struct kv *draft, struct error *err);
void kv_close(struct kv *kv); /* Takes NULL. Deletes a draft that was not published. */

const char *kv_table_name(enum table table);
bool kv_lacks_indexes(const struct kv *kv); /* Only a frozen one can. */

/* Whether a transaction was refused because a commit's last write had failed. All will be. */
bool kv_has_given_up(struct kv *kv);

/* When a large transaction last took page buffers, which LMDB frees only when it is closed; or 0.
 */
int64_t kv_large_txn_ns(const struct kv *kv);
uint64_t kv_file_size(const struct kv *kv); /* 0 if it cannot be told. */

/* The most that the file can hold, if a lack of address space makes that less than usual; or 0. */
size_t kv_reduced_size(const struct kv *kv);

/* A write transaction belongs to the thread that began it. A commit ends it, come what may. */
enum bq_status kv_begin(struct kv *kv, bool write, struct MDB_txn **out, struct error *err);
enum bq_status kv_commit(struct kv *kv, struct MDB_txn *txn, struct error *err);
void kv_abort(struct MDB_txn *txn); /* Takes NULL. */
void kv_close_cursors(struct view *view);

/* `out->data` is NULL when there is no such record. */
enum bq_status kv_get(struct view *view, enum table table, struct slice key, struct slice *out);
enum bq_status kv_put(struct view *view, enum table table, struct slice key, struct slice record);
enum bq_status kv_delete(struct view *view, enum table table,
                         struct slice key); /* If it is there. */
enum bq_status kv_delete_prefix(struct view *view, enum table table, struct slice prefix);
enum bq_status kv_clear(struct view *view, enum table table);
enum bq_status kv_count(struct view *view, enum table table, uint64_t *out); /* Of its records. */

/* For a key that sorts after all others. It leaves pages full. */
enum bq_status kv_append(struct view *view, enum table table, struct slice key,
                         struct slice record);

/* The first entry at or after `key`, or the last one before it, among those that share its first
 * `prefix_size` bytes. */
enum bq_status kv_seek(struct view *view, enum table table, struct slice key, size_t prefix_size,
                       struct entry *out);
enum bq_status kv_seek_before(struct view *view, enum table table, struct slice key,
                              size_t prefix_size, struct entry *out);
enum bq_status kv_next(struct view *view, enum table table, struct slice prefix, struct entry *out);

/* In TABLE_EQUALS a key holds an ordered set of 64-bit numbers.
 * A walk gives NO_MEMBER at its end. */
#define NO_MEMBER UINT64_MAX
enum bq_status kv_member_add(struct view *view, enum table table, struct slice key,
                             const uint64_t *ascending, size_t count);
enum bq_status kv_member_remove(struct view *view, enum table table, struct slice key,
                                uint64_t member);
enum bq_status kv_member_seek(struct view *view, enum table table, struct slice key, uint64_t from,
                              uint64_t *out);
enum bq_status kv_member_next(struct view *view, enum table table, uint64_t *out);

/* Says that stored bytes make no sense. */
#define fail_damaged(view, what) \
    fail((view)->err, BQ_CORRUPT, "The store is damaged: %s cannot be read.", what)

/* A view on a transaction that its caller ends, and the record of what it changed in the head. */
enum bq_status view_attach(struct view *view, struct kv *kv, struct MDB_txn *txn,
                           const struct caller *caller, struct error *err);
void view_detach(struct view *view);
enum bq_status view_read_head(struct view *view);
enum bq_status view_save_head(struct view *view);
