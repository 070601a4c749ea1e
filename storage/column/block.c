#include "storage/column/block.h"

#include <assert.h>
#include <math.h>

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
    if (out->encoding >= ENCODING_COUNT || out->placement >= PLACEMENT_COUNT ||
        out->first > out->last || out->last >= ZONE_OBJECTS || !out->rows ||
        (out->placement != PLACEMENT_SINGLE && out->rows > BLOCK_MAX_ROWS) ||
        (out->placement == PLACEMENT_DENSE && out->rows != out->last - out->first + 1))
        return false;
    struct slice rest = slice_after(
        bytes, BLOCK_HEADER + places_size(out->placement, out->first, out->last, out->rows));
    return block_holds_texts(out) ? parse_texts(rest, out) : parse_numbers(rest, out);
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

/* Verifies what block_parse takes on trust, since that would cost every read a pass over the
 * block. */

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
    bool texts = block_holds_texts(block);
    if (texts != (layout == LAYOUT_TEXT) ||
        (block->encoding == ENCODING_DECIMALS && layout != LAYOUT_FLOAT) ||
        (block->placement == PLACEMENT_SINGLE && block->first != block->last) ||
        (block->placement == PLACEMENT_BITMAP && !bitmap_is_sound(block)) ||
        (block->placement == PLACEMENT_LIST && !list_is_sound(block)))
        return false;
    return texts ? texts_are_sound(block) : numbers_are_sound(block);
}

/* Chooses how many rows go into a block, and their smallest encoding. */

enum { CODED_SLOTS = 4 * MAX_CODED_ENTRIES };

/* The rows chosen for the block so far, with what decides their placement. */
struct extent {
    struct rows rows;
    bool repeats; /* Some object has several. */
};

static enum placement best_placement(struct extent extent, size_t *size)
{
    size_t count = extent.rows.count;
    uint32_t first = extent.rows.items[0].offset, last = extent.rows.items[count - 1].offset;
    enum placement placement = PLACEMENT_LIST;
    if (!extent.repeats && last - first + 1 == count)
        placement = PLACEMENT_DENSE;
    else if (first == last)
        placement = PLACEMENT_SINGLE;
    else if (!extent.repeats && places_size(PLACEMENT_BITMAP, first, last, count) <= 2 * count)
        placement = PLACEMENT_BITMAP;
    *size = BLOCK_HEADER + places_size(placement, first, last, count);
    return placement;
}

/* Writes the header and the places, and gives the room for the values; NULL without memory. */
static char *start_block(struct extent extent, enum encoding encoding, unsigned width,
                         unsigned decimals, size_t values_size, struct buffer *out)
{
    size_t size;
    enum placement placement = best_placement(extent, &size);
    char *header = buffer_extend(out, size + values_size);
    if (!header)
        return NULL;
    const struct row *rows = extent.rows.items;
    size_t count = extent.rows.count;
    header[0] = (char)encoding;
    header[1] = (char)placement;
    header[2] = (char)width;
    header[3] = (char)decimals;
    store_u16(header + 4, rows[0].offset);
    store_u16(header + 6, rows[count - 1].offset);
    store_u32(header + 8, (uint32_t)count);

    char *places = header + BLOCK_HEADER;
    if (placement == PLACEMENT_LIST) {
        for (size_t i = 0; i < count; i++)
            store_u16(places + 2 * i, rows[i].offset);
    } else if (placement == PLACEMENT_BITMAP) {
        for (size_t i = 0, index = rows[0].offset / 64; i < count; index++, places += 8) {
            uint64_t word = 0;
            for (; i < count && rows[i].offset / 64 == index; i++)
                word |= UINT64_C(1) << (rows[i].offset % 64);
            store_u64(places, word);
        }
    }
    return header + size;
}

/* Adds about `wanted` more rows. It rounds up to whole objects, so it adds at least one object. */
static struct extent extend(struct extent extent, struct rows all, size_t wanted)
{
    size_t start = extent.rows.count;
    size_t end = wanted < all.count - start ? start + wanted : all.count;
    while (end < all.count && all.items[end].offset == all.items[end - 1].offset)
        end++;
    for (size_t i = start + 1; i < end; i++)
        extent.repeats |= all.items[i].offset == all.items[i - 1].offset;
    extent.rows = (struct rows){all.items, end};
    return extent;
}

static bool fits(struct extent extent, size_t values_size, size_t limit)
{
    size_t size;
    best_placement(extent, &size);
    return size + values_size <= limit && extent.rows.count <= BLOCK_MAX_ROWS;
}

struct numbers {
    struct extent extent;
    bool decimal;
    unsigned decimals;
    uint64_t low, high;
    uint64_t step; /* Divides every difference; 0 while there is none. */
};

/* The key of the integer that is 10^decimals times the float, if that reads back exactly. */
static inline bool scale(uint64_t key, unsigned decimals, uint64_t *out)
{
    double scaled = float_of_key(key) * powers_of_ten[decimals];
    if (!(fabs(scaled) < 0x1p52))
        return false;
    *out = key_of_integer((int64_t)(scaled + copysign(0.5, scaled)));
    return key_of_decimal(*out, decimals) == key;
}

static uint64_t common_divisor(uint64_t a, uint64_t b)
{
    while (b) {
        uint64_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

/* Widens the range and step to cover the rows from `from` on. Returns false if one of them is not a
 * decimal of that many places. */
static bool update_range(struct numbers *numbers, size_t from)
{
    struct numbers seen = *numbers;
    if (from == 0)
        seen.step = 0;
    for (size_t i = from; i < seen.extent.rows.count; i++) {
        uint64_t number = seen.extent.rows.items[i].key;
        if (seen.decimal && !scale(number, seen.decimals, &number))
            return false;
        if (i == 0)
            seen.low = seen.high = number;
        if (seen.step != 1) {
            uint64_t apart = number > seen.low ? number - seen.low : seen.low - number;
            seen.step = common_divisor(apart, seen.step);
        }
        seen.low = number < seen.low ? number : seen.low;
        seen.high = number > seen.high ? number : seen.high;
    }
    *numbers = seen;
    return true;
}

static struct numbers extend_numbers(struct numbers numbers, struct rows all, size_t wanted)
{
    size_t from = numbers.extent.rows.count;
    numbers.extent = extend(numbers.extent, all, wanted);
    for (; !update_range(&numbers, from); from = 0) {
        numbers.decimal = numbers.decimals < MAX_DECIMALS;
        numbers.decimals = numbers.decimal ? numbers.decimals + 1 : 0;
    }
    return numbers;
}

static uint64_t highest_code(const struct numbers *numbers)
{
    return numbers->step ? (numbers->high - numbers->low) / numbers->step : 0;
}

static unsigned code_width(const struct numbers *numbers)
{
    uint64_t highest = highest_code(numbers);
    return !highest                ? 0
           : highest <= UINT8_MAX  ? 1
           : highest <= UINT16_MAX ? 2
           : highest <= UINT32_MAX ? 4
                                   : 8;
}

static size_t numbers_size(const struct numbers *numbers)
{
    return NUMBERS_HEADER + numbers->extent.rows.count * code_width(numbers);
}

static void write_numbers(struct numbers numbers, struct buffer *out)
{
    unsigned width = code_width(&numbers);
    char *values = start_block(numbers.extent, numbers.decimal ? ENCODING_DECIMALS : ENCODING_KEYS,
                               width, numbers.decimals, numbers_size(&numbers), out);
    if (!values)
        return;
    uint64_t step = numbers.step ? numbers.step : 1;
    store_u64(values, numbers.low);
    store_u64(values + 8, step);
    store_u64(values + 16, highest_code(&numbers));
    char *code = values + NUMBERS_HEADER;
    for (size_t i = 0; i < numbers.extent.rows.count; i++, code += width) {
        uint64_t number = numbers.extent.rows.items[i].key;
        if (numbers.decimal)
            scale(number, numbers.decimals, &number);
        number -= numbers.low;
        store_width(code, width, step == 1 ? number : number / step);
    }
}

/* Adds rows in strides, and halves the stride whenever the block would overflow. */
static size_t encode_numbers(bool floats, struct rows all, size_t limit, struct buffer *out)
{
    struct numbers taken = extend_numbers((struct numbers){.decimal = floats}, all, 1);
    for (size_t stride = 128; stride && taken.extent.rows.count < all.count;) {
        struct numbers more = extend_numbers(taken, all, stride);
        if (fits(more.extent, numbers_size(&more), limit))
            taken = more;
        else
            stride /= 2;
    }
    write_numbers(taken, out);
    return taken.extent.rows.count;
}

struct texts {
    struct extent extent;
    size_t bytes;
    size_t distinct; /* Past MAX_CODED_ENTRIES it stops counting. */
    size_t distinct_bytes;
};

/* The distinct texts among a block's rows, in the order of their first use. */
struct dictionary {
    uint16_t slots[CODED_SLOTS]; /* An entry's index plus one. */
    struct row entries[MAX_CODED_ENTRIES + 1];
    unsigned char codes[BLOCK_MAX_ROWS];
};

static size_t slot_of(const struct row *row)
{
    uint64_t mixed = row->size;
    if (row->size >= 8)
        mixed += load_u64(row->bytes) * 31 + load_u64(row->bytes + row->size - 8);
    else
        for (size_t i = 0; i < row->size; i++)
            mixed = mixed << 8 | (unsigned char)row->bytes[i];
    return (size_t)(mixed * UINT64_C(0x9E3779B97F4A7C15) >> 54);
}

static void add_text(struct texts *texts, struct dictionary *dictionary, size_t index)
{
    const struct row *row = &texts->extent.rows.items[index];
    texts->bytes += row->size;
    if (index >= BLOCK_MAX_ROWS)
        texts->distinct = MAX_CODED_ENTRIES + 1;
    if (texts->distinct > MAX_CODED_ENTRIES)
        return;
    for (size_t at = slot_of(row);; at++) {
        uint16_t *slot = &dictionary->slots[at % CODED_SLOTS];
        if (!*slot) {
            dictionary->entries[texts->distinct] = *row;
            *slot = (uint16_t)++texts->distinct;
            texts->distinct_bytes += row->size;
        }
        const struct row *entry = &dictionary->entries[*slot - 1];
        if (entry->apart == row->apart && slice_equal(row_bytes(entry), row_bytes(row))) {
            dictionary->codes[index] = (unsigned char)(*slot - 1);
            return;
        }
    }
}

static unsigned end_width(size_t bytes)
{
    return bytes <= INT16_MAX ? 2 : 4;
}

static size_t texts_size(const struct texts *texts, bool *coded)
{
    size_t count = texts->extent.rows.count;
    size_t plain = count * end_width(texts->bytes) + texts->bytes;
    size_t shared =
        count + texts->distinct * end_width(texts->distinct_bytes) + texts->distinct_bytes;
    *coded = texts->distinct <= MAX_CODED_ENTRIES && shared < plain;
    return TEXTS_HEADER + (*coded ? shared : plain);
}

static void write_texts(const struct texts *texts, const struct dictionary *dictionary,
                        struct buffer *out)
{
    bool coded;
    size_t size = texts_size(texts, &coded);
    unsigned width = end_width(coded ? texts->distinct_bytes : texts->bytes);
    char *values = start_block(texts->extent, coded ? ENCODING_CODED_TEXTS : ENCODING_TEXTS, width,
                               0, size, out);
    if (!values)
        return;
    struct rows entries =
        coded ? (struct rows){dictionary->entries, texts->distinct} : texts->extent.rows;
    size_t codes_size = coded ? texts->extent.rows.count : 0;
    store_u32(values, (uint32_t)entries.count);
    memcpy(values + TEXTS_HEADER, dictionary->codes, codes_size);
    char *ends = values + TEXTS_HEADER + codes_size;
    char *bytes = ends + entries.count * width;
    for (size_t i = 0, end = 0; i < entries.count; i++) {
        const struct row *entry = &entries.items[i];
        if (entry->size)
            memcpy(bytes + end, entry->bytes, entry->size);
        end += entry->size;
        store_width(ends + i * width, width, end | (size_t)entry->apart << (8 * width - 1));
    }
}

static size_t encode_texts(struct rows all, size_t limit, struct buffer *out)
{
    struct dictionary dictionary;
    memset(dictionary.slots, 0, sizeof dictionary.slots);
    struct texts taken = {0};
    do {
        struct texts more = taken;
        more.extent = extend(taken.extent, all, 1);
        if (more.extent.rows.count + 8 < all.count)
            __builtin_prefetch(all.items[more.extent.rows.count + 8].bytes);
        for (size_t i = taken.extent.rows.count; i < more.extent.rows.count; i++)
            add_text(&more, &dictionary, i);
        bool coded;
        if (taken.extent.rows.count && !fits(more.extent, texts_size(&more, &coded), limit))
            break;
        taken = more;
    } while (taken.extent.rows.count < all.count);
    write_texts(&taken, &dictionary, out);
    return taken.extent.rows.count;
}

size_t block_encode(enum layout layout, struct rows rows, size_t limit, struct buffer *out)
{
    assert(rows.count);
    return layout == LAYOUT_TEXT ? encode_texts(rows, limit, out)
                                 : encode_numbers(layout == LAYOUT_FLOAT, rows, limit, out);
}
