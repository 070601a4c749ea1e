/* check_call.h: checks the types of a call whose operands are compiled, and makes its node. */
#pragma once
#include "bfql/expression/expression.h"

struct call_site {
    struct scope *scope;
    const struct syntax *syntax;
    const struct function *function; /* NULL for a comparison. */
    struct expression **operands;    /* They may be replaced. */
    size_t count;
};

/* Finds the function, and checks how many arguments it has. Sets all but `operands`. */
enum bq_status call_site_open(struct scope *scope, const struct syntax *syntax,
                              struct call_site *out);

/* For any kind of function. A fold runs over each object's values. */
enum bq_status check_call(const struct call_site *site, struct expression **out);

/* Checks a fold. Afterwards the first operand gives its input. */
enum bq_status check_fold_call(const struct call_site *site, struct fold *out);

/* The two halves of a scalar call, for code that chooses the kernel between them. */
enum bq_status call_begin(const struct call_site *site, struct call **out);
enum bq_status call_end(const struct call_site *site, struct call *call, struct expression **out);
