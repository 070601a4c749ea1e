/* higher_order.c: the functions that evaluate arguments themselves, either once for each item of a
 * collection or only if they are needed. */
#include "bfql/dialects/versa/evaluate.h"
#include "bfql/dialects/versa/functions.h"
#include "bfql/dialects/versa/sorting.h"

#define PADDING_IRI "http://www.daml.org/2001/03/daml+oil#nil"

/* and() and or(). The variant is the value at which the evaluation stops: false, or true. */
enum bq_status call_logic(struct versa *versa, const struct versa_call *call,
                          struct versa_value *out)
{
    for (const struct versa_syntax *term = call->syntax->first; term; term = term->next) {
        TRY(versa_evaluate(versa, term, call->context, out));
        *out = versa_boolean(versa_to_boolean(*out));
        if (out->truth == call_variant(call))
            break;
    }
    return BQ_OK;
}

enum bq_status call_distribute(struct versa *versa, const struct versa_call *call,
                               struct versa_value *out)
{
    struct versa_value list = call->arguments[0], value;
    size_t mark = versa_mark(versa);
    for (size_t i = 0; i < list.size; i++) {
        size_t row = versa_mark(versa);
        for (const struct versa_syntax *query = call_syntax(call, 1); query; query = query->next) {
            TRY(versa_evaluate_query(versa, query, list.items[i], &value));
            TRY(versa_push(versa, value));
        }
        TRY(versa_pop_list(versa, row, &value));
        TRY(versa_push(versa, value));
    }
    return versa_pop_list(versa, mark, out);
}

enum bq_status call_map(struct versa *versa, const struct versa_call *call, struct versa_value *out)
{
    const struct versa_value *lists = call->arguments;
    size_t longest = 0, mark = versa_mark(versa);
    for (size_t j = 1; j < call->count; j++)
        if (lists[j].size > longest)
            longest = lists[j].size;
    struct versa_value padding, value;
    TRY(versa_resource_named(versa, S(PADDING_IRI), &padding));
    for (size_t i = 0; i < longest; i++) {
        size_t row = versa_mark(versa);
        for (size_t j = 1; j < call->count; j++)
            TRY(versa_push(versa, i < lists[j].size ? lists[j].items[i] : padding));
        TRY(versa_pop_list(versa, row, &value));
        TRY(versa_evaluate_query(versa, call->syntax->first, value, &value));
        TRY(versa_push(versa, value));
    }
    return versa_pop_list(versa, mark, out);
}

static enum bq_status all_hold(struct versa *versa, const struct versa_syntax *queries,
                               struct versa_value context, bool *out)
{
    struct scratch scratch;
    enum bq_status status = BQ_OK;
    scratch_open(versa, &scratch);
    for (*out = true; *out && queries; queries = queries->next) {
        struct versa_value result;
        status = versa_evaluate_query(versa, queries, context, &result);
        *out = status == BQ_OK && versa_to_boolean(result);
    }
    scratch_close(versa, &scratch);
    return status;
}

/* The items for which the query, and each of its later siblings, is true. */
static enum bq_status filter_items(struct versa *versa, struct versa_value list,
                                   const struct versa_syntax *queries, struct versa_value *out)
{
    size_t mark = versa_mark(versa);
    for (size_t i = 0; i < list.size; i++) {
        bool kept;
        TRY(all_hold(versa, queries, list.items[i], &kept));
        if (kept)
            TRY(versa_push(versa, list.items[i]));
    }
    return versa_pop_list(versa, mark, out);
}

enum bq_status call_filter(struct versa *versa, const struct versa_call *call,
                           struct versa_value *out)
{
    return filter_items(versa, call->arguments[0], call_syntax(call, 1), out);
}

enum bq_status call_all(struct versa *versa, const struct versa_call *call, struct versa_value *out)
{
    TRY(versa_all_resources(versa, out));
    return call->count ? filter_items(versa, *out, call->syntax->first, out) : BQ_OK;
}

/* An item's key is the value of `query` for it. If that is NULL, the item is its own key. */
static enum bq_status push_by_query(struct versa *versa, struct versa_value list,
                                    const struct versa_syntax *query, struct ordering ordering,
                                    bool only_first)
{
    struct keyed *keys = versa_alloc(versa, list.size, sizeof *keys);
    if (!keys)
        return versa->err->status;
    for (size_t i = 0; i < list.size; i++) {
        keys[i] = (struct keyed){list.items[i], i};
        if (query)
            TRY(versa_evaluate_query(versa, query, list.items[i], &keys[i].key));
        TRY(versa_convert(versa, keys[i].key, ordering.by_number ? VERSA_NUMBER : VERSA_STRING,
                          &keys[i].key));
    }
    return only_first ? versa_push_first(versa, list, ordering, keys)
                      : versa_push_sorted(versa, list, ordering, keys);
}

/* The keys are made in a scratch, so they stop counting against the query's memory afterwards. */
static enum bq_status sort_by_query(struct versa *versa, struct versa_value list,
                                    const struct versa_syntax *query, struct ordering ordering,
                                    bool only_first, struct versa_value *out)
{
    size_t mark = versa_mark(versa);
    struct scratch scratch;
    scratch_open(versa, &scratch);
    enum bq_status status = push_by_query(versa, list, query, ordering, only_first);
    scratch_close(versa, &scratch);
    return status == BQ_OK ? versa_pop_list(versa, mark, out) : status;
}

/* `key` is the index of the argument that gives the keys, and `choices` that of the first of the
 * two that say how to sort. */
static enum bq_status sort_by(struct versa *versa, const struct versa_call *call, size_t key,
                              size_t choices, struct versa_value *out)
{
    struct ordering ordering;
    TRY(call_choice(versa, call, choices, "vsort:string", "vsort:number", &ordering.by_number));
    TRY(call_choice(versa, call, choices + 1, "vsort:ascending", "vsort:descending",
                    &ordering.descending));
    return sort_by_query(versa, call->arguments[0], call_syntax(call, key), ordering, false, out);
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
    struct ordering ordering = {.descending = call_variant(call)};
    TRY(call_choice(versa, call, 1, "vsort:string", "vsort:number", &ordering.by_number));
    TRY(sort_by_query(versa, call->arguments[0], call_syntax(call, 2), ordering, true, out));
    if (out->size)
        *out = out->items[0];
    return BQ_OK;
}
