#include "base/vector.h"

#ifdef __x86_64__
#include <immintrin.h>

#include "base/bytes.h"

#define AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt")))
#define AVX2_INLINE AVX2 inline __attribute__((always_inline))

static AVX2_INLINE __m256i load(const char *from)
{
    return _mm256_loadu_si256((const __m256i *)(const void *)from);
}

static AVX2_INLINE __m256i repeat(uint64_t number, unsigned width)
{
    return width == 1   ? _mm256_set1_epi8((char)number)
           : width == 2 ? _mm256_set1_epi16((short)number)
           : width == 4 ? _mm256_set1_epi32((int)number)
                        : _mm256_set1_epi64x((long long)number);
}

/* There are only signed comparisons, so both bounds come with their top bit flipped. */
static AVX2_INLINE __m256i outside(const char *codes, unsigned width, __m256i low, __m256i span)
{
    __m256i lanes = load(codes);
    return width == 1   ? _mm256_cmpgt_epi8(_mm256_sub_epi8(lanes, low), span)
           : width == 2 ? _mm256_cmpgt_epi16(_mm256_sub_epi16(lanes, low), span)
           : width == 4 ? _mm256_cmpgt_epi32(_mm256_sub_epi32(lanes, low), span)
                        : _mm256_cmpgt_epi64(_mm256_sub_epi64(lanes, low), span);
}

static AVX2_INLINE uint32_t outside_32(const char *codes, unsigned width, __m256i low, __m256i span)
{
    if (width == 8) {
        uint32_t bits = 0;
        for (size_t i = 0; i < 8; i++) {
            __m256d lanes = _mm256_castsi256_pd(outside(codes + 32 * i, 8, low, span));
            bits |= (uint32_t)_mm256_movemask_pd(lanes) << (4 * i);
        }
        return bits;
    }
    /* Packing works within each half of a register, so a permutation restores the order. */
    __m256i bytes = outside(codes, width, low, span);
    if (width == 2) {
        bytes = _mm256_packs_epi16(bytes, outside(codes + 32, 2, low, span));
        bytes = _mm256_permute4x64_epi64(bytes, 0xD8);
    } else if (width == 4) {
        __m256i front = _mm256_packs_epi32(bytes, outside(codes + 32, 4, low, span));
        __m256i back = _mm256_packs_epi32(outside(codes + 64, 4, low, span),
                                          outside(codes + 96, 4, low, span));
        bytes = _mm256_permutevar8x32_epi32(_mm256_packs_epi16(front, back),
                                            _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7));
    }
    return (uint32_t)_mm256_movemask_epi8(bytes);
}

static AVX2_INLINE uint64_t inside_64(const char *codes, unsigned width, __m256i low, __m256i span)
{
    return ~(outside_32(codes, width, low, span) |
             (uint64_t)outside_32(codes + (size_t)32 * width, width, low, span) << 32);
}

static AVX2_INLINE void mark_width(const char *codes, unsigned width, size_t count, uint64_t low,
                                   uint64_t high, uint64_t *mask)
{
    uint64_t top_bit = UINT64_C(1) << (8 * width - 1);
    __m256i lows = repeat(low ^ top_bit, width);
    __m256i spans = repeat((high - low) ^ top_bit, width);
    for (size_t i = 0; i < count / 64; i++)
        mask[i] = inside_64(codes + i * 64 * width, width, lows, spans);
    if (count % 64)
        mask[count / 64] =
            inside_64(codes + (count - 64) * width, width, lows, spans) >> (64 - count % 64);
}

static AVX2 void mark_range(const char *codes, unsigned width, size_t count, uint64_t low,
                            uint64_t high, uint64_t *mask)
{
    if (count < 64)
        vector_portable.mark_range(codes, width, count, low, high, mask);
    else if (width == 1)
        mark_width(codes, 1, count, low, high, mask);
    else if (width == 2)
        mark_width(codes, 2, count, low, high, mask);
    else if (width == 4)
        mark_width(codes, 4, count, low, high, mask);
    else
        mark_width(codes, 8, count, low, high, mask);
}

/* One byte of the needle, and the bit that makes a capital letter equal to it. */
struct probe {
    size_t at;
    __m256i byte;
    __m256i case_bit;
};

static AVX2_INLINE struct probe probe_for(struct slice needle, size_t at, bool caseless)
{
    char byte = needle.data[at];
    bool letter = caseless && byte >= 'a' && byte <= 'z';
    return (struct probe){at, _mm256_set1_epi8(byte), _mm256_set1_epi8(letter ? 0x20 : 0)};
}

static AVX2_INLINE __m256i probe_hits(const struct probe *probe, const char *text)
{
    return _mm256_cmpeq_epi8(_mm256_or_si256(load(text + probe->at), probe->case_bit), probe->byte);
}

/* Tries the needle's first, middle and last bytes at 32 places at once. */
static AVX2 const char *find(struct slice text, struct slice needle, bool caseless)
{
    if (text.size < needle.size + 31)
        return vector_portable.find(text, needle, caseless);
    struct probe first = probe_for(needle, 0, caseless);
    struct probe middle = probe_for(needle, needle.size / 2, caseless);
    struct probe last = probe_for(needle, needle.size - 1, caseless);
    const char *final = text.data + (text.size - needle.size - 31);
    for (const char *at = text.data;; at = final - at > 32 ? at + 32 : final) {
        __m256i ends = _mm256_and_si256(probe_hits(&first, at), probe_hits(&last, at));
        __m256i all = _mm256_and_si256(ends, probe_hits(&middle, at));
        for (uint32_t hits = (uint32_t)_mm256_movemask_epi8(all); hits; hits &= hits - 1)
            if (needle.size <= 3 || needle_is_at(at + _tzcnt_u32(hits), needle, caseless))
                return at + _tzcnt_u32(hits);
        if (at == final)
            return NULL;
    }
}

static AVX2 size_t count_bits(const void *words, size_t count)
{
    size_t bits = 0;
    for (size_t i = 0; i < count; i++)
        bits += (size_t)_mm_popcnt_u64(load_u64((const char *)words + 8 * i));
    return bits;
}

static AVX2 void deal_bits(const uint64_t *mask, const char *places, size_t word_count,
                           uint64_t *out)
{
    size_t dealt = 0;
    for (size_t i = 0; i < word_count; i++) {
        uint64_t word = load_u64(places + 8 * i);
        out[i] |= _pdep_u64(mask_window(mask, dealt), word);
        dealt += (size_t)_mm_popcnt_u64(word);
    }
}

static AVX2 void combine(uint64_t *words, const void *others, size_t count, enum combination how)
{
    size_t whole = count / 4 * 4;
    for (size_t i = 0; i < whole; i += 4) {
        __m256i own = load((const char *)(words + i)), other = load((const char *)others + 8 * i);
        own = how == BITS_IN_EITHER ? _mm256_or_si256(own, other)
              : how == BITS_IN_BOTH ? _mm256_and_si256(own, other)
                                    : _mm256_andnot_si256(other, own);
        _mm256_storeu_si256((__m256i *)(void *)(words + i), own);
    }
    if (whole < count)
        vector_portable.combine(words + whole, (const char *)others + 8 * whole, count - whole,
                                how);
}

static AVX2 size_t skip_zeros(const uint64_t *words, size_t count)
{
    size_t zeros = 0;
    for (; zeros + 8 <= count; zeros += 8) {
        const char *eight = (const char *)(words + zeros);
        __m256i any = _mm256_or_si256(load(eight), load(eight + 32));
        if (!_mm256_testz_si256(any, any))
            break;
    }
    while (zeros < count && !words[zeros])
        zeros++;
    return zeros;
}

const struct vector_loops *vector_avx2(void)
{
    static const struct vector_loops loops = {mark_range, find,    count_bits,
                                              deal_bits,  combine, skip_zeros};
    __builtin_cpu_init();
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2") ? &loops : NULL;
}

#else

const struct vector_loops *vector_avx2(void)
{
    return NULL;
}

#endif
