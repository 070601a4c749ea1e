/* changelog.h: the change log, which records what each revision replaced. History, reading the
 * past, undo and watches are all answered from it. It is not a write-ahead log: recovery is LMDB's
 * job.
 *
 * A change appends its records as it writes, under keys that start with its revision:
 *
 *   revision  TAG_CATALOG  index      a catalog key, and the record that it had
 *   revision  tag  'o'  last object   a block of old rows
 *   revision  tag  't'  zone          a touch: the objects whose values were replaced
 *   revision  CHANGELOG_HEADER        a changelog_header, then the user's name
 *
 * New values are not recorded. Each is the old value in the next revision that touched the object,
 * or else is still in the tag's column. So an import into an empty store records little more than a
 * bitmap for each tag and zone.
 *
 * What always holds:
 * 1. Only the open change adds records. Expiry deletes whole revisions from the front, and a purge
 *    takes one object out of every revision.
 * 2. Every committed revision after the horizon (`expired` in the head) is whole, and ends with its
 *    header. Those up to the horizon may be partly deleted, and readers ignore them.
 * 3. Old rows belong to objects in the revision's touch. A touched object without old rows had no
 *    value.
 * 4. Old rows are the values from before the change, however often it edited the object.
 * 5. An old row owns its long text, and is counted in its blob's record, until it is deleted. */
#pragma once
#include "storage/column/column.h"
#include "storage/model/revision.h"

/* In place of a tag's number. It sorts last, so that the table only ever grows at its end. */
#define CHANGELOG_HEADER UINT32_MAX

enum {
    CHANGELOG_OLD_ROWS = 'o',
    CHANGELOG_TOUCHED = 't',
};

/* Where the fields of a key start. */
enum { CHANGELOG_TAG_AT = 8, CHANGELOG_PART_AT = 12, CHANGELOG_ZONE_AT = 13 };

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

/* The column of the values that a revision replaced; for revision 0, that of the current values. */
static inline struct column changelog_values_until(uint64_t replaced_at, const struct tag *tag)
{
    return replaced_at ? changelog_old_values(replaced_at, tag) : column_in(TABLE_COLUMNS, tag);
}

/* Records the rows that the touched objects had, and takes over their long texts and blobs. If the
 * change has touched an object before, the rows recorded then are kept, and that object's rows are
 * removed from `old`. */
enum bq_status changelog_replaced(struct txn *txn, uint64_t revision, const struct tag *tag,
                                  zone_number zone, const struct zone_set *touched,
                                  struct buffer *old);

/* `old.data` is NULL where there was no record. */
enum bq_status changelog_catalog_edit(struct txn *txn, uint64_t revision, uint32_t index,
                                      struct slice key, struct slice old);
/* Ends the revision's records. */
enum bq_status changelog_put_header(struct txn *txn, const struct revision *revision);

/* The nearest revision on that side that has any record in the change log, or 0. */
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

/* Steps through the touches of every revision. Zero `revision` and `touch` to start. At the end
 * `revision` is 0 again. */
enum bq_status changelog_walk_touches(struct txn *txn, uint64_t *revision, struct touch *touch);

/* Visits, in order, each tag whose values each revision after `after` altered. At a revision's end
 * it visits CHANGELOG_HEADER. A visit may not read the change log, and ends the walk with *stop. */
typedef enum bq_status changelog_tag_visit(void *context, uint64_t revision, tag_number tag,
                                           bool *stop);
enum bq_status changelog_each_tag(struct txn *txn, uint64_t after, changelog_tag_visit *visit,
                                  void *context);

/* Makes the set hold the objects of one touch, or none. */
enum bq_status changelog_touched(struct txn *txn, uint64_t revision, tag_number tag,
                                 zone_number zone, struct zone_set *out);

/* Stores a touch from which a purge has taken one object, and counts that in the header. */
enum bq_status changelog_purge_touch(struct txn *txn, uint64_t revision, const struct touch *touch);

/* A record of any kind, for expiry and purges, which delete them. */
struct changelog_record {
    struct key key;
    uint64_t revision; /* 0 past the last. */
    tag_number tag;
    char part;      /* CHANGELOG_OLD_ROWS, CHANGELOG_TOUCHED, or 0 for another kind. */
    uint32_t place; /* The last object of a block of old rows, or the zone of a touch. */
    struct slice bytes;
};

enum bq_status changelog_record_seek(struct txn *txn, struct key from,
                                     struct changelog_record *out);
