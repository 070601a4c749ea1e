/* changelog.h: what each revision replaced.
 * New values are not repeated here: each is the old value of the next change to it, or still in its
 * column. So an import into an empty store logs little more than a bitmap for each tag.
 *
 *   revision  TAG_CATALOG  index           a catalog key, and the record that it had
 *   revision  tag  'o'  last object        a block of old rows
 *   revision  tag  't'  zone               the objects touched
 *   revision  CHANGELOG_HEADER                   a changelog_header, then the user's name */
#pragma once
#include "storage/column/column.h"
#include "storage/model/revision.h"

#define CHANGELOG_HEADER                                                    \
    UINT32_MAX /* Sorts last, so that the table only ever grows at its end. \
                */

enum {
    CHANGELOG_OLD_ROWS = 'o',
    CHANGELOG_TOUCHED = 't',
    CHANGELOG_TAG_AT = 8,
    CHANGELOG_PART_AT = 12,
    CHANGELOG_ZONE_AT = 13
};

struct changelog_header {
    int64_t time;
    user_number user;
    uint32_t kind;
    uint64_t purged; /* How many of its edits have been erased. */
};

/* The objects of one zone whose values under one tag a revision altered. */
struct touch {
    tag_number tag; /* 0 before the first, and after the last. */
    zone_number zone;
    struct zone_set objects;
};

struct column changelog_old_values(uint64_t revision, const struct tag *tag);

/* The column of the values that a revision replaced; for 0, of those that still stand. */
static inline struct column changelog_values_until(uint64_t replaced_at, const struct tag *tag)
{
    return replaced_at ? changelog_old_values(replaced_at, tag) : column_in(TABLE_COLUMNS, tag);
}

/* Records the rows that the touched objects had, and takes over their long texts and blobs. It may
 * reorder `old`. Where the change has touched an object before, the first record stands. */
enum bq_status changelog_replaced(struct txn *txn, uint64_t revision, const struct tag *tag,
                                  zone_number zone, const struct zone_set *touched,
                                  struct buffer *old);

/* `old.data` is NULL where there was no record. */
enum bq_status changelog_catalog_edit(struct txn *txn, uint64_t revision, uint32_t index,
                                      struct slice key, struct slice old);
/* Ends the revision's records. */
enum bq_status changelog_put_header(struct txn *txn, const struct revision *revision);

/* The nearest revision on that side of which the log holds anything, or 0. */
enum bq_status changelog_next_revision(struct txn *txn, uint64_t after, uint64_t *out);
enum bq_status changelog_previous_revision(struct txn *txn, uint64_t before, uint64_t *out);

enum bq_status changelog_header_get(struct txn *txn, uint64_t revision, struct revision *out);

struct catalog_edit {
    struct slice key; /* Empty past the revision's last. */
    struct slice old;
};

enum bq_status changelog_catalog_edit_get(struct txn *txn, uint64_t revision, uint32_t index,
                                          struct catalog_edit *out);

/* The revision's first touch at or after a tag and a zone. */
enum bq_status changelog_seek_touch(struct txn *txn, uint64_t revision, tag_number tag,
                                    zone_number zone, struct touch *touch);

/* Steps through a revision's touches, by tag and then by zone. */
enum bq_status changelog_next_touch(struct txn *txn, uint64_t revision, struct touch *touch);

/* Steps through the touches of every revision. Both start zeroed, and `revision` is 0 at the end.
 */
enum bq_status changelog_walk_touches(struct txn *txn, uint64_t *revision, struct touch *touch);

/* Makes the set hold the objects of one touch, or none. */
enum bq_status changelog_touched(struct txn *txn, uint64_t revision, tag_number tag,
                                 zone_number zone, struct zone_set *out);

/* Stores a touch from which a purge has taken one object, and counts that in the header. */
enum bq_status changelog_purge_touch(struct txn *txn, uint64_t revision, const struct touch *touch);

/* Any one record. */
struct changelog_record {
    struct key key;
    uint64_t revision; /* 0 past the last. */
    tag_number tag;
    char part;      /* CHANGELOG_OLD_ROWS, CHANGELOG_TOUCHED, or 0 for another kind. */
    uint32_t place; /* The last object of the one, or the zone of the other. */
    struct slice bytes;
};

enum bq_status changelog_record_seek(struct txn *txn, struct key from,
                                     struct changelog_record *out);
