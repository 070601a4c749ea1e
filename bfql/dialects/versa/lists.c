/* lists.c: the functions that make, loop over, combine and cut collections. */
#include "bfql/dialects/versa/functions.h"

#define PADDING_IRI "http://www.daml.org/2001/03/daml+oil#nil"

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

enum bq_status call_distribute(struct versa *versa, const struct versa_call *call,
                               struct versa_value *out)
{
    struct versa_value list = call->arguments[0], value;
    size_t mark = versa_mark(versa);
    for (size_t i = 0; i < list.size; i++) {
        size_t row = versa_mark(versa);
        for (const struct versa_syntax *query = call_syntax(call, 1); query; query = query->next) {
            TRY(versa_ask(versa, query, list.items[i], &value));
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
        TRY(versa_ask(versa, call->syntax->first, value, &value));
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
        struct versa_value verdict;
        status = versa_ask(versa, queries, context, &verdict);
        *out = status == BQ_OK && versa_to_boolean(verdict);
    }
    scratch_close(versa, &scratch);
    return status;
}

enum bq_status versa_filter(struct versa *versa, struct versa_value list,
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
    return versa_filter(versa, call->arguments[0], call_syntax(call, 1), out);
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
enum bq_status call_sift(struct versa *versa, const struct versa_call *call,
                         struct versa_value *out)
{
    struct versa_value set = call->arguments[0];
    struct tally other;
    TRY(tally_make(versa, call->arguments[1], &other));
    size_t mark = versa_mark(versa), count;
    for (size_t i = 0; i < set.size; i++) {
        TRY(tally_count(versa, &other, set.items[i], &count));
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
