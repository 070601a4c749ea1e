/* change.h: the only way to write. All that a job alters goes through its change, which checks
 * rights, and updates values, indexes and the change log together. Errors go to the change's
 * view. */
#pragma once
#include "storage/tag.h"

/* What to do to one tag of an object. The values have been checked (value.h), and may come in any
 * order and repeat. */
struct edit {
    const struct tag *tag;
    struct values add;
    struct values remove; /* Taken away before `add` is added. */
    bool keep;            /* Start from the set that is there, not from nothing. */
};

/* The store as this change has left it so far. */
struct view *change_view(struct change *change);

/* A change on an ordinary view that stores nothing: change_object and change_zone only say what
 * they would alter. It lives as long as the view. */
enum bq_status change_dry_run(struct view *view, struct change **out);

/* Applies edits, of distinct tags, to one object. Counts the tags that they altered. */
enum bq_status change_object(struct change *change, struct slice id, const struct edit *edits,
                             size_t edit_count, size_t *altered);

/* Applies edits, of distinct tags, to some objects of a zone. Counts the objects altered. */
enum bq_status change_zone(struct change *change, zone_number zone, const struct zone_set *objects,
                           const struct edit *edits, size_t edit_count, size_t *altered);

/* The indexes that search by value follow a change only when it ends. Call this before a query on
 * the change's own view, so that the query finds what the change has written so far. It costs
 * nothing if nothing has been written since the last call. */
enum bq_status change_update_indexes(struct change *change);
