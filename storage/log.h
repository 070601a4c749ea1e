/* log.h: what each revision replaced. For storage/ only.
 * New values are not repeated here: each is the old value of the next change to it, or still in its
 * column. So an import into an empty store logs little more than a bitmap for each tag.
 *
 *   revision  TAG_CATALOG  index           a catalog key, and the record that it had
 *   revision  tag  'o'  last object        a block of old rows
 *   revision  tag  't'  zone               the objects touched
 *   revision  LOG_HEADER                   when, who, and what kind */
#pragma once
#include "storage/change_state.h"
#include "storage/column.h"

#define LOG_HEADER UINT32_MAX /* Sorts last, so that the table only ever grows at its end. */

struct log_header {
    int64_t time;
    user_number user;
    uint32_t kind;
};

/* The objects of one zone whose values under one tag a revision altered. */
struct touch {
    tag_number tag; /* 0 before the first, and after the last. */
    zone_number zone;
    struct zone_set objects;
};

struct column log_old_values(uint64_t revision, const struct tag *tag);

/* Records the rows that the touched objects had, and takes over their long texts. It may reorder
 * `old`. Where the change has touched an object before, the first record stands. */
enum bq_status log_replaced(struct change *change, const struct tag *tag, zone_number zone,
                            const struct zone_set *touched, struct buffer *old);

/* `old.data` is NULL where there was no record. */
enum bq_status log_catalog_edit(struct change *change, struct slice key, struct slice old);
enum bq_status log_close(struct change *change);

/* Steps through a revision's touches, by tag and then by zone. */
enum bq_status log_next_touch(struct view *view, uint64_t revision, struct touch *touch);

/* Makes the set hold the objects of one touch, or none. */
enum bq_status log_touched(struct view *view, uint64_t revision, tag_number tag, zone_number zone,
                           struct zone_set *out);
