/* scan.h: what all filters share: testing a column's rows, a block at a time. */
#pragma once
#include "storage/column/chunks.h"
#include "storage/column/column.h"
#include "storage/context/view.h"
#include "storage/filter.h"

enum block_result { HOLDS_FOR_MARKED, HOLDS_FOR_NONE, HOLDS_FOR_ALL, TEST_EACH_ROW };

/* The first member of each kind of filter that reads rows. */
struct scan {
    struct filter filter;
    struct buffer text, folded; /* Scratch space for `holds`. */

    enum bq_status (*holds)(struct scan *scan, const struct row *row, bool *out);

    /* Optional: tests a whole block, and marks the rows that pass in the mask. It only speeds
     * things up, and must agree with `holds`. For a block of texts the mask has a bit for each
     * entry, and comes zeroed. */
    enum block_result (*mark)(struct scan *scan, const struct block *block, uint64_t *mask);
};

/* A zeroed filter of `size` bytes, whose `narrow_latest` scans the tag's column. NULL without
 * memory. */
void *scan_new(struct view *view, const struct tag *tag, size_t size);

/* Narrows the set by a column of the tag's values, or by the one in a table. */
enum bq_status scan_column(struct scan *scan, const struct column *column, zone_number zone,
                           struct zone_set *set);
enum bq_status scan_table(struct scan *scan, enum table table, zone_number zone,
                          struct zone_set *set);

/* The `narrow` of every filter that has a `narrow_latest`. */
enum bq_status filter_narrow_in_view(struct filter *filter, zone_number zone, struct zone_set *set);

/* A row's searched text (value.h), folded if asked. It lasts until the next call. */
enum bq_status scan_text(struct scan *scan, const struct row *row, bool folded, struct slice *out);

/* Points `text` at its folded form, in the view's arena. */
enum bq_status scan_keep_folded(struct scan *scan, struct slice *text);

/* For a tag of numbers or links: the rows whose keys are among these, which it sorts. */
enum bq_status filter_keys(struct view *view, const struct tag *tag, uint64_t *keys, size_t count,
                           struct filter **out);

static inline void mask_add(uint64_t *mask, uint32_t index)
{
    mask[index / 64] |= UINT64_C(1) << (index % 64);
}
