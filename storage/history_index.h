/* history_index.h: finds the revisions that may have touched an object. For storage/ only.
 * Each zone has a set of [offset, 16 bits][revision, 48 bits]. A touch of many objects takes a
 * single entry, for "any offset", so that a bulk change does not pay for each object. */
#pragma once
#include "storage/log.h"

enum bq_status history_index_add(struct view *view, uint64_t revision, const struct touch *touch);

/* The first revision after `after` that altered the object's values under the tag, or 0. */
enum bq_status history_next_change(struct view *view, tag_number tag, object_number object,
                                   uint64_t after, uint64_t *out);
