/* scalar.h: the `check` of each scalar function, for the table in function.c, and what those
 * checks share. docs/functions.md says what each function does. */
#pragma once
#include "base/ascii.h"
#include "bfql/function/function.h"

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

/* Fails as call_refuse does, for a function that takes every type but binary. */
enum bq_status call_refuse_binary(struct call *call, size_t argument);

/* An argument of any type. */
static inline struct value kernel_value(const struct kernel_run *run, size_t input, size_t i)
{
    enum value_type type = run->call->arguments[input].type;
    if (type_holds_text(type))
        return (struct value){.text = kernel_slice(run, input, i)};
    if (type_holds_real(type))
        return (struct value){.real = kernel_real(run, input, i)};
    return (struct value){.integer = kernel_integer(run, input, i)};
}

/* The kernel whose results are its first argument. */
enum bq_status kernel_copy(struct kernel_run *run);

/* Fails with BQ_INVALID_VALUE, for a result that lies outside the range of the call's type. */
enum bq_status kernel_overflow(const struct kernel_run *run);

/* Gives no value in place of each float result that is infinite or not a number. */
enum bq_status kernel_keep_finite(struct kernel_run *run);

/* scalar_arithmetic.c */
enum bq_status check_add(struct call *call);
enum bq_status check_subtract(struct call *call);
enum bq_status check_multiply(struct call *call);
enum bq_status check_divide(struct call *call);

/* scalar_number.c */
enum bq_status check_round(struct call *call);
enum bq_status check_floor(struct call *call);
enum bq_status check_ceil(struct call *call);
enum bq_status check_abs(struct call *call);
enum bq_status check_sqrt(struct call *call);
enum bq_status check_ln(struct call *call);
enum bq_status check_pow(struct call *call);
enum bq_status check_distance(struct call *call);

/* scalar_text.c */
enum bq_status check_lower(struct call *call);
enum bq_status check_upper(struct call *call);
enum bq_status check_fold(struct call *call);
enum bq_status check_trim(struct call *call);
enum bq_status check_length(struct call *call);
enum bq_status check_concat(struct call *call);
enum bq_status check_replace(struct call *call);
enum bq_status check_substring(struct call *call);

/* scalar_time.c */
enum bq_status check_now(struct call *call);
enum bq_status check_trunc(struct call *call);
enum bq_status check_extract(struct call *call);

/* scalar_cast.c */
enum bq_status check_cast(struct call *call);

/* scalar_store.c */
enum bq_status check_size(struct call *call);
enum bq_status check_mime(struct call *call);
enum bq_status check_me(struct call *call);
