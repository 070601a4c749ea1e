/* condition.h: checks one comparison against its tag's type, and makes its filter.
 * A new operator or type is a change to the two tables in condition.c. */
#pragma once
#include "bfql/expression/scope.h"
#include "storage/filter.h"

struct condition {
    struct scope *scope;
    const struct syntax *syntax;
    const struct tag *tag;

    struct filter *filter; /* What comes out; and, if it is a range, which. */
    struct values only;
    bool is_range;
    struct value_range range;
};

/* For SYNTAX_COMPARE. */
enum bq_status condition_build(struct condition *condition);

/* The first half of that: checks the operator and the operand against the tag's type, and appends
 * the literals that the operand stands for. */
enum bq_status condition_read_operands(const struct condition *condition, struct buffer *operands);

/* Fails with BQ_TYPE_MISMATCH, at the operator, and shows what does suit the tag. */
enum bq_status condition_refuse_operator(const struct condition *condition, const char *spelling);

/* The same for an expression, which is spelt as `subject`. */
enum bq_status refuse_operator(struct slice subject, enum value_type type, const char *spelling,
                               struct position position, struct error *err);

bool type_takes_operator(enum value_type type, enum comparison comparison);
enum literal_kind literal_kind_for(enum value_type type); /* That is compared with its values. */

/* A value_test of a binary value against `struct values` of MIME patterns. */
enum bq_status has_listed_mime(void *patterns, struct value value, bool *holds);
