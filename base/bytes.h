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
