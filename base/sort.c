#include "base/sort.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

enum { FEW = 48 };

static void insertion_sort(uint64_t *numbers, size_t count, unsigned shift)
{
    for (size_t i = 1; i < count; i++) {
        uint64_t number = numbers[i];
        size_t at = i;
        for (; at && numbers[at - 1] >> shift > number >> shift; at--)
            numbers[at] = numbers[at - 1];
        numbers[at] = number;
    }
}

static void counting_sort(const uint64_t *from, uint64_t *to, size_t count, unsigned shift)
{
    size_t starts[257] = {0};
    for (size_t i = 0; i < count; i++)
        starts[(from[i] >> shift & 0xFF) + 1]++;
    for (size_t i = 1; i < 256; i++)
        starts[i] += starts[i - 1];
    for (size_t i = 0; i < count; i++)
        to[starts[from[i] >> shift & 0xFF]++] = from[i];
}

bool sort_numbers(uint64_t *numbers, size_t count, unsigned lowest_byte)
{
    assert(lowest_byte < sizeof *numbers);
    unsigned lowest = 8 * lowest_byte;
    if (count <= FEW) {
        insertion_sort(numbers, count, lowest);
        return true;
    }
    uint64_t varying = 0;
    bool sorted = true;
    for (size_t i = 1; i < count; i++) {
        varying |= numbers[i] ^ numbers[0];
        sorted &= numbers[i - 1] >> lowest <= numbers[i] >> lowest;
    }
    if (sorted)
        return true;
    uint64_t *spare = malloc(count * sizeof *spare);
    if (!spare)
        return false;
    uint64_t *current = numbers;
    for (unsigned shift = lowest; shift < 64; shift += 8) {
        if (!(varying >> shift & 0xFF))
            continue;
        uint64_t *other = current == numbers ? spare : numbers;
        counting_sort(current, other, count, shift);
        current = other;
    }
    if (current != numbers)
        memcpy(numbers, current, count * sizeof *numbers);
    free(spare);
    return true;
}

size_t drop_repeats(uint64_t *numbers, size_t count)
{
    size_t kept = 0;
    for (size_t i = 0; i < count; i++)
        if (!kept || numbers[i] != numbers[kept - 1])
            numbers[kept++] = numbers[i];
    return kept;
}

enum bq_status sort_distinct(struct buffer *numbers, unsigned lowest_byte, struct error *err)
{
    uint64_t *items = BUFFER_ITEMS(numbers, uint64_t);
    size_t count = BUFFER_COUNT(numbers, uint64_t);
    if (numbers->failed || !sort_numbers(items, count, lowest_byte))
        return fail_no_memory(err);
    numbers->size = drop_repeats(items, count) * sizeof *items;
    return BQ_OK;
}
