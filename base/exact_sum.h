/* exact_sum.h: a sum of doubles whose result does not depend on the order of its terms, so that
 * work can be split between threads in any way.
 *
 * The bits of all doubles are divided, at fixed places, into bins of 64. A term is cut at those
 * places, and each piece is added, as an integer, to its bin. Only the three highest bins that any
 * term has reached are kept. So nothing is rounded until the end, unless a term is over 2^64 times
 * smaller than the largest, and then what is dropped is the same in every order. */
#pragma once
#include <stdint.h>
#include <string.h>

__extension__ typedef __int128 int128;
__extension__ typedef unsigned __int128 uint128;

enum { EXACT_SUM_BINS = 3 };

/* Zeroed, it is 0. */
struct exact_sum {
    int128 bins[EXACT_SUM_BINS]; /* The highest first. */
    int top;                     /* The number of that bin. */
};

void exact_sum_raise(struct exact_sum *sum, int top);

/* The term must be finite. */
static inline void exact_sum_add(struct exact_sum *sum, double term)
{
    uint64_t bits;
    memcpy(&bits, &term, sizeof bits);
    unsigned exponent = bits >> 52 & 0x7FF, place = exponent - (exponent != 0);
    uint64_t mantissa = (bits & ((UINT64_C(1) << 52) - 1)) | (uint64_t)(exponent != 0) << 52;
    uint128 wide = (uint128)mantissa << place % 64;
    int128 sign = bits >> 63 ? -1 : 1;
    int top = (int)(place / 64) + 1;
    if (top > sum->top)
        exact_sum_raise(sum, top);
    int at = sum->top - top;
    if (at < EXACT_SUM_BINS)
        sum->bins[at] += sign * (uint64_t)(wide >> 64);
    if (at + 1 < EXACT_SUM_BINS)
        sum->bins[at + 1] += sign * (uint64_t)wide;
}

void exact_sum_merge(struct exact_sum *sum, struct exact_sum other);

/* (high + low) * 2^exponent, where `high` is the nearest double and `low` is what it lacks. */
struct wide_real {
    double high, low;
    int exponent;
};

struct wide_real exact_sum_value(const struct exact_sum *sum);
