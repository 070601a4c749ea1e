#include "bfql/dialects/versa/sorting.h"

#include <math.h>
#include <stdlib.h>

enum { COMPARISONS_IN_STEP = 2 };

static int compare_keyed(const void *left, const void *right, void *state)
{
    const struct keyed *a = left, *b = right;
    const struct ordering *ordering = state;
    int order;
    if (!ordering->by_number)
        order = slice_compare(versa_text(a->key), versa_text(b->key));
    else if (isnan(a->key.number) || isnan(b->key.number)) /* NaN sorts below every number. */
        order = !isnan(a->key.number) - !isnan(b->key.number);
    else
        order = (a->key.number > b->key.number) - (a->key.number < b->key.number);
    if (!order)
        return (a->index > b->index) - (a->index < b->index);
    return (order < 0) == ordering->descending ? 1 : -1;
}

enum bq_status versa_push_sorted(struct versa *versa, struct versa_value list,
                                 struct ordering ordering, struct keyed *keys)
{
    /* qsort cannot be interrupted, so its steps are counted against the limit beforehand. */
    uint64_t round = list.size;
    for (size_t i = 0; i < list.size; i++)
        round += keys[i].key.size / (4 * BYTES_IN_STEP);
    for (size_t left = list.size; left > 1; left /= 2)
        TRY(versa_spend(versa, round / COMPARISONS_IN_STEP));
    qsort_r(keys, list.size, sizeof *keys, compare_keyed, &ordering);
    for (size_t i = 0; i < list.size; i++)
        TRY(versa_push(versa, list.items[keys[i].index]));
    return BQ_OK;
}

enum bq_status versa_push_first(struct versa *versa, struct versa_value list,
                                struct ordering ordering, const struct keyed *keys)
{
    size_t first = 0;
    for (size_t i = 1; i < list.size; i++)
        if (compare_keyed(&keys[i], &keys[first], &ordering) < 0)
            first = i;
    return list.size ? versa_push(versa, list.items[first]) : BQ_OK;
}

static enum bq_status push_in_string_order(struct versa *versa, struct versa_value list)
{
    struct keyed *keys = versa_alloc(versa, list.size, sizeof *keys);
    if (!keys)
        return versa->err->status;
    for (size_t i = 0; i < list.size; i++) {
        keys[i].index = i;
        TRY(versa_convert(versa, list.items[i], VERSA_STRING, &keys[i].key));
    }
    return versa_push_sorted(versa, list, (struct ordering){0}, keys);
}

enum bq_status versa_sort(struct versa *versa, struct versa_value list, struct versa_value *out)
{
    *out = list;
    if (list.size <= 1)
        return BQ_OK;
    size_t mark = versa_mark(versa);
    struct scratch scratch;
    scratch_open(versa, &scratch);
    enum bq_status status = push_in_string_order(versa, list);
    scratch_close(versa, &scratch);
    return status == BQ_OK ? versa_pop_list(versa, mark, out) : status;
}
