/* fold_wildcard.h: folds everybody's numbers for each object of a batch, as in avg of all ratings.
 *
 * A few thousand objects may have millions of such values. So they are folded as they are read, and
 * never leave the processor's cache. And idle cores help by taking some of the tags, since the
 * objects may all lie in one zone, which plan_share would not divide. */
#pragma once
#include "bfql/expression/expression.h"
#include "storage/object_batch.h"

/* The batch has its zones, the state has a slot for each row, and the wildcard gives no texts. */
enum bq_status fold_wildcard(struct vector_memory *memory, uint64_t revision,
                             const struct expression *wildcard, const struct object_batch *batch,
                             struct fold_state *state);
