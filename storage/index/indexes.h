/* indexes.h: keeps every index in step with the data.
 *
 * Immediate indexes follow each write of rows. Deferred ones catch up when a change ends, and
 * before any query that it runs. Their first catch-up in a change is read from the change log, so a
 * change of any size keeps nothing in memory for them. The log holds only the values from before
 * the change, so from then on each write retracts the values that it replaces, and notes its
 * objects in a backlog for the next catch-up.
 *
 * What always holds: unless the view's `indexes_lag` is set, every index agrees with the data. */
#pragma once
#include "storage/index/index.h"

/* Differs whenever the same data may be indexed differently. Never 0. */
uint32_t index_version(void);

struct index_backlog; /* A change has none until its first catch-up. */

/* Call these around each write to a tag's column and its entry in the change log. */
enum bq_status indexes_before_write(struct view *view, struct index_backlog *backlog,
                                    const struct index_delta *delta);
enum bq_status indexes_after_write(struct view *view, struct index_backlog *backlog,
                                   const struct index_delta *delta);

/* Has the deferred indexes follow what the view's change has written. */
enum bq_status indexes_catch_up(struct view *view, struct index_backlog **backlog);
void index_backlog_free(struct index_backlog *backlog); /* Takes NULL. */

/* The indexes' tables must be empty. It commits as it goes. */
enum bq_status indexes_rebuild(struct view *view);

enum bq_status indexes_check(struct check *check);
