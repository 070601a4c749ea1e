/* presence.h: which objects carry a tag, and how many.
 * A zone of numbers takes only a few blocks, so their owners are read straight from the column. A
 * zone of texts may take thousands, so for those tags this index keeps a set for each zone. */
#pragma once
#include "storage/index/index.h"

extern const struct index presence_index;

/* Makes the set hold the zone's objects that carry the tag. */
enum bq_status presence_read(struct txn *txn, const struct tag *tag, zone_number zone,
                             struct zone_set *out);

/* How many objects carry the tag. */
enum bq_status presence_count(struct txn *txn, const struct tag *tag, uint64_t *out);

/* Removes from the set the objects that do not carry the tag. */
enum bq_status presence_intersect(struct txn *txn, const struct tag *tag, zone_number zone,
                                  struct zone_set *set);

/* The first zone, from `from` on, in which some object carries the tag; or NO_ZONE. */
enum bq_status presence_next_zone(struct txn *txn, const struct tag *tag, zone_number from,
                                  zone_number *out);
