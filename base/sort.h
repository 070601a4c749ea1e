/* sort.h: sorts numbers in linear time. */
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Sorts by the bytes from `lowest_byte` up, and keeps the order of numbers that agree in those.
 * False when memory runs out. */
bool sort_numbers(uint64_t *numbers, size_t count, unsigned lowest_byte);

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
