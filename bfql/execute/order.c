#include "bfql/execute/order.h"

static enum bq_status open_term(struct view *view, struct slice text, struct order_term *out)
{
    out->sorting = (struct sorting){.descending = slice_starts_with(text, S("-"))};
    text = slice_after(text, out->sorting.descending);
    out->tag = &id_tag;
    if (!slice_equal(text, id_tag.path))
        TRY(tag_find(view, text, &out->tag));
    if (!type_is(out->tag->type, TRAIT_SORTABLE)) {
        error_set(view_error(view), BQ_TYPE_MISMATCH,
                  "The values of %.*s are %s, and have no order.", SHOWN(out->tag->path),
                  type_name(out->tag->type));
        return error_hint(view_error(view), "Leave it out of order_by.");
    }
    return sorter_open(view, out->tag, out->sorting, &out->sorter);
}

static enum bq_status check_count(struct view *view, size_t count)
{
    if (count <= ORDER_MAX_TERMS)
        return BQ_OK;
    return fail(view_error(view), BQ_INVALID_REQUEST, "order_by takes at most %d tags in all.",
                ORDER_MAX_TERMS);
}

enum bq_status order_open(struct view *view, const struct slice *terms, size_t count,
                          struct order *out)
{
    out->view = view;
    out->count = count;
    TRY(check_count(view, count));
    for (size_t i = 0; i < count; i++)
        TRY(open_term(view, terms[i], &out->terms[i]));
    return BQ_OK;
}

enum bq_status order_lead_with(struct order *order, const struct tag *tag, struct sorting sorting)
{
    TRY(check_count(order->view, order->count + 1));
    memmove(order->terms + 1, order->terms, order->count++ * sizeof *order->terms);
    order->terms[0] = (struct order_term){tag, sorting};
    return sorter_open(order->view, tag, sorting, &order->terms[0].sorter);
}

enum bq_status order_copy(struct view *view, const struct order *order, struct order *out)
{
    *out = *order;
    out->view = view;
    for (size_t i = 0; i < order->count; i++)
        TRY(sorter_copy(view, order->terms[i].sorter, &out->terms[i].sorter));
    return BQ_OK;
}

enum bq_status order_keys(const struct order *order, object_number object, struct sort_key *keys)
{
    for (size_t i = 0; i < order->count; i++)
        TRY(sorter_key(order->terms[i].sorter, object, &keys[i]));
    return BQ_OK;
}

enum bq_status order_compare(const struct order *order, const struct sort_key *a,
                             const struct sort_key *b, int *out)
{
    *out = 0;
    for (size_t i = 0; i < order->count && !*out; i++)
        TRY(sorter_compare(order->terms[i].sorter, &a[i], &b[i], out));
    return BQ_OK;
}
