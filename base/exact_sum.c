#include "base/exact_sum.h"

#include <stdbool.h>

enum { LIMBS = EXACT_SUM_BINS + 1, LOWEST_EXPONENT = -1074 };

void exact_sum_raise(struct exact_sum *sum, int top)
{
    int steps = top - sum->top;
    for (int i = EXACT_SUM_BINS; i-- > 0;)
        sum->bins[i] = i >= steps ? sum->bins[i - steps] : 0;
    sum->top = top;
}

void exact_sum_merge(struct exact_sum *sum, struct exact_sum other)
{
    if (other.top > sum->top)
        exact_sum_raise(sum, other.top);
    exact_sum_raise(&other, sum->top);
    for (int i = 0; i < EXACT_SUM_BINS; i++)
        sum->bins[i] += other.bins[i];
}

/* Carries between the bins of the sum times `sign`. The limbs come highest first. False if that
 * number is negative. */
static bool to_limbs(const struct exact_sum *sum, int sign, uint64_t limbs[LIMBS])
{
    int128 carry = 0;
    for (int i = EXACT_SUM_BINS; i-- > 0;) {
        carry += sign * sum->bins[i];
        limbs[i + 1] = (uint64_t)carry;
        carry >>= 64;
    }
    limbs[0] = (uint64_t)carry;
    return carry >= 0;
}

struct wide_real exact_sum_value(const struct exact_sum *sum)
{
    uint64_t limbs[LIMBS + 2] = {0};
    int sign = to_limbs(sum, 1, limbs) ? 1 : -1, first = 0;
    if (sign < 0)
        to_limbs(sum, sign, limbs);
    while (first < LIMBS && !limbs[first])
        first++;
    if (first == LIMBS)
        return (struct wide_real){0};

    /* Takes the leading 126 bits. The last also says whether any later one is set, so that
     * converting them rounds as converting the whole number would. */
    int zeros = __builtin_clzll(limbs[first]);
    uint128 leading = ((uint128)limbs[first] << 64 | limbs[first + 1]) << zeros;
    uint128 next = (uint128)limbs[first + 2] << zeros;
    leading |= next >> 64;
    bool has_more = (uint64_t)next || leading & 3 || (first == 0 && limbs[3]);
    int128 bits = (int128)(leading >> 2 | has_more);
    double high = (double)bits;
    return (struct wide_real){sign * high, sign * (double)(bits - (int128)high),
                              64 * (sum->top - first) + LOWEST_EXPONENT - zeros + 2};
}
