/* Filters on columns of numbers. A range of values becomes, in each block, a range of its codes, so
 * nothing is decoded, and a block that lies wholly inside or outside is not read at all. */
#include <float.h>

#include "base/sort.h"
#include "base/vector.h"
#include "storage/column/values.h"
#include "storage/read/scan.h"

struct key_range {
    uint64_t low, high;
};

struct range_scan {
    struct scan scan;
    struct key_range keys;
    bool outside;
    unsigned scaled_for; /* The decimals, plus one, that `scaled` was last worked out for. */
    struct key_range scaled;
};

static enum bq_status is_in_range(struct scan *scan, const struct row *row, bool *out)
{
    const struct range_scan *range = (const struct range_scan *)scan;
    *out = (row->key >= range->keys.low && row->key <= range->keys.high) != range->outside;
    return BQ_OK;
}

/* The first number of ENCODING_DECIMALS whose float's key is at least `key`. */
static uint64_t first_decimal_from(uint64_t key, unsigned decimals)
{
    uint64_t low = key_of_integer(-(INT64_C(1) << 53));
    for (uint64_t stride = UINT64_C(1) << 53; stride; stride /= 2)
        if (key_of_decimal(low + stride - 1, decimals) < key)
            low += stride;
    return low;
}

static struct key_range range_in_block(struct range_scan *range, const struct block *block)
{
    if (block->encoding == ENCODING_KEYS)
        return range->keys;
    if (range->scaled_for != block->decimals + 1) {
        range->scaled_for = block->decimals + 1;
        range->scaled = (struct key_range){
            first_decimal_from(range->keys.low, block->decimals),
            first_decimal_from(range->keys.high + 1, block->decimals) - 1,
        };
    }
    return range->scaled;
}

static enum block_result mark_between(const struct block *block, struct key_range numbers,
                                      uint64_t *mask)
{
    if (numbers.low > numbers.high || numbers.high < block->base)
        return HOLDS_FOR_NONE;
    uint64_t low = 0, high = numbers.high - block->base;
    if (numbers.low > block->base)
        low = numbers.low - block->base;
    if (block->step != 1) {
        low = low ? (low - 1) / block->step + 1 : 0;
        high /= block->step;
    }
    if (high > block->highest)
        high = block->highest;
    if (low > high)
        return HOLDS_FOR_NONE;
    if (low == 0 && high == block->highest)
        return HOLDS_FOR_ALL;
    vector->mark_range(block->codes, block->width, block->rows, low, high, mask);
    return HOLDS_FOR_MARKED;
}

static enum block_result mark_range(struct scan *scan, const struct block *block, uint64_t *mask)
{
    struct range_scan *range = (struct range_scan *)scan;
    enum block_result result = mark_between(block, range_in_block(range, block), mask);
    if (!range->outside)
        return result;
    if (result != HOLDS_FOR_MARKED)
        return result == HOLDS_FOR_ALL ? HOLDS_FOR_NONE : HOLDS_FOR_ALL;
    for (size_t i = 0; i < block->rows / 64; i++)
        mask[i] = ~mask[i];
    if (block->rows % 64)
        mask[block->rows / 64] ^= UINT64_MAX >> (64 - block->rows % 64);
    return HOLDS_FOR_MARKED;
}

static enum bq_status filter_key_range(struct view *view, const struct tag *tag,
                                       struct key_range keys, bool outside, struct filter **out)
{
    struct range_scan *range = scan_new(view, tag, sizeof *range);
    if (!range)
        return BQ_NO_MEMORY;
    range->scan.holds = is_in_range;
    range->scan.mark = mark_range;
    range->keys = keys;
    range->outside = outside;
    *out = &range->scan.filter;
    return BQ_OK;
}

struct value_range value_range_all(enum value_type type)
{
    return type_holds_real(type)
               ? (struct value_range){{.real = -DBL_MAX}, {.real = DBL_MAX}}
               : (struct value_range){{.integer = INT64_MIN}, {.integer = INT64_MAX}};
}

enum bq_status filter_range(struct view *view, const struct tag *tag, struct value_range range,
                            struct filter **out)
{
    if (type_holds_real(tag->type) && range.low.real == 0)
        range.low.real = -0.0;
    if (type_holds_real(tag->type) && range.high.real == 0)
        range.high.real = 0.0;
    struct key_range keys = {key_of_value(tag->type, range.low),
                             key_of_value(tag->type, range.high)};
    return filter_key_range(view, tag, keys, range.outside, out);
}

struct keys_scan {
    struct scan scan;
    const uint64_t *keys;
    size_t count;
};

static enum bq_status is_listed(struct scan *scan, const struct row *row, bool *out)
{
    const struct keys_scan *list = (const struct keys_scan *)scan;
    *out = numbers_have(list->keys, list->count, row->key);
    return BQ_OK;
}

static enum block_result mark_listed(struct scan *scan, const struct block *block, uint64_t *mask)
{
    enum { FEW = 16 };
    const struct keys_scan *list = (const struct keys_scan *)scan;
    if (block->encoding != ENCODING_KEYS)
        return TEST_EACH_ROW;
    size_t first = search_numbers(list->keys, list->count, block->base), end = first;
    while (end < list->count && list->keys[end] - block->base <= block->highest * block->step)
        if (++end - first > FEW)
            return TEST_EACH_ROW;

    size_t words = ((size_t)block->rows + 63) / 64;
    memset(mask, 0, words * 8);
    for (size_t i = first; i < end; i++) {
        uint64_t equal[BLOCK_MAX_ROWS / 64];
        enum block_result result =
            mark_between(block, (struct key_range){list->keys[i], list->keys[i]}, equal);
        if (result == HOLDS_FOR_ALL)
            return result;
        for (size_t word = 0; result == HOLDS_FOR_MARKED && word < words; word++)
            mask[word] |= equal[word];
    }
    return HOLDS_FOR_MARKED;
}

enum bq_status filter_keys(struct view *view, const struct tag *tag, uint64_t *keys, size_t count,
                           struct filter **out)
{
    if (count == 1)
        return filter_key_range(view, tag, (struct key_range){keys[0], keys[0]}, false, out);
    struct keys_scan *list = scan_new(view, tag, sizeof *list);
    if (!list || !sort_numbers(keys, count, 0))
        return fail_no_memory(view->err);
    list->scan.holds = is_listed;
    list->scan.mark = mark_listed;
    list->keys = keys;
    list->count = count;
    *out = &list->scan.filter;
    return BQ_OK;
}
