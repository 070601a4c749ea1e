/* history.h: the revisions that the change log still holds, and what each did to the tags that the
 * caller may read now. Revision numbers rise, but not always by one. past.h has the values. */
#pragma once
#include "storage/change.h"

/* The horizon: the change log holds the revisions after this one. */
uint64_t history_horizon(const struct view *view);

/* Checks that the change log holds all that came after `revision`. Fails with BQ_GONE if some of
 * that has expired, and with BQ_INVALID_REQUEST for a revision that is yet to come. */
enum bq_status history_check(struct view *view, uint64_t revision);

/* The nearest revision after `after`, or before `before`, that has not expired, whether or not the
 * caller may see any of it. Its number is 0 if there is none, and its `user` points into the
 * store. */
enum bq_status history_next(struct view *view, uint64_t after, struct revision *out);
enum bq_status history_previous(struct view *view, uint64_t before, struct revision *out);

/* The last revision that has not expired and is stamped at or before a datetime, or 0. Only for a
 * view that view_open made. */
enum bq_status history_last_until(struct view *view, int64_t time, uint64_t *out);

/* The revision that the store had at a datetime, which is 0 before its first. Fails with BQ_GONE if
 * that may be one that has expired. */
enum bq_status history_revision_at(struct view *view, int64_t time, uint64_t *out);

/* Finds a revision by its number. Fails as history_check does, and with BQ_NOT_FOUND unless the
 * revision has an edit that the caller may read. */
enum bq_status history_find(struct view *view, uint64_t number, struct revision *out);

/* A touch: the objects of one zone whose values under one tag a revision altered. Zero it to start
 * a walk. */
struct touched {
    const struct tag *tag; /* NULL at the end. */
    bool dropped;          /* Then the tag is good only for reading its history. */
    zone_number zone;
    struct zone_set objects;
};

/* Steps through a revision's touches, by tag number and then by zone. */
enum bq_status history_next_touched(struct view *view, uint64_t revision, struct touched *touched);

/* The revision's first touch at or after a tag number and a zone. */
enum bq_status history_seek_touched(struct view *view, uint64_t revision, tag_number tag,
                                    zone_number zone, struct touched *out);

struct summary {
    struct tag_list tags;
    uint64_t objects;
};

/* Lists the tags that a revision touched, in the arena, and counts the objects. */
enum bq_status history_summarize(struct view *view, uint64_t revision, struct arena *arena,
                                 struct summary *out);

/* Like tag_by_number, but it also gives a dropped tag that the caller could read until the drop. */
enum bq_status history_tag(struct view *view, tag_number number, const struct tag **out,
                           bool *dropped);

/* Whether the revision changed the caller's rights to read. It did if, just before it, the caller's
 * role as a site admin or as a namespace's admin was not what it is now; or if an existing tag was
 * readable then and is not now, or the reverse. Dropping a tag counts, and so does undoing that. A
 * new tag does not count, nor does anything that concerns only other users. */
enum bq_status history_alters_access(struct view *view, uint64_t revision, bool *out);
