#include "bfql/statement/aggregate_plan.h"

#include "bfql/execute/group_table.h"
#include "bfql/expression/compile.h"
#include "bfql/statement/names.h"

static enum bq_status check_names(const struct aggregate_statement *statement, struct error *err)
{
    if (!statement->group_by.count && !statement->compute.count) {
        error_set(err, BQ_INVALID_REQUEST, "An aggregate needs group_by, compute or both.");
        return error_hint(err, "Try \"compute\": {\"objects\": \"count(*)\"}.");
    }
    if (statement->group_by.count > GROUP_MAX_KEYS)
        return fail(err, BQ_INVALID_REQUEST, "group_by takes at most %d keys.", GROUP_MAX_KEYS);
    struct intern taken = {0};
    enum bq_status status = BQ_OK;
    for (size_t i = 0; i < statement->group_by.count && status == BQ_OK; i++)
        status = name_claim(&taken, statement->group_by.items[i].name, err);
    for (size_t i = 0; i < statement->compute.count && status == BQ_OK; i++)
        status = name_claim(&taken, statement->compute.items[i].name, err);
    intern_free(&taken);
    return status;
}

static enum bq_status add_input(struct scope *scope, struct group_scope *groups,
                                enum group_input_kind kind, struct named_text named)
{
    struct error *err = view_error(scope->view);
    struct expression *expression;
    TRY(expression_compile_text(scope, named.text, &expression));
    if (!type_is(expression->type, TRAIT_SORTABLE)) {
        error_set(err, BQ_TYPE_MISMATCH, "Values of type %s cannot be grouped.",
                  type_name(expression->type));
        error_hint(err, "Use mime(x) or size(x).");
        return error_at(err, expression->syntax->position);
    }
    struct group_input input = {kind, expression->type, named.name, slice_trim(named.text),
                                expression};
    return group_scope_add(groups, input, err);
}

static enum bq_status add_term(struct aggregate_plan *plan, size_t input, struct sorting sorting)
{
    struct order *order = &plan->order;
    for (size_t i = 0; i < order->count; i++)
        if (order->terms[i].expression->input == input)
            return BQ_OK;
    const struct group_input *column = &plan->groups.inputs[input];
    struct expression *read = view_alloc(order->view, 1, sizeof *read);
    if (!read)
        return BQ_NO_MEMORY;
    *read = (struct expression){EXPRESSION_INPUT, column->type, .input = input};
    return order_add_expression(order, column->spelling, read, sorting);
}

/* Adds to the error in a term of order_by. A name and one more word is likely SQL's `total desc`.
 */
static enum bq_status refuse_term(struct group_scope *groups, struct slice text, struct error *err)
{
    struct slice name, rest;
    if (err->status == BQ_SYNTAX_ERROR && slice_split(text, ' ', &name, &rest) &&
        syntax_is_name(rest) && group_scope_named(groups, name) < groups->count)
        error_hint(err, "Write %.*s to sort upwards, or -%.*s to sort downwards.", SHOWN(name),
                   SHOWN(name));
    return name_blame("order_by", text, err);
}

static enum bq_status open_order(struct scope *scope, const struct aggregate_statement *statement,
                                 struct aggregate_plan *plan)
{
    struct group_scope *groups = &plan->groups;
    plan->order.view = scope->view;
    TRY(order_check_count(scope->view, statement->order_by.count));
    for (size_t i = 0; i < statement->order_by.count; i++) {
        struct slice text = statement->order_by.items[i];
        struct sorting sorting = {.descending = slice_starts_with(text, S("-"))};
        text = slice_after(text, sorting.descending);
        size_t input = group_scope_named(groups, text);
        if (input == groups->count) {
            if (add_input(scope, groups, INPUT_RESULT, (struct named_text){.text = text}) != BQ_OK)
                return refuse_term(groups, text, view_error(scope->view));
            input = groups->count - 1;
        }
        TRY(add_term(plan, input, sorting));
    }
    for (size_t key = 0; key < statement->group_by.count; key++)
        TRY(add_term(plan, key, (struct sorting){0}));
    return BQ_OK;
}

enum bq_status aggregate_plan_build(struct view *view, const struct aggregate_statement *statement,
                                    struct aggregate_plan *out)
{
    struct error *err = view_error(view);
    struct scope *scope;
    TRY(check_names(statement, err));
    TRY(scope_open(view, &statement->where.query, &scope));
    for (size_t i = 0; i < statement->group_by.count; i++)
        if (add_input(scope, &out->groups, INPUT_KEY, statement->group_by.items[i]) != BQ_OK)
            return name_blame("group_by", statement->group_by.items[i].name, err);
    scope->groups = &out->groups;
    for (size_t i = 0; i < statement->compute.count; i++)
        if (add_input(scope, &out->groups, INPUT_RESULT, statement->compute.items[i]) != BQ_OK)
            return name_blame("compute", statement->compute.items[i].name, err);
    if (statement->having.data &&
        condition_compile_text(scope, statement->having, &out->having) != BQ_OK)
        return error_prefix(err, "In having: ");
    TRY(open_order(scope, statement, out));
    out->reads_clock = scope->reads_clock;
    return BQ_OK;
}
