/* call.c: what checks and kernels call. It is apart from the table, which calls them. */
#include <assert.h>
#include <math.h>

#include "bfql/function/scalar.h"

/* A kernel looks at the clock each time that it has made about this much text. */
enum { DEADLINE_STRIDE_BYTES = 1 << 18 };

enum bq_status call_refuse(struct call *call, size_t argument, const char *wanted)
{
    assert(argument < call->count);
    struct error *err = view_error(call->view);
    const struct function *function = call->function;
    const char *found = type_name(call->arguments[argument].type);
    const char *article = strchr("aeiou", found[0]) ? "an" : "a";
    call->culprit = argument;
    if (function_is_operator(function))
        error_set(err, BQ_TYPE_MISMATCH, "\"%s\" needs %s here, not %s %s.", function->name, wanted,
                  article, found);
    else
        error_set(err, BQ_TYPE_MISMATCH, "%s() needs %s here, not %s %s.", function->name, wanted,
                  article, found);
    error_hint(err, "Write %s. A cast, such as float(x), string(x) or datetime(x), changes a type.",
               function->usage);
    return BQ_TYPE_MISMATCH;
}

enum bq_status call_refuse_binary(struct call *call, size_t argument)
{
    call_refuse(call, argument, "a value that can be written as text");
    return error_hint(view_error(call->view), "Of a binary value, ask for size(x) or mime(x).");
}

enum bq_status kernel_copy(struct kernel_run *run)
{
    size_t width = type_holds_text(run->call->type) ? sizeof(struct slice) : sizeof(int64_t);
    const char *values = run->inputs[0].values;
    if (run->inputs[0].step && run->count)
        memcpy(run->results, values, run->count * width);
    else
        for (size_t i = 0; i < run->count; i++)
            memcpy((char *)run->results + i * width, values, width);
    return BQ_OK;
}

enum bq_status kernel_overflow(const struct kernel_run *run)
{
    struct error *err = kernel_error(run);
    const char *name = run->call->function->name;
    if (run->call->type == TYPE_DATETIME) {
        error_set(err, BQ_INVALID_VALUE, "The result of \"%s\" is outside the years 1 to 9999.",
                  name);
        return error_hint(err, "Leave such values out with a condition, or with if().");
    }
    error_set(err, BQ_INVALID_VALUE, "The result of \"%s\" overflows a 64-bit %s.", name,
              type_name(run->call->type));
    return error_hint(err, "Use float(x) for larger numbers, which are then not exact.");
}

enum bq_status kernel_keep_finite(struct kernel_run *run)
{
    double *results = run->results;
    for (size_t i = 0; i < run->count; i++) {
        if (!isfinite(results[i])) {
            results[i] = 0;
            kernel_no_value(run, i);
        }
    }
    return BQ_OK;
}

enum bq_status kernel_text(struct kernel_run *run, size_t size, char **out)
{
    struct error *err = kernel_error(run);
    if (size > STRING_MAX_BYTES) {
        error_set(err, BQ_TOO_LARGE, "The result of %s() is longer than %d bytes.",
                  run->call->function->name, STRING_MAX_BYTES);
        error_hint(err, "Shorten its arguments with substring().");
        return BQ_TOO_LARGE;
    }
    size_t room = run->text_room;
    if (size > room) {
        run->is_over_budget = true;
        error_set(err, BQ_TOO_LARGE, "The expression makes too much text for one object.");
        error_hint(err, "Shorten the texts with substring(), or use fewer of them.");
        return BQ_TOO_LARGE;
    }
    TRY(view_spend(run->call->view, size / 256));
    *out = arena_alloc(run->texts, size);
    if (!*out)
        return fail_no_memory(err);
    run->text_room -= size;
    if (room / DEADLINE_STRIDE_BYTES != run->text_room / DEADLINE_STRIDE_BYTES)
        return view_check_deadline(run->call->view);
    return BQ_OK;
}
