/* facet.h: sums up one tag's values over a set of objects. The result lives as long as the view. */
#pragma once
#include "storage/object_set.h"
#include "storage/tag.h"

enum { FACET_DEFAULT_VALUES = 20, FACET_MAX_VALUES = 10000, FACET_MAX_BUCKETS = 20 };

struct facet_value {
    struct value value;
    uint64_t count;
};

/* From `low` up to `high`, which counts only in the last bucket. */
struct facet_bucket {
    struct value low, high;
    uint64_t count;
};

struct facet {
    enum value_type type;       /* Of the values: binaries are summed up by their MIME types. */
    uint64_t count;             /* Of the objects that have the tag. */
    struct facet_value *values; /* Commonest first, then ascending. */
    size_t value_count;

    bool is_scalar; /* Then, if `count` is not 0, the rest is set. */
    struct value min, max;
    struct facet_bucket buckets[FACET_MAX_BUCKETS]; /* Of equal width, from `min` to `max`. */
    size_t bucket_count;
};

/* It lists at most `limit` values, from 1 to FACET_MAX_VALUES. */
enum bq_status facet_compute(struct view *view, const struct tag *tag,
                             const struct object_set *objects, size_t limit, struct facet *out);
