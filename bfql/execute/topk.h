/* topk.h: finds the first so many of a plan's matches in an order, in one pass. */
#pragma once
#include "bfql/execute/order.h"
#include "bfql/plan/plan.h"

/* Appends them in order. `after`, which may be NULL, is the place that they must follow. */
enum bq_status topk_matches(struct plan *plan, const struct order *order, const struct place *after,
                            size_t wanted, struct buffer *objects);

/* The same for some ascending objects, in place of a plan's matches. */
enum bq_status topk_listed(const struct order *order, const object_number *listed, size_t count,
                           const struct place *after, size_t wanted, struct buffer *objects);
