/* tables.h: the tables of the store's file, its head record, and how keys are built. */
#pragma once
#include <assert.h>

#include "base/bytes.h"
#include "base/error.h"

/* docs/format.md has the keys and records of the data, and architecture.md of the indexes. */
enum table {
    /* The data. Backups and a cluster's messages name all these tables by number. */
    TABLE_STATE = 0,
    TABLE_CATALOG = 1,
    TABLE_COLUMNS = 2,
    TABLE_CHUNKS = 3,
    TABLE_BLOBS = 4,
    TABLE_CHANGELOG = 5,
    /* Indexes: all can be made again from the data. */
    TABLE_COUNTS = 6,
    TABLE_HISTORY = 7,
    TABLE_DIRECTORY = 8,
    TABLE_PRESENCE = 9,
    TABLE_EQUALS = 10,
    TABLE_VOCABULARY = 11,
    TABLE_WORDS = 12,
    TABLE_POSTINGS = 13,
    TABLE_FRESH = 14,
    TABLE_COUNT,
};

/* False for an index's table, and for a number that names no table. */
static inline bool table_holds_data(enum table table)
{
    return table == TABLE_STATE || table == TABLE_CATALOG || table == TABLE_COLUMNS ||
           table == TABLE_CHUNKS || table == TABLE_BLOBS || table == TABLE_CHANGELOG;
}

/* Steps through the data's tables, starting from TABLE_STATE. Gives TABLE_COUNT after the last. */
static inline enum table next_data_table(enum table table)
{
    do
        table++;
    while (table < TABLE_COUNT && !table_holds_data(table));
    return table;
}

enum {
    /* Records are kept to one page wherever possible. LMDB finds a single free page at once, but
     * has to search for a run of them; and it bounds a transaction's memory in records, not in
     * bytes. */
    PAGE_RECORD_MAX = 4080,
    INLINE_RECORD_MAX = 2000, /* Up to about this, a record shares its page with others. */
};

enum { FORMAT_VERSION = 1 };

#define HEAD_KEY S("head")
#define POSITION_KEY S("cluster") /* See replica.h. */
#define AUTHOR_PREFIX S("a")
#define LEASE_KEY S("lease")
#define HORIZON_KEY S("expired")

/* The state of the whole store, as it is recorded. */
struct head {
    uint32_t format;
    uint32_t index_version;
    uint64_t revision;
    uint64_t epoch;
    uint64_t hash_seed;
    uint64_t last_serial; /* Of the chunked texts and blobs. */
    uint64_t object_limit;
    uint64_t expired; /* The change log holds only the revisions after this one. */
    uint64_t purged;  /* The latest revision from which a purge has erased an edit. */
};

/* The record of HORIZON_KEY: when the last revision to expire was made. Version 1.0.0 does not keep
 * it up, so it counts only while its revision is the head's `expired`. */
struct horizon {
    uint64_t revision;
    int64_t time;
};

/* A key of a few big-endian numbers. */
struct key {
    char bytes[23];
    unsigned char size;
};

static inline struct key key_u8(struct key key, unsigned char number)
{
    assert(key.size + sizeof number <= sizeof key.bytes);
    key.bytes[key.size++] = (char)number;
    return key;
}

static inline struct key key_u32(struct key key, uint32_t number)
{
    assert(key.size + sizeof number <= sizeof key.bytes);
    store_be32(key.bytes + key.size, number);
    key.size += 4;
    return key;
}

static inline struct key key_u64(struct key key, uint64_t number)
{
    assert(key.size + sizeof number <= sizeof key.bytes);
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
