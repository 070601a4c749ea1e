/* history_index.h: finds the revisions that touched an object. Its records are empty, and its keys
 * are:
 *
 *   zone (4)   offset (2)   tag (4)   revision (8)
 *
 * A touch of more than HISTORY_MAX_LISTED objects takes a single key, with ANY_OFFSET, so that a
 * bulk change does not pay for each object. The change log then says which objects they were. */
#pragma once
#include "storage/changelog/changelog.h"
#include "storage/index/index.h"

extern const struct index history_index;

enum { HISTORY_MAX_LISTED = 16, ANY_OFFSET = ZONE_OBJECTS, PAST_ZONE };

enum bq_status history_index_add(struct txn *txn, uint64_t revision, const struct touch *touch);
enum bq_status history_index_remove(struct txn *txn, uint64_t revision, const struct touch *touch);

struct history_entry {
    uint32_t offset; /* PAST_ZONE, with tag 0, where the zone has no more. */
    tag_number tag;
    uint64_t revision;
};

/* The zone's first entry at or after `from`. */
enum bq_status history_seek(struct txn *txn, zone_number zone, struct history_entry from,
                            struct history_entry *out);

/* Whether reading every later revision costs less than looking these objects up. */
bool history_prefers_changelog(const struct txn *txn, uint64_t after,
                               const struct zone_set *objects);

/* Replaces what `out` held with the ascending numbers (uint64_t) of the tags that revisions after
 * `after` altered on any of the objects, and perhaps of others that they altered in the zone. */
enum bq_status history_tags_since(struct txn *txn, uint64_t after, zone_number zone,
                                  const struct zone_set *objects, struct buffer *out);

/* The first revision after `after` that altered the object's values under the tag, or 0. */
enum bq_status history_next_change(struct txn *txn, tag_number tag, object_number object,
                                   uint64_t after, uint64_t *out);

/* Likewise the last one before `before` that has not expired. */
enum bq_status history_previous_change(struct txn *txn, tag_number tag, object_number object,
                                       uint64_t before, uint64_t *out);
