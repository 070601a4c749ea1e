/* object_history.h: one object's edits, newest first, and those of one revision in order of path.
 * It follows the history index, and lives as long as its view. past.h has the values. */
#pragma once
#include "storage/history.h"

struct trail;

/* It starts after the edit of that path in that revision, which need not be one of its own. With
 * UINT64_MAX it starts at the newest. Takes NO_OBJECT. */
enum bq_status trail_open(struct view *view, object_number object, uint64_t revision,
                          struct slice path, struct trail **out);

/* The tag, which may have been dropped since, is NULL at the end. */
enum bq_status trail_next(struct trail *trail, struct revision *revision, const struct tag **tag);
