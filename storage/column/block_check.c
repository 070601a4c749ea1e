/* Verifies what block_parse takes on trust, since that would cost every read a pass over the
 * block. */
#include "storage/column/block.h"

static bool bitmap_is_sound(const struct block *block)
{
    size_t words = places_size(PLACEMENT_BITMAP, block->first, block->last, 0) / 8;
    uint64_t first = load_u64(block->places), last = load_u64(block->places + 8 * (words - 1));
    return first && (uint32_t)__builtin_ctzll(first) == block->first % 64 &&
           last >> block->last % 64 == 1 && vector->count_bits(block->places, words) == block->rows;
}

static bool list_is_sound(const struct block *block)
{
    uint32_t before = block->first;
    for (size_t row = 0; row < block->rows; row++) {
        uint32_t offset = load_u16(block->places + 2 * row);
        if (row ? offset < before : offset != before)
            return false;
        before = offset;
    }
    return before == block->last;
}

static bool numbers_are_sound(const struct block *block)
{
    if (block->width & (block->width - 1) || (!block->width && block->rows > ZONE_OBJECTS))
        return false;
    uint64_t highest = 0, span;
    for (size_t row = 0; row < block->rows; row++) {
        uint64_t code = load_width(block->codes + row * block->width, block->width);
        highest = code > highest ? code : highest;
    }
    return highest == block->highest && !__builtin_mul_overflow(highest, block->step, &span) &&
           span <= UINT64_MAX - block->base;
}

static bool texts_are_sound(const struct block *block)
{
    for (uint32_t entry = 1; entry < block->entries; entry++)
        if (block_entry_end(block, entry) < block_entry_end(block, entry - 1))
            return false;
    for (size_t row = 0; block->encoding == ENCODING_CODED_TEXTS && row < block->rows; row++)
        if ((unsigned char)block->codes[row] >= block->entries)
            return false;
    return block_entry_end(block, block->entries - 1) == block->bytes.size;
}

bool block_is_sound(const struct block *block, enum layout layout)
{
    bool texts = block->encoding >= ENCODING_TEXTS;
    if (texts != (layout == LAYOUT_TEXT) ||
        (block->encoding == ENCODING_DECIMALS && layout != LAYOUT_FLOAT) ||
        (block->placement == PLACEMENT_SINGLE && block->first != block->last) ||
        (block->placement == PLACEMENT_BITMAP && !bitmap_is_sound(block)) ||
        (block->placement == PLACEMENT_LIST && !list_is_sound(block)))
        return false;
    return texts ? texts_are_sound(block) : numbers_are_sound(block);
}
