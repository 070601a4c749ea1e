/* scalars.c: the functions that compare, and those of booleans and numbers. */
#include <math.h>

#include "bfql/dialects/versa/functions.h"

/* boolean(), string() and number(): the evaluator has already converted the argument. */
enum bq_status call_first(struct versa *versa, const struct versa_call *call,
                          struct versa_value *out)
{
    (void)versa;
    *out = call->arguments[0];
    return BQ_OK;
}

enum bq_status call_equal(struct versa *versa, const struct versa_call *call,
                          struct versa_value *out)
{
    bool equal;
    TRY(versa_equal(versa, call->arguments[0], call->arguments[1], &equal));
    *out = versa_boolean(equal == call_variant(call));
    return BQ_OK;
}

enum bq_status call_order(struct versa *versa, const struct versa_call *call,
                          struct versa_value *out)
{
    enum versa_order order;
    TRY(versa_order(versa, call->arguments[0], call->arguments[1], &order));
    *out = versa_boolean((int)order & call_variant(call));
    return BQ_OK;
}

enum bq_status call_not(struct versa *versa, const struct versa_call *call, struct versa_value *out)
{
    (void)versa;
    *out = versa_boolean(!call->arguments[0].truth);
    return BQ_OK;
}

enum bq_status call_is_resource(struct versa *versa, const struct versa_call *call,
                                struct versa_value *out)
{
    (void)versa;
    *out = versa_boolean((versa_first(call->arguments[0]).type == VERSA_RESOURCE) ==
                         call_variant(call));
    return BQ_OK;
}

enum bq_status call_sum(struct versa *versa, const struct versa_call *call, struct versa_value *out)
{
    struct versa_value list = call->arguments[0];
    *out = versa_number(0);
    for (size_t i = 0; i < list.size; i++) {
        double term;
        TRY(versa_to_number(versa, list.items[i], &term));
        out->number += term;
    }
    return versa_spend(versa, list.size);
}

enum bq_status call_round(struct versa *versa, const struct versa_call *call,
                          struct versa_value *out)
{
    (void)versa;
    double number = call->arguments[0].number, below = floor(number);
    bool up = call_variant(call) == ROUND_NEAREST ? number - below >= 0.5
                                                  : call_variant(call) == ROUND_UP;
    *out = versa_number(up ? ceil(number) : below);
    return BQ_OK;
}
