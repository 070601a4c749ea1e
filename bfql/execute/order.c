#include "bfql/execute/order.h"

#include <assert.h>

#include "bfql/expression/compile.h"
#include "bfql/expression/evaluate.h"
#include "storage/past.h"

static enum bq_status add_term(struct order *order, struct order_term term)
{
    struct view *view = order->view;
    assert(order->count < ORDER_MAX_KEYS);
    if (!type_is(term.tag->type, TRAIT_SORTABLE)) {
        error_set(view_error(view), BQ_TYPE_MISMATCH,
                  "The values of %.*s are %s, and have no order.", SHOWN(term.tag->path),
                  type_name(term.tag->type));
        return error_hint(view_error(view), "Leave it out of order_by.");
    }
    TRY(sorter_open(view, term.tag, term.sorting, &term.sorter));
    order->terms[order->count++] = term;
    return BQ_OK;
}

enum bq_status order_add_expression(struct order *order, struct slice text,
                                    const struct expression *expression, struct sorting sorting)
{
    struct tag *stand_in = view_alloc(order->view, 1, sizeof *stand_in);
    if (!stand_in)
        return BQ_NO_MEMORY;
    if (!order->evaluator)
        TRY(evaluator_open(order->view, &order->evaluator));
    *stand_in = (struct tag){.type = expression->type, .path = text};
    bool is_brief = type_holds_text(expression->type) && expression->kind != EXPRESSION_INPUT;
    return add_term(order, (struct order_term){stand_in, sorting, NULL, expression, is_brief});
}

static enum bq_status compile_term(struct order *order, const struct query *query,
                                   struct slice text, struct sorting sorting)
{
    struct expression *expression;
    if (!order->scope)
        TRY(scope_open(order->view, query, &order->scope));
    if (expression_compile_text(order->scope, text, &expression) != BQ_OK)
        return error_prefix(view_error(order->view), "In order_by: ");
    if (expression->kind == EXPRESSION_TAG)
        return add_term(order, (struct order_term){expression->tag, sorting});
    return order_add_expression(order, text, expression, sorting);
}

/* Anything else is taken for a path, so that a slip such as `t/year desc` is told how to mend it.
 */
static bool looks_like_expression(struct slice text)
{
    static const char *const signs[] = {"(", "*/", " + ", " - ", " * ", " / ", " of ", " OF "};
    for (size_t i = 0; text.size && i < COUNT_OF(signs); i++)
        if (memmem(text.data, text.size, signs[i], strlen(signs[i])))
            return true;
    return false;
}

static enum bq_status open_term(struct order *order, const struct query *query, struct slice text,
                                struct named_texts names)
{
    struct sorting sorting = {.descending = slice_starts_with(text, S("-"))};
    text = slice_after(text, sorting.descending);
    for (size_t i = 0; i < names.count; i++)
        if (slice_equal(text, names.items[i].name))
            return compile_term(order, query, names.items[i].text, sorting);
    if (looks_like_expression(text))
        return compile_term(order, query, text, sorting);
    const struct tag *tag = &id_tag;
    if (!slice_equal(text, id_tag.path))
        TRY(tag_find(order->view, text, &tag));
    return add_term(order, (struct order_term){tag, sorting});
}

enum bq_status order_check_count(struct view *view, size_t count)
{
    if (count <= ORDER_MAX_TERMS)
        return BQ_OK;
    return fail(view_error(view), BQ_INVALID_REQUEST, "order_by takes at most %d tags in all.",
                ORDER_MAX_TERMS);
}

enum bq_status order_open(struct view *view, const struct query *query, struct slice_list terms,
                          struct named_texts names, struct order *out)
{
    out->view = view;
    out->count = 0;
    out->scope = NULL;
    out->evaluator = NULL;
    TRY(order_check_count(view, terms.count));
    for (size_t i = 0; i < terms.count; i++)
        TRY(open_term(out, query, terms.items[i], names));
    return BQ_OK;
}

enum bq_status order_lead_with(struct order *order, const struct tag *tag, struct sorting sorting)
{
    TRY(order_check_count(order->view, order->count + 1));
    memmove(order->terms + 1, order->terms, order->count++ * sizeof *order->terms);
    order->terms[0] = (struct order_term){tag, sorting};
    return sorter_open(order->view, tag, sorting, &order->terms[0].sorter);
}

enum bq_status order_copy(struct view *view, const struct order *order, struct order *out)
{
    *out = (struct order){view};
    for (const struct order_term *term = order->terms; term < order->terms + order->count; term++)
        TRY(term->expression
                ? compile_term(out, order->scope->query, term->tag->path, term->sorting)
                : add_term(out, *term));
    return BQ_OK;
}

/* An object with several values is sorted by the first of them, as with a tag. */
static enum bq_status compute_keys(struct evaluator *evaluator, const struct order_term *term,
                                   struct object_batch *batch, struct sort_key **out)
{
    struct value_vector values;
    TRY(evaluate(evaluator, term->expression, batch, &values));
    TRY(vector_charge_texts(&evaluator->memory, &values));
    struct sort_key *keys = *out = vector_zeros(&evaluator->memory, batch->count, sizeof *keys);
    if (!keys)
        return vector_failure(&evaluator->memory);
    for (uint32_t i = 0; i < values.count; i++) {
        struct sort_key key = sort_key_of(values.type, vector_value(&values, i));
        struct sort_key *first = &keys[vector_row(&values, i)];
        int order = -1;
        if (first->present)
            TRY(sorter_compare(term->sorter, &key, first, &order));
        if (order < 0)
            *first = key;
    }
    return BQ_OK;
}

struct visiting {
    const struct order *order;
    place_visit *visit;
    void *context;
};

static enum bq_status visit_batch(void *context, struct evaluator *evaluator,
                                  struct object_batch *batch)
{
    const struct visiting *visiting = context;
    const struct order *order = visiting->order;
    struct sort_key *computed[ORDER_MAX_KEYS] = {0};
    for (size_t i = 0; i < order->count; i++)
        if (order->terms[i].expression)
            TRY(compute_keys(evaluator, &order->terms[i], batch, &computed[i]));
    struct place place;
    for (uint32_t row = 0; row < batch->count; row++) {
        place.object = batch->objects[row];
        for (size_t i = 0; i < order->count; i++) {
            if (computed[i])
                place.keys[i] = computed[i][row];
            else
                TRY(sorter_key(order->terms[i].sorter, place.object, &place.keys[i]));
        }
        TRY(visiting->visit(visiting->context, &place));
    }
    return view_check_deadline(order->view);
}

enum bq_status order_visit(const struct order *order, const object_number *objects, size_t count,
                           place_visit *visit, void *context)
{
    struct visiting visiting = {order, visit, context};
    if (!order->evaluator)
        return visit_batch(&visiting, NULL, &(struct object_batch){objects, (uint32_t)count});
    for (size_t at = 0, done; at < count; at += done)
        TRY(evaluate_some(order->evaluator, objects + at, count - at, visit_batch, &visiting,
                          &done));
    return BQ_OK;
}

struct one_key {
    const struct order_term *term;
    struct sort_key *key;
};

static enum bq_status keep_one_key(void *context, struct evaluator *evaluator,
                                   struct object_batch *batch)
{
    const struct one_key *one = context;
    struct sort_key *keys;
    TRY(compute_keys(evaluator, one->term, batch, &keys));
    *one->key = keys[0];
    if (!keys->present || !one->term->has_brief_keys)
        return BQ_OK;
    struct slice text = {keys->bytes, keys->size};
    if (!arena_keep(view_arena(evaluator->view), &text))
        return fail_no_memory(view_error(evaluator->view));
    one->key->bytes = text.data;
    return BQ_OK;
}

static enum bq_status find_key(const struct order *order, const struct order_term *term,
                               object_number object, struct sort_key *out)
{
    size_t done;
    if (!term->expression)
        return sorter_key(term->sorter, object, out);
    return evaluate_some(order->evaluator, &object, 1, keep_one_key, &(struct one_key){term, out},
                         &done);
}

enum bq_status order_keys(const struct order *order, object_number object, struct sort_key *keys)
{
    for (size_t i = 0; i < order->count; i++)
        TRY(find_key(order, &order->terms[i], object, &keys[i]));
    return BQ_OK;
}

enum bq_status order_past_key(const struct order *order, size_t term, object_number object,
                              uint64_t revision, struct sort_key *out)
{
    if (!order->terms[term].expression)
        return sorter_past_key(order->terms[term].sorter, object, revision, out);
    TRY(past_check(order->view, revision));
    order->evaluator->revision = revision;
    enum bq_status status = find_key(order, &order->terms[term], object, out);
    order->evaluator->revision = view_revision(order->view);
    return status;
}

enum bq_status order_compare(const struct order *order, const struct sort_key *a,
                             const struct sort_key *b, int *out)
{
    *out = 0;
    for (size_t i = 0; i < order->count && !*out; i++)
        TRY(sorter_compare(order->terms[i].sorter, &a[i], &b[i], out));
    return BQ_OK;
}
