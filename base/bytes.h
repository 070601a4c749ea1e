/* bytes.h: integers in unaligned memory. Records are little-endian; keys are big-endian, so that
 * they sort as numbers. */
#pragma once
#include <stdint.h>
#include <string.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "only little-endian machines");

#define DEFINE_LOAD_AND_STORE(bits)                                    \
    static inline uint##bits##_t load_u##bits(const void *from)        \
    {                                                                  \
        uint##bits##_t number;                                         \
        memcpy(&number, from, sizeof number);                          \
        return number;                                                 \
    }                                                                  \
    static inline void store_u##bits(void *to, uint##bits##_t number)  \
    {                                                                  \
        memcpy(to, &number, sizeof number);                            \
    }                                                                  \
    static inline uint##bits##_t load_be##bits(const void *from)       \
    {                                                                  \
        return __builtin_bswap##bits(load_u##bits(from));              \
    }                                                                  \
    static inline void store_be##bits(void *to, uint##bits##_t number) \
    {                                                                  \
        store_u##bits(to, __builtin_bswap##bits(number));              \
    }

DEFINE_LOAD_AND_STORE(16)
DEFINE_LOAD_AND_STORE(32)
DEFINE_LOAD_AND_STORE(64)

/* An unsigned number of 0, 1, 2, 4 or 8 bytes. */
static inline uint64_t load_width(const char *from, unsigned width)
{
    switch (width) {
    case 1:
        return (unsigned char)*from;
    case 2:
        return load_u16(from);
    case 4:
        return load_u32(from);
    case 8:
        return load_u64(from);
    default:
        return 0;
    }
}

static inline void store_width(char *to, unsigned width, uint64_t number)
{
    if (width == 1)
        *to = (char)number;
    else if (width == 2)
        store_u16(to, (uint16_t)number);
    else if (width == 4)
        store_u32(to, (uint32_t)number);
    else if (width == 8)
        store_u64(to, number);
}

/* Without the instruction, which the baseline x86-64 lacks, the compiler would call a function. */
static inline uint32_t count_ones(uint64_t bits)
{
    bits -= bits >> 1 & UINT64_C(0x5555555555555555);
    bits = (bits & UINT64_C(0x3333333333333333)) + (bits >> 2 & UINT64_C(0x3333333333333333));
    bits = (bits + (bits >> 4)) & UINT64_C(0x0F0F0F0F0F0F0F0F);
    return (uint32_t)(bits * UINT64_C(0x0101010101010101) >> 56);
}
