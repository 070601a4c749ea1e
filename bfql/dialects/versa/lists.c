/* lists.c: the functions that make, combine and cut collections. */
#include "bfql/dialects/versa/functions.h"

static enum bq_status push_all(struct versa *versa, const struct versa_value *items, size_t count)
{
    for (size_t i = 0; i < count; i++)
        TRY(versa_push(versa, items[i]));
    return BQ_OK;
}

enum bq_status call_collect(struct versa *versa, const struct versa_call *call,
                            struct versa_value *out)
{
    if (call->count == 1)
        return versa_convert(versa, call->arguments[0], call_variant(call), out);
    size_t mark = versa_mark(versa);
    TRY(push_all(versa, call->arguments, call->count));
    TRY(versa_pop_list(versa, mark, out));
    return versa_convert(versa, *out, call_variant(call), out);
}

enum bq_status call_member(struct versa *versa, const struct versa_call *call,
                           struct versa_value *out)
{
    struct versa_value list = call->arguments[0];
    *out = versa_boolean(false);
    for (size_t i = 0; !out->truth && i < list.size; i++)
        TRY(versa_equal(versa, list.items[i], call->arguments[1], &out->truth));
    return BQ_OK;
}

enum bq_status call_join(struct versa *versa, const struct versa_call *call,
                         struct versa_value *out)
{
    size_t mark = versa_mark(versa);
    for (size_t i = 0; i < call->count; i++)
        TRY(push_all(versa, call->arguments[i].items, call->arguments[i].size));
    return versa_pop_list(versa, mark, out);
}

enum bq_status call_union(struct versa *versa, const struct versa_call *call,
                          struct versa_value *out)
{
    TRY(call_join(versa, call, out));
    return versa_distinct(versa, *out, out);
}

/* Keeps the items of the first that are in the second, or those that are not. */
enum bq_status call_select_members(struct versa *versa, const struct versa_call *call,
                                   struct versa_value *out)
{
    struct versa_value set = call->arguments[0];
    struct multiset other;
    TRY(multiset_make(versa, call->arguments[1], &other));
    size_t mark = versa_mark(versa), count;
    for (size_t i = 0; i < set.size; i++) {
        TRY(multiset_count(versa, &other, set.items[i], &count));
        if ((count > 0) == call_variant(call))
            TRY(versa_push(versa, set.items[i]));
    }
    TRY(versa_pop_list(versa, mark, out));
    out->type = VERSA_SET;
    return BQ_OK;
}

enum bq_status call_part(struct versa *versa, const struct versa_call *call,
                         struct versa_value *out)
{
    struct versa_value list = call->arguments[0];
    double number = call->count > 1 ? call->arguments[1].number : 1;
    bool fits = !(number < 0 || number > list.size);
    size_t index = clamp_index(number, list.size), start = 0, end = list.size;
    if (call_variant(call) == PART_HEAD)
        end = fits ? index : end;
    else if (call_variant(call) == PART_SLICE)
        start = index;
    else
        start = !fits ? end : call_variant(call) == PART_REST ? index : end - index;
    if (call->count > 2)
        end = clamp_index(call->arguments[2].number, list.size);
    size_t mark = versa_mark(versa);
    if (start < end)
        TRY(push_all(versa, list.items + start, end - start));
    return versa_pop_list(versa, mark, out);
}

enum bq_status call_length(struct versa *versa, const struct versa_call *call,
                           struct versa_value *out)
{
    (void)versa;
    *out = versa_number(call->arguments[0].size);
    return BQ_OK;
}
