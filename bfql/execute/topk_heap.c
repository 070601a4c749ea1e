#include "bfql/execute/topk_heap.h"

struct entry {
    object_number object;
    uint32_t slot;
};

static struct sort_key *keys_in(const struct best *best, uint32_t slot)
{
    return BUFFER_ITEMS(&best->keys, struct sort_key) + (size_t)slot * best->order->count;
}

static enum bq_status comes_after(const struct best *best, struct entry a, struct entry b,
                                  bool *out)
{
    int order;
    TRY(order_compare(best->order, keys_in(best, a.slot), keys_in(best, b.slot), &order));
    *out = order ? order > 0 : a.object > b.object;
    return BQ_OK;
}

/* Puts an entry in the heap's gap at `at`, or above it. */
static enum bq_status sift_up(struct best *best, size_t at, struct entry entry)
{
    struct entry *heap = BUFFER_ITEMS(&best->heap, struct entry);
    for (bool after; at; at = (at - 1) / 2) {
        TRY(comes_after(best, entry, heap[(at - 1) / 2], &after));
        if (!after)
            break;
        heap[at] = heap[(at - 1) / 2];
    }
    heap[at] = entry;
    return BQ_OK;
}

/* Most entries belong near the bottom, so the gap goes all the way down first. */
static enum bq_status replace_top(struct best *best, struct entry entry)
{
    struct entry *heap = BUFFER_ITEMS(&best->heap, struct entry);
    size_t at = 0;
    for (size_t child = 1; child < best->count; at = child, child = 2 * at + 1) {
        bool after = false;
        if (child + 1 < best->count)
            TRY(comes_after(best, heap[child + 1], heap[child], &after));
        child += after;
        heap[at] = heap[child];
    }
    return sift_up(best, at, entry);
}

enum bq_status best_offer(struct best *best, const struct place *place)
{
    size_t keys_size = best->order->count * sizeof *place->keys;
    if (best->count < best->capacity) {
        buffer_append(&best->keys, place->keys, keys_size);
        if (best->keys.failed || !buffer_extend(&best->heap, sizeof(struct entry)))
            return fail_no_memory(view_error(best->order->view));
        size_t at = best->count++;
        return sift_up(best, at, (struct entry){place->object, (uint32_t)at});
    }
    struct entry last = *BUFFER_ITEMS(&best->heap, struct entry);
    int order;
    TRY(order_compare(best->order, place->keys, keys_in(best, last.slot), &order));
    if (order ? order > 0 : place->object > last.object)
        return BQ_OK;
    memcpy(keys_in(best, last.slot), place->keys, keys_size);
    return replace_top(best, (struct entry){place->object, last.slot});
}

const struct sort_key *best_last_keys(const struct best *best)
{
    return best->count < best->capacity
               ? NULL
               : keys_in(best, BUFFER_ITEMS(&best->heap, struct entry)->slot);
}

object_number best_object(const struct best *best, size_t index)
{
    return BUFFER_ITEMS(&best->heap, struct entry)[index].object;
}

enum bq_status best_drain(struct best *best, struct buffer *objects)
{
    object_number *out = buffer_extend(objects, best->count * sizeof *out);
    if (!out)
        return fail_no_memory(view_error(best->order->view));
    const struct entry *heap = BUFFER_ITEMS(&best->heap, struct entry);
    while (best->count) {
        out[--best->count] = heap[0].object;
        TRY(replace_top(best, heap[best->count]));
        if (best->count % 1024 == 1023)
            TRY(view_check_deadline(best->order->view));
    }
    best->keys.size = best->heap.size = 0;
    return BQ_OK;
}

void best_free(struct best *best)
{
    buffer_free(&best->keys);
    buffer_free(&best->heap);
}
