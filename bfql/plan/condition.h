/* condition.h: checks one comparison against its tag's type, and makes its filter.
 * A new operator or type is a change to the two tables in condition.c. */
#pragma once
#include "bfql/plan/query.h"

struct condition {
    struct plan *plan;
    const struct query *query;
    const struct syntax *syntax;
    const struct tag *tag;

    struct filter *filter; /* What comes out; and, if it is a range, which. */
    struct values only;
    bool is_range;
    struct value_range range;
};

/* For SYNTAX_COMPARE. */
enum bq_status condition_build(struct condition *condition);

/* Fails with BQ_TYPE_MISMATCH, at the operator, and shows what does suit the tag. */
enum bq_status condition_refuse_operator(const struct condition *condition, const char *spelling);
