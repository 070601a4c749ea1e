#include "storage/column/block.h"

#include "base/vector.h"

const double powers_of_ten[MAX_DECIMALS + 1] = {1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9};

static bool parse_numbers(struct slice rest, struct block *block)
{
    if (block->width > 8 || rest.size != NUMBERS_HEADER + (size_t)block->rows * block->width)
        return false;
    block->base = load_u64(rest.data);
    block->step = load_u64(rest.data + 8);
    block->highest = load_u64(rest.data + 16);
    block->codes = rest.data + NUMBERS_HEADER;
    return block->step > 0 && block->decimals <= MAX_DECIMALS;
}

static bool parse_texts(struct slice rest, struct block *block)
{
    if (rest.size < TEXTS_HEADER || (block->width != 2 && block->width != 4))
        return false;
    bool coded = block->encoding == ENCODING_CODED_TEXTS;
    block->entries = load_u32(rest.data);
    size_t codes_size = coded ? block->rows : 0;
    size_t before_bytes = TEXTS_HEADER + codes_size + (size_t)block->entries * block->width;
    if (!block->entries || rest.size < before_bytes ||
        (coded ? block->entries > MAX_CODED_ENTRIES : block->entries != block->rows))
        return false;
    block->codes = rest.data + TEXTS_HEADER;
    block->ends = block->codes + codes_size;
    block->bytes = (struct slice){rest.data + before_bytes, rest.size - before_bytes};
    return true;
}

bool block_parse(struct slice bytes, struct block *out)
{
    if (bytes.size < BLOCK_HEADER)
        return false;
    const unsigned char *header = (const unsigned char *)bytes.data;
    out->encoding = (enum encoding)header[0];
    out->placement = (enum placement)header[1];
    out->width = header[2];
    out->decimals = header[3];
    out->first = load_u16(header + 4);
    out->last = load_u16(header + 6);
    out->rows = load_u32(header + 8);
    out->places = bytes.data + BLOCK_HEADER;
    if (out->encoding > ENCODING_CODED_TEXTS || out->placement > PLACEMENT_SINGLE ||
        out->first > out->last || out->last >= ZONE_OBJECTS || !out->rows ||
        (out->placement != PLACEMENT_SINGLE && out->rows > BLOCK_MAX_ROWS) ||
        (out->placement == PLACEMENT_DENSE && out->rows != out->last - out->first + 1))
        return false;
    struct slice rest = slice_after(
        bytes, BLOCK_HEADER + places_size(out->placement, out->first, out->last, out->rows));
    return out->encoding < ENCODING_TEXTS ? parse_numbers(rest, out) : parse_texts(rest, out);
}

static uint32_t listed_offset(const struct block *block, uint32_t row)
{
    return load_u16(block->places + (size_t)row * 2);
}

static size_t bitmap_words(const struct block *block)
{
    return block->last / 64 - block->first / 64 + 1;
}

static void decode_offsets(const struct block *block, struct row *rows)
{
    if (block->placement == PLACEMENT_BITMAP) {
        uint32_t row = 0;
        for (size_t i = 0; i < bitmap_words(block); i++) {
            size_t start = (block->first / 64 + i) * 64;
            for (uint64_t word = load_u64(block->places + 8 * i); word && row < block->rows;
                 word &= word - 1)
                rows[row++].offset = (uint16_t)(start + (size_t)__builtin_ctzll(word));
        }
    } else if (block->placement == PLACEMENT_LIST) {
        for (uint32_t row = 0; row < block->rows; row++)
            rows[row].offset = (uint16_t)listed_offset(block, row);
    } else {
        uint32_t stride = block->placement == PLACEMENT_DENSE;
        for (uint32_t row = 0; row < block->rows; row++)
            rows[row].offset = (uint16_t)(block->first + row * stride);
    }
}

void block_decode(const struct block *block, struct buffer *rows)
{
    struct row *out = buffer_extend(rows, block->rows * sizeof *out);
    if (!out)
        return;
    const struct block own = *block; /* A copy cannot alias the rows, so it stays in registers. */
    for (uint32_t row = 0; row < own.rows; row++)
        out[row] = block_row(&own, row);
    decode_offsets(&own, out);
}

static uint32_t find_listed(const struct block *block, uint32_t offset, uint32_t *first_row)
{
    uint32_t low = 0;
    for (uint32_t count = block->rows; count > 1; count -= count / 2)
        low += listed_offset(block, low + count / 2 - 1) < offset ? count / 2 : 0;
    uint32_t end = low;
    while (end < block->rows && listed_offset(block, end) == offset)
        end++;
    *first_row = low;
    return end - low;
}

uint32_t block_find(const struct block *block, uint32_t offset, uint32_t *first_row)
{
    *first_row = 0;
    if (offset < block->first || offset > block->last)
        return 0;
    if (block->placement == PLACEMENT_DENSE) {
        *first_row = offset - block->first;
        return 1;
    }
    if (block->placement == PLACEMENT_SINGLE)
        return block->rows;
    if (block->placement == PLACEMENT_LIST)
        return find_listed(block, offset, first_row);

    size_t index = offset / 64 - block->first / 64;
    uint64_t through = load_u64(block->places + 8 * index) << (63 - offset % 64);
    if (!(through >> 63))
        return 0;
    *first_row =
        (uint32_t)(vector->count_bits(block->places, index) + vector->count_bits(&through, 1) - 1);
    return 1;
}

static void add_shifted(const struct block *block, const uint64_t *mask, struct zone_set *set)
{
    uint64_t *out = set->words + block->first / 64;
    unsigned shift = block->first % 64;
    size_t mask_words = ((size_t)block->rows + 63) / 64;
    uint64_t carry = 0;
    for (size_t i = 0; i < mask_words; i++) {
        out[i] |= mask[i] << shift | carry;
        carry = mask[i] >> 1 >> (63 - shift);
    }
    if (carry)
        out[mask_words] |= carry;
}

void block_add_owners(const struct block *block, const uint64_t *mask, struct zone_set *set)
{
    if (block->placement == PLACEMENT_DENSE) {
        add_shifted(block, mask, set);
    } else if (block->placement == PLACEMENT_BITMAP) {
        vector->deal_bits(mask, block->places, bitmap_words(block), set->words + block->first / 64);
    } else if (block->placement == PLACEMENT_LIST) {
        for (uint32_t done = 0; done < block->rows; done += 64)
            for (uint64_t word = mask[done / 64]; word; word &= word - 1)
                zone_set_add(set, listed_offset(block, done + (uint32_t)__builtin_ctzll(word)));
    } else if (vector->count_bits(mask, ((size_t)block->rows + 63) / 64)) {
        zone_set_add(set, block->first);
    }
}

void block_add_all_owners(const struct block *block, struct zone_set *set)
{
    if (block->placement == PLACEMENT_BITMAP) {
        for (size_t i = 0; i < bitmap_words(block); i++)
            set->words[block->first / 64 + i] |= load_u64(block->places + 8 * i);
    } else if (block->placement == PLACEMENT_LIST) {
        for (uint32_t row = 0; row < block->rows; row++)
            zone_set_add(set, listed_offset(block, row));
    } else {
        zone_set_add_range(set, block->first, block->last + 1);
    }
}
