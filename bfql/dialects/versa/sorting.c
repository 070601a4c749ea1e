/* sorting.c: sort, sortq, max and min. */
#include <math.h>
#include <stdlib.h>

#include "bfql/dialects/versa/functions.h"

enum { COMPARISONS_IN_STEP = 2 };

struct ordering {
    const struct versa_syntax *key; /* NULL for the item itself. */
    bool by_number, descending;
};

struct keyed {
    struct versa_value key;
    size_t index;
};

static int compare_keyed(const void *left, const void *right, void *state)
{
    const struct keyed *a = left, *b = right;
    const struct ordering *ordering = state;
    int order;
    if (!ordering->by_number)
        order = slice_compare(versa_text(a->key), versa_text(b->key));
    else if (isnan(a->key.number) || isnan(b->key.number)) /* It is below every number. */
        order = !isnan(a->key.number) - !isnan(b->key.number);
    else
        order = (a->key.number > b->key.number) - (a->key.number < b->key.number);
    if (!order)
        return (a->index > b->index) - (a->index < b->index);
    return (order < 0) == ordering->descending ? 1 : -1;
}

static enum bq_status make_keys(struct versa *versa, struct versa_value list,
                                const struct ordering *ordering, struct keyed **out)
{
    struct keyed *keys = *out = versa_alloc(versa, list.size, sizeof *keys);
    if (!keys)
        return versa->err->status;
    for (size_t i = 0; i < list.size; i++) {
        keys[i] = (struct keyed){list.items[i], i};
        if (ordering->key)
            TRY(versa_ask(versa, ordering->key, list.items[i], &keys[i].key));
        TRY(versa_convert(versa, keys[i].key, ordering->by_number ? VERSA_NUMBER : VERSA_STRING,
                          &keys[i].key));
    }
    return BQ_OK;
}

static enum bq_status push_sorted(struct versa *versa, struct versa_value list,
                                  struct ordering *ordering)
{
    struct keyed *keys;
    TRY(make_keys(versa, list, ordering, &keys));
    /* The sort cannot be stopped, so it is paid for beforehand. */
    uint64_t round = list.size;
    for (size_t i = 0; i < list.size; i++)
        round += keys[i].key.size / (4 * BYTES_IN_STEP);
    for (size_t left = list.size; left > 1; left /= 2)
        TRY(versa_spend(versa, round / COMPARISONS_IN_STEP));
    qsort_r(keys, list.size, sizeof *keys, compare_keyed, ordering);
    for (size_t i = 0; i < list.size; i++)
        TRY(versa_push(versa, list.items[keys[i].index]));
    return BQ_OK;
}

static enum bq_status push_first(struct versa *versa, struct versa_value list,
                                 struct ordering *ordering)
{
    struct keyed *keys;
    TRY(make_keys(versa, list, ordering, &keys));
    size_t first = 0;
    for (size_t i = 1; i < list.size; i++)
        if (compare_keyed(&keys[i], &keys[first], ordering) < 0)
            first = i;
    return list.size ? versa_push(versa, list.items[first]) : BQ_OK;
}

/* The keys are dropped once they have served. */
static enum bq_status arrange(struct versa *versa, struct versa_value list,
                              struct ordering ordering, bool only_first, struct versa_value *out)
{
    size_t mark = versa_mark(versa);
    struct scratch scratch;
    scratch_open(versa, &scratch);
    enum bq_status status = (only_first ? push_first : push_sorted)(versa, list, &ordering);
    scratch_close(versa, &scratch);
    return status == BQ_OK ? versa_pop_list(versa, mark, out) : status;
}

enum bq_status versa_sort(struct versa *versa, struct versa_value list, struct versa_value *out)
{
    *out = list;
    return list.size > 1 ? arrange(versa, list, (struct ordering){0}, false, out) : BQ_OK;
}

static enum bq_status sort_by(struct versa *versa, const struct versa_call *call, size_t key,
                              size_t choices, struct versa_value *out)
{
    struct ordering ordering = {call_syntax(call, key)};
    TRY(call_choice(versa, call, choices, "vsort:string", "vsort:number", &ordering.by_number));
    TRY(call_choice(versa, call, choices + 1, "vsort:ascending", "vsort:descending",
                    &ordering.descending));
    return arrange(versa, call->arguments[0], ordering, false, out);
}

enum bq_status call_sort(struct versa *versa, const struct versa_call *call,
                         struct versa_value *out)
{
    return sort_by(versa, call, 3, 1, out);
}

enum bq_status call_sortq(struct versa *versa, const struct versa_call *call,
                          struct versa_value *out)
{
    return sort_by(versa, call, 1, 2, out);
}

enum bq_status call_extreme(struct versa *versa, const struct versa_call *call,
                            struct versa_value *out)
{
    struct ordering ordering = {call_syntax(call, 2), .descending = call_variant(call)};
    TRY(call_choice(versa, call, 1, "vsort:string", "vsort:number", &ordering.by_number));
    TRY(arrange(versa, call->arguments[0], ordering, true, out));
    if (out->size)
        *out = out->items[0];
    return BQ_OK;
}
