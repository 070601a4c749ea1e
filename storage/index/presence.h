/* presence.h: which objects carry a tag, and how many.
 * A zone of numbers is a few blocks, which say so themselves. A zone of texts may be thousands, so
 * those tags keep a set for each zone as well. */
#pragma once
#include "storage/index/index.h"

extern const struct index presence_index;

/* Makes the set hold the zone's objects that carry the tag. */
enum bq_status presence_read(struct txn *txn, const struct tag *tag, zone_number zone,
                             struct zone_set *out);

/* How many objects carry the tag. */
enum bq_status presence_count(struct txn *txn, const struct tag *tag, uint64_t *out);

/* Leaves in the set those that carry the tag. */
enum bq_status presence_keep(struct txn *txn, const struct tag *tag, zone_number zone,
                             struct zone_set *set);

/* The first zone, from `from` on, in which some object carries the tag; or NO_ZONE. */
enum bq_status presence_next_zone(struct txn *txn, const struct tag *tag, zone_number from,
                                  zone_number *out);
