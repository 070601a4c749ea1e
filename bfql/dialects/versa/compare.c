/* compare.c: equality and order, as the relational functions see them. */
#include <math.h>

#include "bfql/dialects/versa/value.h"

/* A resource compares as its string. */
static enum bq_status convert_both(struct versa *versa, struct versa_value *a,
                                   struct versa_value *b)
{
    if (a->type == VERSA_RESOURCE)
        TRY(versa_convert(versa, *a, VERSA_STRING, a));
    return versa_convert(versa, *b, a->type, b);
}

/* Whether each of the items is equal to one of the others. Values of different types can be equal
 * without being the same. `swapped` means that the items are converted to the others' types, and
 * not the other way round. */
static enum bq_status all_have_equals(struct versa *versa, struct versa_value items,
                                      struct versa_value others, bool swapped, bool *out)
{
    struct multiset multiset;
    TRY(multiset_make(versa, others, &multiset));
    *out = true;
    for (size_t i = 0; *out && i < items.size; i++) {
        size_t same;
        TRY(multiset_count(versa, &multiset, items.items[i], &same));
        *out = same > 0;
        for (size_t j = 0; !*out && j < others.size; j++)
            TRY(swapped ? versa_equal(versa, others.items[j], items.items[i], out)
                        : versa_equal(versa, items.items[i], others.items[j], out));
    }
    return BQ_OK;
}

static enum bq_status sets_equal(struct versa *versa, struct versa_value a, struct versa_value b,
                                 bool *out)
{
    struct scratch scratch;
    scratch_open(versa, &scratch);
    enum bq_status status = all_have_equals(versa, a, b, false, out);
    if (status == BQ_OK && *out)
        status = all_have_equals(versa, b, a, true, out);
    scratch_close(versa, &scratch);
    return status;
}

enum bq_status versa_equal(struct versa *versa, struct versa_value a, struct versa_value b,
                           bool *out)
{
    if (a.type == VERSA_LIST && b.type == VERSA_SET && a.size == b.size)
        TRY(versa_distinct(versa, a, &a)); /* A set has no order to compare. */
    if (a.type != b.type)
        TRY(convert_both(versa, &a, &b));
    if (a.type == VERSA_SET && a.size == b.size)
        return sets_equal(versa, a, b, out);
    if (a.type != VERSA_LIST) {
        TRY(versa_same(versa, a, b, out));
        *out = *out && !(a.type == VERSA_NUMBER && isnan(a.number));
        return BQ_OK;
    }
    *out = a.size == b.size;
    for (size_t i = 0; *out && i < a.size; i++)
        TRY(versa_equal(versa, a.items[i], b.items[i], out));
    return versa_spend(versa, 1);
}

static enum versa_order order_numbers(double a, double b)
{
    return a < b ? ORDER_LESS : a > b ? ORDER_GREATER : a == b ? ORDER_LEVEL : ORDER_NONE;
}

enum bq_status versa_order(struct versa *versa, struct versa_value a, struct versa_value b,
                           enum versa_order *out)
{
    TRY(convert_both(versa, &a, &b));
    if (versa_is_collection(a)) {
        *out = order_numbers(a.size, b.size);
        return a.size && b.size ? versa_order(versa, a.items[0], b.items[0], out) : BQ_OK;
    }
    double x, y;
    TRY(versa_to_number(versa, a, &x));
    TRY(versa_to_number(versa, b, &y));
    *out = order_numbers(x, y);
    if (*out == ORDER_NONE && a.type == VERSA_STRING)
        *out = order_numbers(slice_compare(versa_text(a), versa_text(b)), 0);
    return BQ_OK;
}
