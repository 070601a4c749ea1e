/* history.h: the revisions that the log still holds, and what each touched of the tags that the
 * caller may read now. Revision numbers rise, but not always by one. past.h has the values. */
#pragma once
#include "storage/change.h"

/* The log holds the revisions after this one. */
uint64_t history_horizon(const struct view *view);

/* Whether the log holds all that came after `revision`. Fails with BQ_GONE if some has expired, and
 * with BQ_INVALID_REQUEST for a revision that is yet to come. */
enum bq_status history_check(struct view *view, uint64_t revision);

/* The first revision after `after` that is still held, whether or not the caller may see any of it.
 * `user` points into the store. */
enum bq_status history_next(struct view *view, uint64_t after, struct revision *out);
enum bq_status history_previous(struct view *view, uint64_t before, struct revision *out);

/* Fails as history_check does, and with BQ_NOT_FOUND unless it has an edit that the caller may
 * read.
 */
enum bq_status history_find(struct view *view, uint64_t number, struct revision *out);

/* The objects of one zone whose values under one tag a revision altered. It starts zeroed. */
struct touched {
    const struct tag *tag; /* NULL at the end. */
    bool dropped;          /* Then the tag is good only for reading its history. */
    zone_number zone;
    struct zone_set objects;
};

/* Steps through a revision's touches, by tag number and then by zone. */
enum bq_status history_next_touched(struct view *view, uint64_t revision, struct touched *touched);

/* The first of them at or after a tag number and a zone. */
enum bq_status history_seek_touched(struct view *view, uint64_t revision, tag_number tag,
                                    zone_number zone, struct touched *out);

struct summary {
    struct tag_list tags;
    uint64_t objects;
};

/* What a revision's touches come to. The list lives in the arena. */
enum bq_status history_summarize(struct view *view, uint64_t revision, struct arena *arena,
                                 struct summary *out);

/* Like tag_by_number, but it also gives a dropped tag that the caller could read to the last. */
enum bq_status history_tag(struct view *view, tag_number number, const struct tag **out,
                           bool *dropped);

/* Whether the revision altered what the caller can read by other means than editing values: just
 * before it, their standing as a site admin or a namespace's admin was not what it is now, or an
 * existing tag was readable and now is not, or the reverse. A drop counts, and so does undoing one.
 * A new tag does not, nor does anything that concerns only others. */
enum bq_status history_alters_access(struct view *view, uint64_t revision, bool *out);
