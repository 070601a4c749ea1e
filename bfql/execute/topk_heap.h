/* topk_heap.h: keeps the first so many of the objects offered, in an order, without sorting them
 * all. */
#pragma once
#include "bfql/execute/order.h"

/* It starts zeroed but for the first two fields. */
struct topk_heap {
    const struct order *order;
    size_t capacity;
    size_t count;
    struct buffer keys;    /* For each slot, the order's. */
    struct buffer entries; /* The last in order on top. */
    struct buffer texts;   /* For each slot, a buffer with the texts of its brief keys. */
    size_t text_bytes;
};

enum bq_status topk_heap_offer(struct topk_heap *heap, const struct place *place);

/* Once it is full: the keys of the one that the next to be taken would push out. Else NULL. */
const struct sort_key *topk_heap_last_keys(const struct topk_heap *heap);

/* One of the `count` that it holds, in no order. */
object_number topk_heap_object(const struct topk_heap *heap, size_t index);

/* Appends the objects in order, and leaves it empty. */
enum bq_status topk_heap_drain(struct topk_heap *heap, struct buffer *objects);
void topk_heap_free(struct topk_heap *heap);
