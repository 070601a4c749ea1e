/* column.h: a column is a sequence of rows in order of object, cut into blocks (block.h). A tag's
 * values are a column. So are the ids, a revision's old values in the change log, and a vocabulary.
 *
 * A block's key is the column's prefix followed by the block's last object, so one seek finds the
 * only block that can hold an object. A write never edits a block in place: it decodes the blocks
 * that it touches, merges the new rows in, and encodes the result as new blocks.
 *
 * There are three ways to read. A column_walk scans a zone's blocks. A column_reader finds one
 * object at a time, and caches its block. column_fetch finds many scattered objects at once.
 *
 * What always holds:
 * 1. A block lies within one zone, is never empty, and overlaps no other block of its column.
 * 2. All of an object's rows are in one block, distinct and in ascending order of value.
 * 3. Blocks and rows point into the store, and are valid until the transaction's next write. Walks
 *    and readers notice a write, and find their place again at their next call. */
#pragma once
#include "storage/column/block.h"
#include "storage/kv/txn.h"
#include "storage/model/tag_shape.h"

/* A block that is held in memory, with the key that it would have in a table. */
struct held_block {
    char key[8];
    struct slice bytes;
};

struct column {
    enum table table;
    enum layout layout;
    struct key prefix;
    enum value_type type; /* Where it holds a tag's values. */

    /* If set, the column is read from these blocks and not from its table, and cannot be written.
     * Its prefix is then a tag's number. */
    const struct held_block *held;
    size_t held_count;
};

static inline struct column column_in(enum table table, const struct tag *tag)
{
    return (struct column){table, layout_of(tag->type), key_u32(NO_KEY, tag->number), tag->type};
}

/* The first block that ends at or after an object. `zone` is NO_ZONE if there is none. */
struct found_block {
    zone_number zone;
    struct block block;
};

enum bq_status column_seek(struct txn *txn, const struct column *column, object_number object,
                           struct found_block *out);

enum { WALK_AHEAD = 16 };

/* Visits the blocks of a zone that span a wanted offset. Set the first three fields, and zero the
 * rest. */
struct column_walk {
    struct column column;
    zone_number zone;
    const struct zone_set *wanted;
    uint32_t from; /* The first offset not yet visited. The caller may set it back. */
    struct found_block at;

    /* Each block is a page of its own, and a cache miss on one takes longer than scanning it. So
     * the walk finds the next few blocks first, and prefetches them together. */
    struct slice ahead[WALK_AHEAD];
    unsigned ahead_used, ahead_count;
    uint32_t searched_to;
    uint64_t writes;
};

/* Prefetches all of the next block, for a caller that expects to read it whole. */
static inline void column_prefetch_next(const struct column_walk *walk)
{
    if (walk->ahead_used < walk->ahead_count)
        prefetch_bytes(walk->ahead[walk->ahead_used]);
}

/* Moves `at` to the next block that spans a wanted offset, or clears `found` at the end. */
enum bq_status column_step(struct txn *txn, struct column_walk *walk, bool *found);

/* Steps to the next block with wanted rows, and makes `rows` hold those. It is empty at the end. */
enum bq_status column_take_rows(struct txn *txn, struct column_walk *walk, struct buffer *rows);

/* The first tag after `after` that has a key in a table keyed by tag, or 0. */
enum bq_status column_next_tag(struct txn *txn, enum table table, tag_number after,
                               tag_number *out);

/* The first zone, from `from` on, in which the tag has values; or NO_ZONE. */
enum bq_status column_next_zone(struct txn *txn, const struct tag *tag, zone_number from,
                                zone_number *out);

/* One past the last object that has a row. */
enum bq_status column_end(struct txn *txn, const struct column *column, object_number *out);

/* Finds objects' rows, and caches the last block. Set its column, and zero the rest. */
struct column_reader {
    struct column column;
    object_number from, to; /* The objects that `found` answers for. */
    uint64_t writes;
    struct found_block found;
};

/* The object's rows are `count` rows of reader->found.block from `first`. */
enum bq_status column_find(struct txn *txn, struct column_reader *reader, object_number object,
                           uint32_t *first, uint32_t *count);

/* Asks for an object's rows in a column. `row` is filled in if `count` comes out as 1. */
struct fetch {
    const struct column *column;
    object_number object;
    uint32_t count;
    struct row row;
};

enum { MAX_FETCHES = 64 };

/* Does up to MAX_FETCHES fetches in stages, so that their cache misses overlap. */
enum bq_status column_fetch(struct txn *txn, struct fetch *fetches, size_t count);

/* Adds the zone's objects that have a row to the set. */
enum bq_status column_add_owners(struct txn *txn, const struct column *column, zone_number zone,
                                 struct zone_set *set);

/* Replaces all rows of the `touched` objects with `rows`, which are in order of offset, belong to
 * those objects, and do not point into the store. */
enum bq_status column_write(struct txn *txn, const struct column *column, zone_number zone,
                            const struct zone_set *touched, struct rows rows);
