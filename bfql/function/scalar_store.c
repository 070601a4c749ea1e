/* scalar_store.c: what the store knows about a binary value and about the caller. */
#include "bfql/function/scalar.h"

static enum bq_status give_sizes(struct kernel_run *run)
{
    int64_t *results = run->results;
    for (size_t i = 0; i < run->count; i++)
        results[i] = (int64_t)binary_unpack(kernel_value(run, 0, i)).size;
    return BQ_OK;
}

static enum bq_status give_mimes(struct kernel_run *run)
{
    struct slice *results = run->results;
    for (size_t i = 0; i < run->count; i++)
        results[i] = binary_unpack(kernel_value(run, 0, i)).mime;
    return BQ_OK;
}

static enum bq_status accept_binary(struct call *call, enum value_type result, kernel *chosen)
{
    if (call->arguments[0].type == TYPE_BINARY)
        return call_accept(call, result, chosen);
    call_refuse(call, 0, "a binary value");
    return error_hint(view_error(call->view),
                      "Give it a binary tag. length(x) measures a string, and count(x) a set.");
}

enum bq_status check_size(struct call *call)
{
    return accept_binary(call, TYPE_INTEGER, give_sizes);
}

enum bq_status check_mime(struct call *call)
{
    return accept_binary(call, TYPE_STRING, give_mimes);
}

static enum bq_status give_caller(struct kernel_run *run)
{
    const struct identity *identity = view_identity(run->call->view);
    struct slice *results = run->results;
    for (size_t i = 0; i < run->count; i++) {
        results[i] = identity->name;
        if (!identity->user)
            kernel_no_value(run, i);
    }
    return BQ_OK;
}

enum bq_status check_me(struct call *call)
{
    return call_accept(call, TYPE_STRING, give_caller);
}
