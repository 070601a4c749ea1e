/* past.h: the store as it was just after an earlier revision, through the rights that the caller
 * has now. The work follows what has changed since, not the size of the store.
 * Call past_check first: for a revision that it refuses, the answers here may be wrong. */
#pragma once
#include "storage/filter.h"

/* Fails as history_check does, and also with BQ_GONE if a purge has erased a later edit. */
enum bq_status past_check(struct view *view, uint64_t revision);

/* The first revision that past_check accepts. */
uint64_t past_earliest(const struct view *view);

/* Turns a view that view_open has just made into one of an earlier revision, under today's rights
 * and schema. All that reads values through the view then gives the past: objects, filters, sort
 * keys, value counts and links. Nothing of that kind may have been made on the view before.
 * Fails as past_check does, and with BQ_GONE for a number that a restore has skipped. */
enum bq_status view_rewind(struct view *view, uint64_t revision);

/* Reads objects at any revision. It lives as long as the view. */
struct past;
enum bq_status past_open(struct view *view, struct past **out);

/* Like object_values, and it also accepts a dropped tag (history.h). The values last until the next
 * call. Even where a purge makes past_check refuse the revision, they are right for the revisions
 * just before and just after any edit of them that is still in the change log. */
enum bq_status past_values(struct past *past, uint64_t revision, const struct tag *tag,
                           object_number object, struct values *out);

/* Like object_tags. Tags dropped since are left out. The list lasts until the next call. */
enum bq_status past_tags(struct past *past, uint64_t revision, object_number object,
                         struct tag_list *out);

/* Partitions some objects of a zone by the first revision after `revision` that replaced their
 * values under the tag. It visits each part that is not empty, in order of revision. The last part,
 * with `replaced_at` 0, has the objects whose values are still current. A visit may alter its
 * part. */
typedef enum bq_status past_visit(void *context, uint64_t replaced_at, struct zone_set *part);
enum bq_status past_split(struct view *view, uint64_t revision, const struct tag *tag,
                          zone_number zone, const struct zone_set *objects, past_visit *visit,
                          void *context);

/* What filter->narrow would have left of the set at that revision. filter_next_zone knows only the
 * view's own revision; the targets of filter_links_into are taken as given. */
enum bq_status filter_narrow_at(struct filter *filter, uint64_t revision, zone_number zone,
                                struct zone_set *set);
