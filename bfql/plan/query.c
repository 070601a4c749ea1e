#include "bfql/plan/query.h"

#include "base/number_map.h"
#include "bfql/expression/range.h"
#include "bfql/plan/condition.h"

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

static enum bq_status build(struct condition *condition, struct step **out);

static enum bq_status build_other(const struct condition *parent, const struct syntax *syntax,
                                  struct step **out)
{
    struct condition condition = {parent->plan, parent->query, syntax};
    return build(&condition, out);
}

static enum bq_status describe(const struct condition *condition, struct step *step)
{
    const struct syntax *syntax = condition->syntax;
    return step_describe(condition->plan, step, "%s%.*s %s %.*s",
                         step->condition.size ? " and " : "", SLICE_ARGS(condition->tag->path),
                         comparison_spelling(syntax->comparison), SHOWN(syntax->operand->spelling));
}

struct range_step {
    struct step *step;
    struct value_range range;
};

/* Folds the ranges of one tag in an `and` into the first of them, so that it is scanned once.
 * Leaves `*step` NULL if it did. Different members of a set may meet different ranges. */
static enum bq_status fold_range(const struct condition *condition, struct number_map *ranges,
                                 struct step **step)
{
    struct view *view = condition->plan->view;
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
    return describe(condition, first->step);
}

static enum bq_status build_chain(const struct condition *chain, struct step **out)
{
    size_t count = 0;
    for (const struct syntax *child = chain->syntax->first; child; child = child->next)
        count++;
    struct step **steps = view_alloc(chain->plan->view, count, sizeof *steps);
    if (!steps)
        return BQ_NO_MEMORY;
    enum step_kind kind = chain->syntax->kind == SYNTAX_AND ? STEP_AND : STEP_OR;
    struct number_map ranges = {0};
    count = 0;
    for (const struct syntax *child = chain->syntax->first; child; child = child->next) {
        struct condition condition = {chain->plan, chain->query, child};
        TRY(build(&condition, &steps[count]));
        if (kind == STEP_AND)
            TRY(fold_range(&condition, &ranges, &steps[count]));
        count += steps[count] != NULL;
    }
    return step_join(chain->plan, kind, steps, count, out);
}

static enum bq_status build_presence(struct condition *condition, struct step **out)
{
    struct plan *plan = condition->plan;
    TRY(step_has(plan, condition->tag, out));
    return condition->syntax->kind == SYNTAX_MISSING ? step_not(plan, *out, out) : BQ_OK;
}

static enum bq_status build_links_to(struct condition *condition, struct step **out)
{
    struct plan *plan = condition->plan;
    if (condition->tag->type != TYPE_LINK)
        return condition_refuse_operator(condition, "links to");
    struct step *subquery = NULL;
    TRY(build_other(condition, condition->syntax->first, &subquery));
    TRY(check_bounded(condition->syntax->first, view_error(plan->view)));
    TRY(filter_present(plan->view, condition->tag, &condition->filter));
    condition->filter->cost = COST_CUSTOM;
    TRY(step_filter(plan, condition->filter, out));
    (*out)->subquery = subquery;
    plan->has_subqueries = true;
    return step_describe(plan, *out, "%.*s links to", SLICE_ARGS(condition->tag->path));
}

static enum bq_status build(struct condition *condition, struct step **out)
{
    struct plan *plan = condition->plan;
    const struct syntax *syntax = condition->syntax;
    if (syntax->kind == SYNTAX_AND || syntax->kind == SYNTAX_OR)
        return build_chain(condition, out);
    if (syntax->kind == SYNTAX_NOT) {
        TRY(build_other(condition, syntax->first, out));
        return step_not(plan, *out, out);
    }
    condition->tag = &id_tag;
    enum bq_status status =
        syntax->path.size ? tag_find(plan->view, syntax->path, &condition->tag) : BQ_OK;
    if (status != BQ_OK) {
        error_at(view_error(plan->view), syntax->path_position);
        return status;
    }
    if (syntax->kind == SYNTAX_LINKS_TO)
        return build_links_to(condition, out);
    if (syntax->kind != SYNTAX_COMPARE)
        return build_presence(condition, out);
    TRY(condition_build(condition));
    TRY(step_filter(plan, condition->filter, out));
    (*out)->only = condition->only;
    return describe(condition, *out);
}

static enum bq_status build_root(const void *source, struct plan *plan)
{
    const struct query *query = source;
    if (!query->text.data)
        return step_all_objects(plan, &plan->root);
    struct view *view = plan->view;
    struct syntax *syntax;
    TRY(syntax_parse(query->text, query->max_nesting, view_arena(view), &syntax, view_error(view)));
    TRY(build(&(struct condition){plan, query, syntax}, &plan->root));
    return check_bounded(syntax, view_error(view));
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
