/* equals.h: finds the objects that have a given text or link.
 * Each tag has one ordered set of [digest, 32 bits][object, 32 bits]. A link's digest is its
 * target. A text's is a hash of its folded form, which serves `is` and `iis` alike, so a hit is
 * only a candidate. Ids are hashed as they are. */
#pragma once
#include "storage/index/index.h"

extern const struct index equals_index;

bool equals_covers(enum value_type type);

uint32_t equals_hash(const struct txn *txn, struct slice bytes);

/* The digest of a value's searched text. It overwrites `scratch`. */
enum bq_status equals_digest(struct txn *txn, struct slice text, struct buffer *scratch,
                             uint32_t *out);

static inline uint64_t equals_entry(uint32_t digest, object_number object)
{
    return (uint64_t)digest << 32 | object;
}

/* Walks the objects that have a digest, ascending from `from`, and gives NO_OBJECT at the end.
 * equals_next replaces `object` with the next. Nothing else may use the table in between. */
enum bq_status equals_first(struct txn *txn, tag_number tag, uint32_t digest, object_number from,
                            object_number *out);
enum bq_status equals_next(struct txn *txn, uint32_t digest, object_number *object);

/* Entries to add to one tag's set, and to remove from it. Sorting them first turns a bulk change's
 * scattered writes into one pass over the set. Zero it before use. */
struct equals_update {
    struct buffer removed, added; /* Of uint64_t. */
    struct buffer rows, text, folded;
};

/* Appends the entries for some rows that a zone has in a column. `update` lends it room. */
enum bq_status equals_list_rows(struct txn *txn, struct equals_update *update,
                                const struct column *column, zone_number zone, struct rows rows,
                                struct buffer *entries);

/* Stores the entries, and leaves the update empty. One that is in both lists stays. */
enum bq_status equals_apply(struct txn *txn, struct equals_update *update, tag_number tag);
void equals_update_free(struct equals_update *update);
