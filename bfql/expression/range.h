/* range.h: turns a comparison with a number, instant or duration into an exact range of the values
 * that a tag's type can hold. */
#pragma once
#include "bfql/syntax/syntax.h"
#include "storage/filter.h"

/* An operand, which may lie between two values of the type, or beyond them all. */
struct operand {
    struct value nearest; /* No value of the type lies between the two. */
    int side;             /* The sign of the operand less `nearest`. */
};

/* For a literal that holds `integer` or `real`. */
struct operand operand_of_number(enum value_type type, const struct literal *literal);

struct value_range range_of(enum value_type type, enum comparison comparison,
                            struct operand operand);

/* For ranges that are not `outside`. */
struct value_range range_overlap(enum value_type type, struct value_range a, struct value_range b);
