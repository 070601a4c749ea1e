/* vector.h: the few inner loops that scans spend their time in.
 * Each has a portable version, and a faster one chosen at run time that gives the same answers.
 * No input need be aligned. A mask has one bit for each item, lowest first. */
#pragma once
#include <stdint.h>

#include "base/slice.h"

/* A search is linear only for needles this short; longer ones are for memmem. */
enum { VECTOR_MAX_NEEDLE = 64 };

enum combination { BITS_IN_BOTH, BITS_IN_EITHER, BITS_IN_FIRST_ONLY };

struct vector_loops {
    /* Marks the codes, each `width` bytes (1, 2, 4 or 8), that lie in [low, high].
     * It writes whole words, with zeros past `count`. */
    void (*mark_range)(const char *codes, unsigned width, size_t count, uint64_t low, uint64_t high,
                       uint64_t *mask);

    /* The first place of a needle that is not empty, or NULL. With `caseless`, the needle is in
     * lower case, and capital ASCII letters in the text match it too. */
    const char *(*find)(struct slice text, struct slice needle, bool caseless);

    size_t (*count_bits)(const void *words, size_t count);

    /* For each n, copies bit n of the mask to where `places` has its nth set bit, as x86's PDEP
     * does, and ORs the result into `out`.
     * It may read one word past the mask's last. */
    void (*deal_bits)(const uint64_t *mask, const char *places, size_t word_count, uint64_t *out);

    void (*combine)(uint64_t *words, const void *others, size_t count, enum combination how);

    /* How many words at the start are zero. */
    size_t (*skip_zeros)(const uint64_t *words, size_t count);
};

extern const struct vector_loops vector_portable;

/* The fastest version that this processor can run. */
extern const struct vector_loops *vector;

/* The AVX2 versions, or NULL where they cannot run. */
const struct vector_loops *vector_avx2(void);

/* 64 bits of a mask, from any bit on. */
static inline uint64_t mask_window(const uint64_t *mask, size_t bit)
{
    const uint64_t *word = mask + bit / 64;
    return word[0] >> (bit % 64) | word[1] << 1 << (63 - bit % 64);
}

static inline bool needle_is_at(const char *place, struct slice needle, bool caseless)
{
    if (!caseless)
        return memcmp(place, needle.data, needle.size) == 0;
    for (size_t i = 0; i < needle.size; i++)
        if (ascii_lower(place[i]) != needle.data[i])
            return false;
    return true;
}
