/* index.h: what every index does: follow a change, be rebuilt from the data, and be checked against
 * it. indexes.c has the table of them. */
#pragma once
#include "storage/column/column.h"
#include "storage/index/checker.h"

/* Some objects of one zone whose values under one tag have been replaced. The tag's column has the
 * new values. */
struct index_delta {
    uint64_t revision; /* 0 in a rebuild. */
    const struct tag *tag;
    zone_number zone;
    const struct zone_set *objects;

    /* For an immediate index: which of the objects had no value before, and which have none now. */
    const struct zone_set *gained, *lost;

    /* For a deferred index. `before` has the values that the index still lists for the objects, or
     * is NULL if those have been retracted. `touched` has every object of the zone whose values
     * under the tag the revision has altered so far. */
    const struct column *before;
    const struct zone_set *touched;
};

enum { INDEX_MAX_TABLES = 4 };

struct index {
    enum table tables[INDEX_MAX_TABLES];
    size_t table_count;
    bool (*covers)(const struct tag *tag);

    /* An immediate index follows each write. A deferred one waits until the change ends, or runs a
     * query, so that it is written once and in order however the edits came. */
    bool deferred;

    /* Every key starts with a tag's number, so a tag without values can be cleared by prefix. */
    bool keyed_by_tag;

    /* The size of the `state` that the functions below get. It starts zeroed, and lasts for one
     * series of deltas, one rebuild or one check. `free_state` frees what it points to. */
    size_t state_size;
    void (*free_state)(void *state);

    enum bq_status (*follow)(struct txn *txn, void *state, const struct index_delta *delta);

    /* Optional. Stores what `follow` has held back. The deltas since the last flush were of this
     * tag, in ascending zones. */
    enum bq_status (*flush)(struct txn *txn, void *state, const struct tag *tag);

    /* Optional, for a deferred index. Takes out what it lists for values that are about to be
     * replaced. It is called only once the index has followed part of the open change, since the
     * change log does not keep the values in between. */
    enum bq_status (*retract)(struct txn *txn, void *state, const struct index_delta *delta);

    /* Fills the index's tables, which are empty. Those before it in indexes.c are already
     * complete. */
    enum bq_status (*rebuild)(const struct index *index, struct view *view, void *state);

    /* Compares the index with the data, which is known to be sound. It counts the records that it
     * visits in `check->visited`, so that strays can be found. */
    enum bq_status (*check)(struct check *check, void *state);
};

/* A `rebuild` for an index of the present values: it follows every zone of every tag. */
enum bq_status index_rebuild_from_columns(const struct index *index, struct view *view,
                                          void *state);

/* For a `check`: calls `check_one` for each tag with values that the index covers, and goes on
 * after a fault. */
enum bq_status index_check_tags(const struct index *index, struct check *check, void *state,
                                enum bq_status (*check_one)(struct check *check, void *state,
                                                            const struct tag *tag));

bool index_covers_all_but_ids(const struct tag *tag);
