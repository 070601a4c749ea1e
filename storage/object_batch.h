/* object_batch.h: reads the values of many objects at once, into plain arrays.
 * Each function reads as of a revision: view_revision, or an earlier one that past_check allows. */
#pragma once
#include "storage/tag.h"

/* Where a batch's objects lie in one zone. */
struct batch_zone {
    zone_number zone;
    uint32_t first_row, count;
    struct zone_set set;
    uint16_t ranks[ZONE_WORDS]; /* How many members come before each word of the set. */
};

/* Some objects. An object's place among them is its row. */
struct object_batch {
    const object_number *objects; /* Ascending, and distinct. */
    uint32_t count;
    const struct batch_zone *zones; /* NULL until object_batch_index. */
    size_t zone_count;
};

/* Reading needs the index, which takes room for so many zones. */
size_t object_batch_count_zones(const struct object_batch *batch);
void object_batch_index(struct object_batch *batch, struct batch_zone *room);

/* Where values are appended. Set all but the last two fields. */
struct batch_values {
    struct buffer *rows; /* The row (uint32_t) that each value belongs to. */

    /* int64_t, double or struct slice; a link is its target's number. NULL to read only `rows`. */
    struct buffer *values;

    /* For texts, which may be shared: each value's index (uint32_t) in `values`. A text points into
     * the store, or into the arena if it is a long one. */
    struct buffer *codes;
    struct arena *long_texts;

    bool integers_as_reals;
    bool one_is_enough; /* Without `values`: a row need not come once for each of its values. */

    /* Optional, for a wildcard: divides the tags into so many parts, and reads only one of them. */
    uint32_t part, parts;

    /* Optional, for a wildcard. It is called now and then to use what has been appended, and may
     * then empty the buffers and give their room back. */
    enum bq_status (*drain)(struct batch_values *values);

    size_t room; /* The bytes that may still be appended. Past that, reading gives up. */

    bool is_out_of_order; /* The rows are not ascending. */
    bool is_over_room;    /* Set with the failure, which is BQ_QUERY_TOO_COMPLEX. */
};

/* The values under one tag, which may be id_tag. */
enum bq_status batch_read(struct view *view, uint64_t revision, const struct tag *tag,
                          const struct object_batch *batch, struct batch_values *out);

/* The values under every readable tag of that name whose type is among `types`, where a type's bit
 * is 1 << type. The work follows the tags that these objects carry, not how many there are. */
enum bq_status batch_read_named(struct view *view, uint64_t revision, struct slice name,
                                unsigned types, const struct object_batch *batch,
                                struct batch_values *out);

/* The objects that link to these under a tag. */
enum bq_status batch_read_referrers(struct view *view, uint64_t revision, const struct tag *tag,
                                    const struct object_batch *batch, struct batch_values *out);
