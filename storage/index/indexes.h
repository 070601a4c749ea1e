/* indexes.h: keeps every index in step with the data.
 *
 * Immediate indexes follow each write of rows. Deferred ones catch up when a change ends, and
 * before any query that it runs. Their first catch-up in a change is read from the change log, so a
 * change of any size keeps nothing in memory for them. The change log holds only the values from
 * before the change, so from then on each write retracts the values that it replaces, and notes its
 * objects in a backlog for the next catch-up.
 *
 * What always holds, unless the view's `indexes_lag` is set:
 * 1. Every index agrees with the data.
 * 2. A tag without values has no records in any index but that of history. */
#pragma once
#include "storage/context/change.h"
#include "storage/index/index.h"

/* Differs whenever the same data may be indexed differently. Never 0. */
uint32_t index_version(void);

/* Call these around each write to a tag's column and its entry in the change log. */
enum bq_status indexes_before_write(struct change *change, const struct index_delta *delta);
enum bq_status indexes_after_write(struct change *change, const struct index_delta *delta);

/* Has the deferred indexes follow what the change has written. */
enum bq_status indexes_catch_up(struct change *change);

/* The indexes' tables must be empty. It commits as it goes. */
enum bq_status indexes_rebuild(struct view *view);

enum bq_status indexes_check(struct check *check);
