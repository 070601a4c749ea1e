/* sort.h: sorts numbers in linear time. */
#pragma once
#include "base/buffer.h"

/* A stable radix sort that ignores the bytes below `lowest_byte`, which is from 0 to 7.
 * False when memory runs out. */
bool sort_numbers(uint64_t *numbers, size_t count, unsigned lowest_byte);

/* Keeps one of each run of equal numbers, and gives how many are left. */
size_t drop_repeats(uint64_t *numbers, size_t count);

/* Sorts a buffer of uint64_t and drops its repeats. Fails if an append to the buffer had failed. */
enum bq_status sort_distinct(struct buffer *numbers, unsigned lowest_byte, struct error *err);

/* The index of the first of the sorted numbers that is not less than `wanted`. */
static inline size_t search_numbers(const uint64_t *numbers, size_t count, uint64_t wanted)
{
    size_t low = 0;
    while (count) {
        size_t half = count / 2;
        if (numbers[low + half] < wanted) {
            low += half + 1;
            count -= half + 1;
        } else {
            count = half;
        }
    }
    return low;
}

static inline bool numbers_have(const uint64_t *ascending, size_t count, uint64_t wanted)
{
    size_t at = search_numbers(ascending, count, wanted);
    return at < count && ascending[at] == wanted;
}
