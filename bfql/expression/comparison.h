/* comparison.h: what a comparison operator means, for any two values that have an order. */
#pragma once
#include "bfql/syntax/syntax.h"

/* `order` is below, at or above zero as the left side is less than, equal to or greater than the
 * right. Any operator that is not listed here, such as `in`, asks for equality. */
static inline bool comparison_holds(enum comparison comparison, int order)
{
    switch (comparison) {
    case COMPARE_NOT_EQUAL:
        return order != 0;
    case COMPARE_LESS:
        return order < 0;
    case COMPARE_LESS_OR_EQUAL:
        return order <= 0;
    case COMPARE_GREATER:
        return order > 0;
    case COMPARE_GREATER_OR_EQUAL:
        return order >= 0;
    default:
        return order == 0;
    }
}
