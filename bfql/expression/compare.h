/* compare.h: the kernels that compare the values of expressions. A tag that is compared with a
 * constant does not come here, but gets a filter (condition.h). */
#pragma once
#include "bfql/expression/scope.h"
#include "bfql/function/function.h"

/* Sets the kernel of a call with two arguments, whose types are comparable and take the operator.
 * For a regex, the second is a constant. */
enum bq_status compare_prepare(struct scope *scope, struct call *call, enum comparison comparison);

/* Sets the kernel of a call with one argument, which tells whether a value is among the literals.
 * Those are of a kind that suits its type. */
enum bq_status compare_prepare_in(struct call *call, const struct literal *items, size_t count);
