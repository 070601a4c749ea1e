/* object_history.h: an iterator over one object's edits, newest first, and within one revision in
 * order of path. It reads the history index, and lives as long as its view. past.h has the
 * values. */
#pragma once
#include "storage/history.h"

struct object_history;

/* The iterator starts after the given revision and path, which need not name an edit of this
 * object. With a revision of UINT64_MAX it starts at the newest edit. NO_OBJECT has no edits. */
enum bq_status object_history_open(struct view *view, object_number object, uint64_t revision,
                                   struct slice path, struct object_history **out);

/* The tag, which may have been dropped since, is NULL at the end. */
enum bq_status object_history_next(struct object_history *history, struct revision *revision,
                                   const struct tag **tag);
