/* topk_heap.h: keeps the first so many of the objects offered, in an order, without sorting them
 * all. */
#pragma once
#include "bfql/execute/order.h"

/* It starts zeroed but for the first two fields. */
struct best {
    const struct order *order;
    size_t capacity;
    size_t count;
    struct buffer keys; /* For each slot, the order's. */
    struct buffer heap; /* The last in order on top. */
};

enum bq_status best_offer(struct best *best, const struct place *place);

/* Once it is full: the keys of the one that the next to be taken would push out. Else NULL. */
const struct sort_key *best_last_keys(const struct best *best);

/* One of the `count` that it holds, in no order. */
object_number best_object(const struct best *best, size_t index);

/* Appends the objects in order, and leaves it empty. */
enum bq_status best_drain(struct best *best, struct buffer *objects);
void best_free(struct best *best);
