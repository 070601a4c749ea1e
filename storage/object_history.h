/* object_history.h: one object's edits, newest first, and those of one revision in order of path.
 * It follows the history index, and lives as long as its view. past.h has the values. */
#pragma once
#include "storage/history.h"

struct object_history;

/* It starts after the edit of that path in that revision, which need not be one of its own. With
 * UINT64_MAX it starts at the newest. Takes NO_OBJECT. */
enum bq_status object_history_open(struct view *view, object_number object, uint64_t revision,
                                   struct slice path, struct object_history **out);

/* The tag, which may have been dropped since, is NULL at the end. */
enum bq_status object_history_next(struct object_history *history, struct revision *revision,
                                   const struct tag **tag);
