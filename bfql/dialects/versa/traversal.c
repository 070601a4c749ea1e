/* traversal.c: evaluates the three traversal operators: `- p -> f`, `|- p -> f` and `<- p - f`. */
#include "bfql/dialects/versa/evaluate.h"
#include "bfql/dialects/versa/functions.h"
#include "bfql/dialects/versa/search.h"

struct traversal {
    enum versa_syntax_kind kind;
    const struct versa_syntax *predicates, *filter;
    struct versa_value filter_value; /* The filter's value, if it does not use its context. */
    bool from_all;
};

/* A filter whose value is a resource passes only that resource. Any other value is taken as a
 * boolean. */
static bool passes(struct versa_value filter_value, struct versa_value tested)
{
    return filter_value.type == VERSA_RESOURCE
               ? tested.type == VERSA_RESOURCE && tested.node == filter_value.node
               : versa_to_boolean(filter_value);
}

static enum bq_status take_match(struct versa *versa, const void *state, const struct match *match)
{
    const struct traversal *step = state;
    if (step->kind == VERSA_BACKWARD && step->from_all && !term_is_node(&match->statement->object))
        return BQ_OK;
    struct versa_value tested = step->kind == VERSA_BACKWARD ? match->subject : match->object;
    bool passed = passes(step->filter_value, tested);
    if (step->filter->uses_context) {
        struct scratch scratch;
        struct versa_value filter_value;
        scratch_open(versa, &scratch);
        enum bq_status status = versa_evaluate(versa, step->filter, tested, &filter_value);
        passed = status == BQ_OK && passes(filter_value, tested);
        scratch_close(versa, &scratch);
        TRY(status);
    }
    if (!passed)
        return versa_spend(versa, 1);
    return step->kind == VERSA_OBJECTS ? versa_push_object(versa, match)
                                       : versa_push(versa, match->subject);
}

static bool is_call(const struct versa_syntax *node, versa_run_function *run)
{
    return node->kind == VERSA_CALL && node->function->run == run;
}

/* The only object that can pass a forward filter, if that is plain; else NULL. Starting from its
 * index cannot change the answer. */
static enum bq_status find_only_object(struct versa *versa, const struct traversal *step,
                                       struct versa_value predicates,
                                       const struct versa_value **out)
{
    const struct versa_syntax *filter = step->filter;
    *out = step->filter_value.type == VERSA_RESOURCE ? &step->filter_value : NULL;
    if (!is_call(filter, call_equal) || !filter->function->variant ||
        filter->first->kind != VERSA_CONTEXT || filter->first->next->kind != VERSA_CONSTANT)
        return BQ_OK;
    /* An object of another type could be equal too, once the constant is converted to it. */
    const struct versa_value *constant = &filter->first->next->value;
    unsigned alike = constant->type == VERSA_STRING     ? 1U << TYPE_STRING
                     : constant->type == VERSA_NUMBER   ? types_with(TRAIT_NUMERIC)
                     : constant->type == VERSA_RESOURCE ? ~types_with(TRAIT_LITERAL)
                                                        : 0;
    struct tag_list tags;
    TRY(versa_tags_of(versa, predicates, &tags));
    if (!(types_of_tags(tags) & ~alike))
        *out = constant;
    return BQ_OK;
}

/* `starts` is NULL for all(). The predicates are evaluated once, in the context. */
static enum bq_status push_matches(struct versa *versa, const struct traversal *step,
                                   const struct versa_value *starts, struct versa_value context)
{
    bool backward = step->kind == VERSA_BACKWARD;
    bool tests_objects = step->filter->uses_context || step->filter_value.type == VERSA_RESOURCE;
    struct search search = {backward ? BACKWARD : FORWARD, starts,
                            .skips_objects =
                                backward || (step->kind == VERSA_HOLDERS && !tests_objects),
                            .visit = take_match, .state = step};
    TRY(versa_evaluate(versa, step->predicates, context, &search.predicates));
    TRY(versa_convert(versa, search.predicates, VERSA_LIST, &search.predicates));

    struct versa_value only = {VERSA_LIST, .size = 1};
    if (!starts && !backward)
        TRY(find_only_object(versa, step, search.predicates, &only.items));
    if (only.items) {
        search.direction = BACKWARD;
        search.starts = &only;
    }
    return versa_search(versa, &search);
}

static enum bq_status take_step(struct versa *versa, const struct versa_syntax *node, bool from_all,
                                struct versa_value *values)
{
    struct traversal step = {node->kind, node->first, node->first->next, .from_all = from_all};
    struct versa_value none = {0};
    if (!step.filter->uses_context)
        TRY(versa_evaluate(versa, step.filter, none, &step.filter_value));
    TRY(versa_convert(versa, *values, VERSA_LIST, values));
    size_t mark = versa_mark(versa);
    if (!step.predicates->uses_context)
        TRY(push_matches(versa, &step, from_all ? NULL : values, none));
    for (size_t i = 0; step.predicates->uses_context && i < values->size; i++) {
        struct versa_value one = {VERSA_LIST, .size = 1, .items = &values->items[i]};
        TRY(push_matches(versa, &step, &one, values->items[i]));
    }
    return versa_pop_list(versa, mark, values);
}

enum bq_status versa_evaluate_chain(struct versa *versa, const struct versa_syntax *chain,
                                    struct versa_value context, struct versa_value *out)
{
    /* Every subject is in all(), so there is no need to list them: the predicates know theirs. */
    const struct versa_syntax *start = chain->first;
    bool from_all = is_call(start, call_all) && !start->count && !start->next->first->uses_context;
    *out = (struct versa_value){0};
    if (!from_all)
        TRY(versa_evaluate(versa, start, context, out));
    for (const struct versa_syntax *step = start->next; step; step = step->next, from_all = false)
        TRY(versa_locate(versa, take_step(versa, step, from_all, out), step->position));
    return BQ_OK;
}
