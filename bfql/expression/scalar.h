/* scalar.h: the `check` of each scalar function, for the table in function.c, and what those
 * checks share. docs/functions.md says what each function does. */
#pragma once
#include "base/ascii.h"
#include "bfql/expression/function.h"

/* call.c */

static inline bool function_is_operator(const struct function *function)
{
    return !ascii_is_letter(function->name[0]);
}

static inline struct error *kernel_error(const struct kernel_run *run)
{
    return view_error(run->call->view);
}

/* Ends a `check` that has succeeded. */
static inline enum bq_status call_accept(struct call *call, enum value_type type, kernel *chosen)
{
    call->type = type;
    call->kernel = chosen;
    return BQ_OK;
}

/* Has every argument come as a float, or refuses the first that is not a number. */
enum bq_status call_take_floats(struct call *call);

/* Fails with BQ_INVALID_VALUE, for a result that lies outside the range of the call's type. */
enum bq_status kernel_overflow(const struct kernel_run *run);

/* Gives no value in place of each float result that is infinite or not a number. */
enum bq_status kernel_keep_finite(struct kernel_run *run);

/* scalar_arithmetic.c */
enum bq_status check_add(struct call *call);
enum bq_status check_subtract(struct call *call);
enum bq_status check_multiply(struct call *call);
enum bq_status check_divide(struct call *call);
