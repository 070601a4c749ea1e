/* presence.h: which objects carry a tag, and how many. For storage/ only.
 * A zone of numbers is a few blocks, which say so themselves. A zone of texts may be thousands, so
 * those tags keep a set for each zone as well. */
#pragma once
#include "storage/column/column.h"

/* Makes the set hold the zone's objects that carry the tag. */
enum bq_status presence_read(struct view *view, const struct tag *tag, zone_number zone,
                             struct zone_set *out);

/* Leaves in the set those that carry the tag. */
enum bq_status presence_keep(struct view *view, const struct tag *tag, zone_number zone,
                             struct zone_set *set);

/* The first zone, from `from` on, in which some object carries the tag; or NO_ZONE. */
enum bq_status presence_next_zone(struct view *view, const struct tag *tag, zone_number from,
                                  zone_number *out);

/* Records, here and in the directory, that some objects gained the tag and others lost it. */
enum bq_status presence_update(struct view *view, const struct tag *tag, zone_number zone,
                               const struct zone_set *gained, const struct zone_set *lost);
