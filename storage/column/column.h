/* column.h: rows in order of object, as blocks keyed by a prefix and each block's last object.
 * A tag's values are a column. So are the ids, the old values in the log, and a vocabulary. */
#pragma once
#include "storage/column/block.h"
#include "storage/kv/txn.h"
#include "storage/model/tag_shape.h"

struct column {
    enum table table;
    enum layout layout;
    struct key prefix;
    enum value_type type; /* Where it holds a tag's values. */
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

/* Visits the blocks of a zone that span a wanted offset. It starts zeroed but for those three. */
struct column_walk {
    struct column column;
    zone_number zone;
    const struct zone_set *wanted;
    uint32_t
        from; /* The offsets before this one are done with. After a write it may be set back. */
    struct found_block at;

    /* Each block is a page of its own, and waiting for one takes longer than scanning it. So the
     * next few are found first, and asked for all at once. */
    struct slice ahead[WALK_AHEAD];
    unsigned ahead_used, ahead_count;
    uint32_t looked_to;
    uint64_t writes;
};

/* Says that the next block is likely to be read whole. */
static inline void column_warm_next(const struct column_walk *walk)
{
    if (walk->ahead_used < walk->ahead_count)
        prefetch_bytes(walk->ahead[walk->ahead_used]);
}

/* Steps `at` to the next such block. */
enum bq_status column_step(struct txn *txn, struct column_walk *walk, bool *found);

/* Steps likewise, and replaces what `rows` held with the block's wanted rows; none at the end. */
enum bq_status column_take_rows(struct txn *txn, struct column_walk *walk, struct buffer *rows);

/* The first tag after `after` that has a key in a table keyed by tag, or 0. */
enum bq_status column_next_tag(struct txn *txn, enum table table, tag_number after,
                               tag_number *out);

/* The first zone, from `from` on, in which the tag has values; or NO_ZONE. */
enum bq_status column_next_zone(struct txn *txn, const struct tag *tag, zone_number from,
                                zone_number *out);

/* One past the last object that has a row. */
enum bq_status column_end(struct txn *txn, const struct column *column, object_number *out);

/* Finds objects' rows, and remembers its block. It starts zeroed but for its column. */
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

/* Does a few side by side, so that their waits for memory overlap. */
enum bq_status column_fetch(struct txn *txn, struct fetch *fetches, size_t count);

/* Adds the zone's objects that have a row to the set. */
enum bq_status column_add_owners(struct txn *txn, const struct column *column, zone_number zone,
                                 struct zone_set *set);

/* Replaces all rows of the `touched` objects with `rows`, which are in order of offset, belong to
 * those objects, and do not point into the store. */
enum bq_status column_write(struct txn *txn, const struct column *column, zone_number zone,
                            const struct zone_set *touched, struct rows rows);
