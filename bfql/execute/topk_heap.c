#include "bfql/execute/topk_heap.h"

struct entry {
    object_number object;
    uint32_t slot;
};

static struct sort_key *keys_in(const struct topk_heap *heap, uint32_t slot)
{
    return BUFFER_ITEMS(&heap->keys, struct sort_key) + (size_t)slot * heap->order->count;
}

static enum bq_status comes_after(const struct topk_heap *heap, struct entry a, struct entry b,
                                  bool *out)
{
    int order;
    TRY(order_compare(heap->order, keys_in(heap, a.slot), keys_in(heap, b.slot), &order));
    *out = order ? order > 0 : a.object > b.object;
    return BQ_OK;
}

/* Puts an entry in the heap's gap at `at`, or above it. */
static enum bq_status sift_up(struct topk_heap *heap, size_t at, struct entry entry)
{
    struct entry *entries = BUFFER_ITEMS(&heap->entries, struct entry);
    for (bool after; at; at = (at - 1) / 2) {
        TRY(comes_after(heap, entry, entries[(at - 1) / 2], &after));
        if (!after)
            break;
        entries[at] = entries[(at - 1) / 2];
    }
    entries[at] = entry;
    return BQ_OK;
}

/* Most entries belong near the bottom, so the gap goes all the way down first. */
static enum bq_status replace_top(struct topk_heap *heap, struct entry entry)
{
    struct entry *entries = BUFFER_ITEMS(&heap->entries, struct entry);
    size_t at = 0;
    for (size_t child = 1; child < heap->count; at = child, child = 2 * at + 1) {
        bool after = false;
        if (child + 1 < heap->count)
            TRY(comes_after(heap, entries[child + 1], entries[child], &after));
        child += after;
        entries[at] = entries[child];
    }
    return sift_up(heap, at, entry);
}

/* Copies the texts that would be gone after the next evaluation. */
static enum bq_status keep_texts(struct topk_heap *heap, uint32_t slot)
{
    enum { MAX_TEXT_BYTES = 256 << 20 };
    const struct order *order = heap->order;
    struct error *err = view_error(order->view);
    struct sort_key *keys = keys_in(heap, slot);
    if (!order->scope)
        return BQ_OK;
    if (slot == BUFFER_COUNT(&heap->texts, struct buffer))
        buffer_append(&heap->texts, &(struct buffer){0}, sizeof(struct buffer));
    TRY(buffer_check(&heap->texts, err));
    struct buffer *texts = BUFFER_ITEMS(&heap->texts, struct buffer) + slot;
    heap->text_bytes -= texts->size;
    buffer_free(texts);
    for (size_t i = 0; i < order->count; i++)
        if (order->terms[i].has_brief_keys && keys[i].present)
            buffer_append(texts, keys[i].bytes, keys[i].size);
    TRY(buffer_check(texts, err));
    for (size_t i = 0, at = 0; i < order->count; i++) {
        if (order->terms[i].has_brief_keys && keys[i].present) {
            keys[i].bytes = keys[i].size ? texts->data + at : "";
            at += keys[i].size;
        }
    }
    heap->text_bytes += texts->size;
    if (heap->text_bytes <= MAX_TEXT_BYTES)
        return BQ_OK;
    error_set(err, BQ_QUERY_TOO_COMPLEX, "The texts to sort by take too much memory.");
    return error_hint(err, "Lower the limit, or sort by substring(x, 0, 100).");
}

enum bq_status topk_heap_offer(struct topk_heap *heap, const struct place *place)
{
    size_t keys_size = heap->order->count * sizeof *place->keys;
    if (heap->count < heap->capacity) {
        buffer_append(&heap->keys, place->keys, keys_size);
        if (heap->keys.failed || !buffer_extend(&heap->entries, sizeof(struct entry)))
            return fail_no_memory(view_error(heap->order->view));
        size_t at = heap->count++;
        TRY(keep_texts(heap, (uint32_t)at));
        return sift_up(heap, at, (struct entry){place->object, (uint32_t)at});
    }
    struct entry last = *BUFFER_ITEMS(&heap->entries, struct entry);
    int order;
    TRY(order_compare(heap->order, place->keys, keys_in(heap, last.slot), &order));
    if (order ? order > 0 : place->object > last.object)
        return BQ_OK;
    memcpy(keys_in(heap, last.slot), place->keys, keys_size);
    TRY(keep_texts(heap, last.slot));
    return replace_top(heap, (struct entry){place->object, last.slot});
}

const struct sort_key *topk_heap_last_keys(const struct topk_heap *heap)
{
    return heap->count < heap->capacity
               ? NULL
               : keys_in(heap, BUFFER_ITEMS(&heap->entries, struct entry)->slot);
}

object_number topk_heap_object(const struct topk_heap *heap, size_t index)
{
    return BUFFER_ITEMS(&heap->entries, struct entry)[index].object;
}

enum bq_status topk_heap_drain(struct topk_heap *heap, struct buffer *objects)
{
    object_number *out = buffer_extend(objects, heap->count * sizeof *out);
    if (!out)
        return fail_no_memory(view_error(heap->order->view));
    const struct entry *entries = BUFFER_ITEMS(&heap->entries, struct entry);
    while (heap->count) {
        out[--heap->count] = entries[0].object;
        TRY(replace_top(heap, entries[heap->count]));
        if (heap->count % 1024 == 1023)
            TRY(view_check_deadline(heap->order->view));
    }
    heap->keys.size = heap->entries.size = 0;
    return BQ_OK;
}

void topk_heap_free(struct topk_heap *heap)
{
    for (size_t i = 0; i < BUFFER_COUNT(&heap->texts, struct buffer); i++)
        buffer_free(BUFFER_ITEMS(&heap->texts, struct buffer) + i);
    buffer_free(&heap->texts);
    buffer_free(&heap->keys);
    buffer_free(&heap->entries);
}
