/* block.h: a run of one column's rows, within one zone, encoded in about a page.
 *
 *   0 encoding   1 placement   2 width   3 decimals   4 first   6 last   8 rows   12 ...
 *
 * Next come the places, which say whose each row is (enum placement). Then, for numbers,
 *
 *   base (8)   step (8)   highest code (8)   a code of `width` bytes for each row
 *
 * where a row's number is base + code * step; or, for texts,
 *
 *   entries (4)   [a one-byte entry index for each row]   an end of `width` bytes for each entry
 *   the entries' bytes
 *
 * where the top bit of an end marks an entry that is only the stub of a text kept apart.
 * One object's rows are never split between blocks, so a large set makes a larger block. */
#pragma once
#include "base/buffer.h"
#include "base/bytes.h"
#include "storage/model/type.h"
#include "storage/model/zone.h"

/* The numbers of both these enums are stored. */
enum encoding {
    ENCODING_KEYS = 0,
    ENCODING_DECIMALS =
        1,              /* Floats, as the keys of the integers that are 10^decimals times them. */
    ENCODING_TEXTS = 2, /* An entry for each row. */
    ENCODING_CODED_TEXTS = 3,
    ENCODING_COUNT,
};

enum placement {
    PLACEMENT_DENSE = 0,  /* No places: a row for each offset from first to last. */
    PLACEMENT_BITMAP = 1, /* The zone's words that hold first to last. */
    PLACEMENT_LIST = 2,   /* A 16-bit offset for each row; they repeat for a set. */
    PLACEMENT_SINGLE = 3, /* No places: all rows are one object's. */
    PLACEMENT_COUNT,
};

enum {
    BLOCK_HEADER = 12,
    NUMBERS_HEADER = 24,
    TEXTS_HEADER = 4,
    BLOCK_MAX_ROWS = 4096, /* Bounds the cost of changing a row. One object's set may exceed it. */
    MAX_DECIMALS = 9,
    MAX_CODED_ENTRIES = 256,
};

/* One value of one object. */
struct row {
    uint16_t offset;
    bool apart; /* The bytes are a stub (chunks.h). */
    uint32_t size;
    union {
        uint64_t key;
        const char *bytes;
    };
};

struct rows {
    const struct row *items;
    size_t count;
};

/* A parsed block. It points into the bytes that it was parsed from. */
struct block {
    enum encoding encoding;
    enum placement placement;
    unsigned width;
    unsigned decimals;
    uint32_t first, last; /* Offsets. */
    uint32_t rows;
    const char *places;
    const char *codes;
    uint64_t base, step, highest;
    uint32_t entries;
    const char *ends;
    struct slice bytes;
};

static inline bool block_holds_texts(const struct block *block)
{
    return block->encoding == ENCODING_TEXTS || block->encoding == ENCODING_CODED_TEXTS;
}

extern const double powers_of_ten[MAX_DECIMALS + 1];

/* The key of the float that a number of ENCODING_DECIMALS stands for. */
static inline uint64_t key_of_decimal(uint64_t number, unsigned decimals)
{
    return key_of_float((double)integer_of_key(number) / powers_of_ten[decimals]);
}

static inline struct slice row_bytes(const struct row *row)
{
    return (struct slice){row->bytes, row->size};
}

static inline struct rows rows_in(const struct buffer *buffer)
{
    return (struct rows){BUFFER_ITEMS(buffer, struct row), BUFFER_COUNT(buffer, struct row)};
}

static inline size_t places_size(enum placement placement, uint32_t first, uint32_t last,
                                 size_t rows)
{
    return placement == PLACEMENT_BITMAP ? (size_t)(last / 64 - first / 64 + 1) * 8
           : placement == PLACEMENT_LIST ? rows * 2
                                         : 0;
}

/* Appends a block of as many of the rows, which are in order of offset, as fit in `limit` bytes,
 * and at least the first object's. Returns how many it took. */
size_t block_encode(enum layout layout, struct rows rows, size_t limit, struct buffer *out);

/* False if the bytes cannot be a block. */
bool block_parse(struct slice bytes, struct block *out);

/* Whether all of a parsed block makes sense. It reads every row. */
bool block_is_sound(const struct block *block, enum layout layout);

/* Appends all of the block's rows, as struct row. */
void block_decode(const struct block *block, struct buffer *rows);

/* Returns how many rows the object at `offset` has, and gives the index of its first. */
uint32_t block_find(const struct block *block, uint32_t offset, uint32_t *first_row);

/* Add to the set the objects that own the rows marked in `mask`, or that own any row. The mask
 * needs a spare word at its end. */
void block_add_owners(const struct block *block, const uint64_t *mask, struct zone_set *set);
void block_add_all_owners(const struct block *block, struct zone_set *set);

static inline uint64_t block_key(const struct block *block, uint32_t row)
{
    uint64_t code = load_width(block->codes + (size_t)row * block->width, block->width);
    uint64_t number = block->base + code * block->step;
    return block->encoding == ENCODING_DECIMALS ? key_of_decimal(number, block->decimals) : number;
}

/* Where an entry's bytes end. */
static inline uint32_t block_entry_end(const struct block *block, uint32_t entry)
{
    return block->width == 2 ? load_u16(block->ends + (size_t)entry * 2) & 0x7FFFU
                             : load_u32(block->ends + (size_t)entry * 4) & 0x7FFFFFFFU;
}

static inline struct row block_entry(const struct block *block, uint32_t entry)
{
    uint32_t start = entry ? block_entry_end(block, entry - 1) : 0;
    return (struct row){.apart = block->ends[(size_t)(entry + 1) * block->width - 1] & 0x80,
                        .size = block_entry_end(block, entry) - start,
                        .bytes = block->bytes.data + start};
}

/* The entry, from `from` on, that holds the byte at `place`. */
static inline uint32_t block_entry_at(const struct block *block, uint32_t from, size_t place)
{
    for (uint32_t stride = 16; stride; stride /= 16)
        while (from + stride < block->entries && block_entry_end(block, from + stride - 1) <= place)
            from += stride;
    return from;
}

static inline void block_prefetch_row(const struct block *block, uint32_t row)
{
    size_t width = block->encoding == ENCODING_CODED_TEXTS ? 1 : block->width;
    __builtin_prefetch(block->codes + row * width);
}

/* A row's value. Its offset is left 0. */
static inline struct row block_row(const struct block *block, uint32_t row)
{
    if (!block_holds_texts(block))
        return (struct row){.key = block_key(block, row)};
    return block_entry(block,
                       block->encoding == ENCODING_TEXTS ? row : (unsigned char)block->codes[row]);
}
