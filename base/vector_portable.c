#include "base/vector.h"

#include "base/bytes.h"

/* Inlined for each width, so that the compiler can use whatever vectors the target always has. */
static inline __attribute__((always_inline)) void mark_width(const char *codes, unsigned width,
                                                             size_t count, uint64_t low,
                                                             uint64_t high, uint64_t *mask)
{
    for (size_t done = 0; done < count; done += 64) {
        size_t items = count - done < 64 ? count - done : 64;
        unsigned char inside[64] = {0};
        for (size_t i = 0; i < items; i++)
            inside[i] = load_width(codes + (done + i) * width, width) - low <= high - low;
        uint64_t word = 0;
        for (size_t i = 0; i < 64; i += 8) /* The product gathers eight flags in its top byte. */
            word |= load_u64(inside + i) * UINT64_C(0x0102040810204080) >> 56 << i;
        mask[done / 64] = word;
    }
}

static void mark_range(const char *codes, unsigned width, size_t count, uint64_t low, uint64_t high,
                       uint64_t *mask)
{
    if (width == 1)
        mark_width(codes, 1, count, low, high, mask);
    else if (width == 2)
        mark_width(codes, 2, count, low, high, mask);
    else if (width == 4)
        mark_width(codes, 4, count, low, high, mask);
    else
        mark_width(codes, 8, count, low, high, mask);
}

static const char *find(struct slice text, struct slice needle, bool caseless)
{
    if (text.size < needle.size)
        return NULL;
    if (!caseless)
        return memmem(text.data, text.size, needle.data, needle.size);
    for (size_t at = 0; at <= text.size - needle.size; at++)
        if (needle_is_at(text.data + at, needle, true))
            return text.data + at;
    return NULL;
}

static size_t count_bits(const void *words, size_t count)
{
    size_t bits = 0;
    for (size_t i = 0; i < count; i++)
        bits += (size_t)__builtin_popcountll(load_u64((const char *)words + 8 * i));
    return bits;
}

static void deal_bits(const uint64_t *mask, const char *places, size_t word_count, uint64_t *out)
{
    size_t dealt = 0;
    for (size_t i = 0; i < word_count; i++)
        for (uint64_t left = load_u64(places + 8 * i); left; left &= left - 1, dealt++)
            out[i] |= left & -left & -(mask[dealt / 64] >> (dealt % 64) & 1);
}

static void combine(uint64_t *restrict words, const void *restrict others, size_t count,
                    enum combination how)
{
    for (size_t i = 0; i < count; i++) {
        uint64_t other = load_u64((const char *)others + 8 * i);
        words[i] = how == BITS_IN_EITHER ? words[i] | other
                                         : words[i] & (how == BITS_IN_BOTH ? other : ~other);
    }
}

static size_t skip_zeros(const uint64_t *words, size_t count)
{
    size_t zeros = 0;
    while (zeros < count && !words[zeros])
        zeros++;
    return zeros;
}

const struct vector_loops vector_portable = {mark_range, find,    count_bits,
                                             deal_bits,  combine, skip_zeros};
