/* equals.h: finds the objects that have a given text or link. For storage/ only.
 * Each tag has one ordered set of [digest, 32 bits][object, 32 bits]. A link's digest is its
 * target. A text's is a hash of its folded form, which serves `is` and `iis` alike, so a hit is
 * only a candidate. Ids are hashed as they are. */
#pragma once
#include "storage/column/column.h"

bool equals_covers(enum value_type type);

uint32_t equals_hash(const struct view *view, struct slice bytes);

/* The digest of a string or pointer. It uses `scratch` as it likes. */
enum bq_status equals_digest(struct view *view, struct slice text, struct buffer *scratch,
                             uint32_t *out);

static inline uint64_t equals_entry(uint32_t digest, object_number object)
{
    return (uint64_t)digest << 32 | object;
}

/* Walks the objects with a digest, ascending from `from`, up to NO_OBJECT. Nothing else may use
 * the table in between. */
enum bq_status equals_first(struct view *view, tag_number tag, uint32_t digest, object_number from,
                            object_number *out);
enum bq_status equals_next(struct view *view, uint32_t digest, object_number *out);

/* Entries on their way into and out of one tag's set. Sorting them first turns a bulk change's
 * scattered writes into one pass. It starts zeroed. */
struct equals_update {
    struct buffer removed, added; /* Of uint64_t. */
    struct buffer rows, text, folded;
};

/* Appends to `entries` those of the column's rows for some objects of a zone. */
enum bq_status equals_gather(struct view *view, struct equals_update *update,
                             const struct column *column, zone_number zone,
                             const struct zone_set *objects, struct buffer *entries);

bool equals_update_is_large(const struct equals_update *update);

/* Stores the entries, and leaves the update empty. One that is in both lists stays. */
enum bq_status equals_apply(struct view *view, struct equals_update *update, tag_number tag);
void equals_update_free(struct equals_update *update);
