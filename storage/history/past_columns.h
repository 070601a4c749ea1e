/* past_columns.h: tells the readers in storage/read/ which column holds an object's values at a
 * revision: the tag's own if they have not changed since, and otherwise one of old rows. */
#pragma once
#include "storage/column/column.h"
#include "storage/context/view.h"

/* Partitions some objects of a zone by the column that holds their values, and visits each part.
 * `old` is NULL for the tag's own column. A visit may alter its part. */
typedef enum bq_status past_column_visit(void *context, const struct column *old,
                                         struct zone_set *part);
enum bq_status past_columns(struct view *view, uint64_t revision, const struct tag *tag,
                            zone_number zone, const struct zone_set *objects,
                            past_column_visit *visit, void *context);

/* Chooses the reader for one object's values at the view's revision. That is `latest`, which reads
 * the tag's own column, or else `old`, which starts zeroed and is pointed at the right rows. */
enum bq_status past_choose_reader(struct view *view, const struct tag *tag, object_number object,
                                  struct column_reader *latest, struct column_reader *old,
                                  struct column_reader **out);

/* Removes from the set the objects that did not carry the tag at the revision. */
enum bq_status past_keep_owners(struct view *view, uint64_t revision, const struct tag *tag,
                                zone_number zone, struct zone_set *set);

/* The first zone, from `from` on, in which some object may carry the tag at the view's revision; or
 * NO_ZONE. */
enum bq_status past_next_zone(struct view *view, const struct tag *tag, zone_number from,
                              zone_number *out);

/* How many objects carry the tag at the view's revision. */
enum bq_status past_count_owners(struct view *view, const struct tag *tag, uint64_t *out);
