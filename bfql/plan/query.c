#include "bfql/plan/query.h"

#include "base/number_map.h"
#include "bfql/expression/compile.h"
#include "bfql/expression/range.h"

/* The `missing` or `not` that lets the query match objects without any tag; NULL if none does. */
static const struct syntax *unbounded_part(const struct syntax *syntax)
{
    if (syntax->kind == SYNTAX_MISSING || syntax->kind == SYNTAX_NOT)
        return syntax;
    if (syntax->kind != SYNTAX_AND && syntax->kind != SYNTAX_OR)
        return NULL;
    const struct syntax *first = NULL;
    for (const struct syntax *child = syntax->first; child; child = child->next) {
        const struct syntax *part = unbounded_part(child);
        if (!part && syntax->kind == SYNTAX_AND)
            return NULL;
        first = first ? first : part;
    }
    return first;
}

static enum bq_status check_bounded(const struct syntax *syntax, struct error *err)
{
    const struct syntax *part = unbounded_part(syntax);
    if (!part)
        return BQ_OK;
    const char *keyword = part->kind == SYNTAX_NOT ? "not" : "missing";
    error_set(err, BQ_UNBOUNDED_QUERY, "This \"%s\" has nothing to limit what it matches.",
              keyword);
    error_hint(err,
               "Join it with \"and\" to a condition that needs a tag, as in has a/tag and %s ….",
               keyword);
    return error_at(err, part->position);
}

struct planner {
    struct plan *plan;
    struct scope *scope;
};

/* `*simple` is set where the step is just the filter of one condition. */
static enum bq_status build(const struct planner *planner, const struct syntax *syntax,
                            const struct condition **simple, struct step **out);

static enum bq_status build_other(const struct planner *planner, const struct syntax *syntax,
                                  struct step **out)
{
    const struct condition *simple;
    return build(planner, syntax, &simple, out);
}

static enum bq_status describe(struct plan *plan, const struct condition *condition,
                               struct step *step)
{
    const struct syntax *syntax = condition->syntax;
    if (syntax->kind != SYNTAX_COMPARE)
        return step_describe(plan, step, "has %.*s", SLICE_ARGS(condition->tag->path));
    return step_describe(plan, step, "%s%.*s %s %.*s", step->condition.size ? " and " : "",
                         SLICE_ARGS(condition->tag->path), comparison_spelling(syntax->comparison),
                         SHOWN(syntax->operand->spelling));
}

struct range_step {
    struct step *step;
    struct value_range range;
};

/* Folds the ranges of one tag in an `and` into the first of them, so that it is scanned once.
 * Leaves `*step` NULL if it did. Different members of a set may meet different ranges. */
static enum bq_status fold_range(struct plan *plan, const struct condition *condition,
                                 struct number_map *ranges, struct step **step)
{
    struct view *view = plan->view;
    const struct tag *tag = condition->tag;
    if (!condition->is_range || condition->range.outside || tag->many)
        return BQ_OK;
    struct range_step *first = number_map_get(ranges, tag->number);
    if (!first) {
        first = view_alloc(view, 1, sizeof *first);
        if (!first || !number_map_put(ranges, view_arena(view), tag->number, first))
            return fail_no_memory(view_error(view));
        *first = (struct range_step){*step, condition->range};
        return BQ_OK;
    }
    *step = NULL;
    first->range = range_overlap(tag->type, first->range, condition->range);
    TRY(filter_range(view, tag, first->range, &first->step->filter));
    return describe(plan, condition, first->step);
}

static enum bq_status build_chain(const struct planner *planner, const struct syntax *chain,
                                  struct step **out)
{
    size_t count = 0;
    for (const struct syntax *child = chain->first; child; child = child->next)
        count++;
    struct step **steps = view_alloc(planner->plan->view, count, sizeof *steps);
    if (!steps)
        return BQ_NO_MEMORY;
    enum step_kind kind = chain->kind == SYNTAX_AND ? STEP_AND : STEP_OR;
    struct number_map ranges = {0};
    count = 0;
    for (const struct syntax *child = chain->first; child; child = child->next) {
        const struct condition *simple;
        TRY(build(planner, child, &simple, &steps[count]));
        if (kind == STEP_AND && simple)
            TRY(fold_range(planner->plan, simple, &ranges, &steps[count]));
        count += steps[count] != NULL;
    }
    return step_join(planner->plan, kind, steps, count, out);
}

static enum bq_status step_links_to(struct plan *plan, const struct tag *tag, struct step *subquery,
                                    struct step **out)
{
    struct filter *filter;
    TRY(filter_present(plan->view, tag, &filter));
    filter->cost = COST_CUSTOM;
    TRY(step_filter(plan, filter, out));
    (*out)->subquery = subquery;
    plan->has_subqueries = true;
    return step_describe(plan, *out, "%.*s links to", SLICE_ARGS(tag->path));
}

static enum bq_status build_links_to(const struct planner *planner, const struct syntax *syntax,
                                     struct step **out)
{
    struct condition condition = {planner->scope, syntax};
    TRY(compile_path(planner->scope, syntax->left, &condition.tag));
    if (condition.tag->type != TYPE_LINK)
        return condition_refuse_operator(&condition, "links to");
    struct step *subquery = NULL;
    TRY(build_other(planner, syntax->first, &subquery));
    TRY(check_bounded(syntax->first, view_error(planner->plan->view)));
    return step_links_to(planner->plan, condition.tag, subquery, out);
}

/* Whether it is a filter on a tag, or a link tag, at the end of a chain of link tags. The indexes
 * can then find the far objects first, and follow the links backwards. */
static bool is_indexed_chain(const struct expression *node)
{
    if (node->kind == EXPRESSION_OF)
        return is_indexed_chain(node->operands[0]) && is_indexed_chain(node->operands[1]);
    if (node->kind == EXPRESSION_FILTER)
        return node->condition->tag != &id_tag;
    return node->kind == EXPRESSION_TAG;
}

/* `*step` is for what lies beyond the node, and is replaced by a step that takes the node in. */
static enum bq_status build_indexed(struct plan *plan, const struct expression *node,
                                    struct step **step)
{
    if (node->kind == EXPRESSION_OF) {
        TRY(build_indexed(plan, node->operands[0], step));
        return build_indexed(plan, node->operands[1], step);
    }
    if (node->kind == EXPRESSION_TAG)
        return step_links_to(plan, node->tag, *step, step);
    TRY(step_filter(plan, node->condition->filter, step));
    (*step)->only = node->condition->only;
    return describe(plan, node->condition, *step);
}

/* Its filter leaves only objects that the caller can see, so no other can sway it or make it fail.
 */
static enum bq_status build_predicate(struct plan *plan, const struct syntax *syntax,
                                      const struct expression *predicate, struct step **out)
{
    const struct tag *needed = expression_needed_tag(predicate);
    struct filter *filter;
    TRY(needed ? filter_present(plan->view, needed, &filter)
               : filter_existing(plan->view, &filter));
    filter->index = "expression";
    TRY(step_filter(plan, filter, out));
    (*out)->predicate = predicate;
    (*out)->cost = COST_CUSTOM;
    struct slice left = syntax->left->spelling;
    if (syntax->kind == SYNTAX_COMPARE)
        return step_describe(plan, *out, "%.*s %s %.*s", SHOWN(left),
                             comparison_spelling(syntax->comparison),
                             SHOWN(syntax->right->spelling));
    return syntax->kind == SYNTAX_LINKS_TO ? step_describe(plan, *out, "%.*s links to", SHOWN(left))
                                           : step_describe(plan, *out, "has %.*s", SHOWN(left));
}

static enum bq_status build_condition(const struct planner *planner, const struct syntax *syntax,
                                      const struct condition **simple, struct step **out)
{
    struct plan *plan = planner->plan;
    struct expression *node;
    TRY(condition_compile(planner->scope, syntax, &node));
    if (syntax->kind == SYNTAX_MISSING)
        node = node->operands[0];
    else if (node->kind == EXPRESSION_FILTER)
        *simple = node->condition;

    if (node->kind == EXPRESSION_FILTER || is_indexed_chain(node))
        TRY(build_indexed(plan, node, out));
    else if (node->kind == EXPRESSION_CONSTANT && node->has_value && node->value.integer)
        TRY(step_all_objects(plan, out));
    else if (node->kind == EXPRESSION_CONSTANT)
        TRY(step_nothing(plan, out));
    else
        TRY(build_predicate(plan, syntax, node, out));
    return syntax->kind == SYNTAX_MISSING ? step_not(plan, *out, out) : BQ_OK;
}

static enum bq_status build(const struct planner *planner, const struct syntax *syntax,
                            const struct condition **simple, struct step **out)
{
    *simple = NULL;
    if (syntax->kind == SYNTAX_AND || syntax->kind == SYNTAX_OR)
        return build_chain(planner, syntax, out);
    if (syntax->kind == SYNTAX_NOT) {
        TRY(build_other(planner, syntax->first, out));
        return step_not(planner->plan, *out, out);
    }
    if (syntax->kind == SYNTAX_LINKS_TO && syntax->left->kind == SYNTAX_PATH)
        return build_links_to(planner, syntax, out);
    return build_condition(planner, syntax, simple, out);
}

static enum bq_status build_root(const void *source, struct plan *plan)
{
    const struct query *query = source;
    if (!query->text.data)
        return step_all_objects(plan, &plan->root);
    struct view *view = plan->view;
    struct scope *scope = view_alloc(view, 1, sizeof *scope);
    if (!scope)
        return BQ_NO_MEMORY;
    *scope = (struct scope){view, query, plan_regexes(plan), .is_standing = plan->replays};
    struct syntax *syntax;
    TRY(syntax_parse(query->text, query->max_nesting, view_arena(view), &syntax, view_error(view)));
    TRY(build_other(&(struct planner){plan, scope}, syntax, &plan->root));
    return plan->narrows_only ? BQ_OK : check_bounded(syntax, view_error(view));
}

enum bq_status query_plan(const struct query *query, struct plan *plan)
{
    struct query *copy = view_alloc(plan->view, 1, sizeof *copy);
    if (!copy)
        return BQ_NO_MEMORY;
    *copy = *query;
    TRY(build_root(copy, plan));
    plan->rebuild = build_root;
    plan->source = copy;
    return BQ_OK;
}
