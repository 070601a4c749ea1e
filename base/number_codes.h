/* number_codes.h: gives each distinct 64-bit number a code: 0, 1, 2 and so on, as they are met.
 * A zeroed table is empty. It belongs to one thread at a time. */
#pragma once
#include "base/buffer.h"

/* Multiplying by this spreads a number's bits into the high ones. */
#define GOLDEN_RATIO UINT64_C(0x9E3779B97F4A7C15)

struct code_slot {
    uint64_t number;
    uint32_t code_after; /* One more than the code, so 0 marks a free slot. */
};

struct number_codes {
    struct code_slot *slots;
    unsigned shift; /* 64 less the logarithm of how many slots there are. */
    uint64_t multiplier;
    struct buffer numbers; /* Each code's, as uint64_t. */
};

/* Writes each number's code. False when memory runs out. */
bool number_codes_find(struct number_codes *table, const uint64_t *numbers, size_t count,
                       uint32_t *codes);

static inline uint32_t number_codes_count(const struct number_codes *table)
{
    return (uint32_t)BUFFER_COUNT(&table->numbers, uint64_t);
}

void number_codes_free(struct number_codes *table);
