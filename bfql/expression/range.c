#include "bfql/expression/range.h"

#include <math.h>

static struct operand integer_near(double real, int excess)
{
    if (real >= 0x1p63)
        return (struct operand){{.integer = INT64_MAX}, 1};
    if (real < -0x1p63)
        return (struct operand){{.integer = INT64_MIN}, -1};
    double below = floor(real);
    return (struct operand){{.integer = (int64_t)below}, real > below ? 1 : excess};
}

static struct operand float_near(int64_t integer)
{
    double real = (double)integer;
    int side = real >= 0x1p63 ? -1 : (integer > (int64_t)real) - (integer < (int64_t)real);
    return (struct operand){{.real = real}, side};
}

struct operand operand_of_number(enum value_type type, const struct literal *literal)
{
    if (literal->kind != LITERAL_FLOAT)
        return type_holds_real(type) ? float_near(literal->integer)
                                     : (struct operand){{.integer = literal->integer}};
    return type_holds_real(type) ? (struct operand){{.real = literal->real}, literal->excess}
                                 : integer_near(literal->real, literal->excess);
}

/* Moves to the type's next value up (1) or down (-1). False if there is none. */
static bool step_over(enum value_type type, struct value *value, int direction)
{
    if (!type_holds_real(type))
        return !__builtin_add_overflow(value->integer, direction, &value->integer);
    value->real = nextafter(value->real, direction * (double)INFINITY);
    return isfinite(value->real);
}

struct value_range range_of(enum value_type type, enum comparison comparison,
                            struct operand operand)
{
    struct value_range all = value_range_all(type), none = {all.high, all.low};
    struct value end = operand.nearest;
    bool strict = comparison == COMPARE_LESS || comparison == COMPARE_GREATER;
    if (comparison == COMPARE_LESS || comparison == COMPARE_LESS_OR_EQUAL)
        return operand.side >= strict || step_over(type, &end, -1)
                   ? (struct value_range){all.low, end}
                   : none;
    if (comparison == COMPARE_GREATER || comparison == COMPARE_GREATER_OR_EQUAL)
        return -operand.side >= strict || step_over(type, &end, 1)
                   ? (struct value_range){end, all.high}
                   : none;
    struct value_range equal = operand.side ? none : (struct value_range){end, end};
    equal.outside = comparison == COMPARE_NOT_EQUAL;
    return equal;
}

struct value_range range_overlap(enum value_type type, struct value_range a, struct value_range b)
{
    return (struct value_range){value_compare(type, a.low, b.low) > 0 ? a.low : b.low,
                                value_compare(type, a.high, b.high) < 0 ? a.high : b.high};
}
