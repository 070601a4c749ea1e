#include "bfql/plan/plan.h"

#include <assert.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/unicode.h"

enum { PLAN_MAX_BYTES = 256 << 20 };

static enum bq_status new_step(struct plan *plan, struct step step, struct step **out)
{
    if (view_arena(plan->view)->size + plan->regexes.bytes > PLAN_MAX_BYTES) {
        error_set(view_error(plan->view), BQ_QUERY_TOO_COMPLEX, "The query needs too much memory.");
        return error_hint(view_error(plan->view), "Split it into several queries.");
    }
    TRY(view_check_deadline(plan->view));
    *out = view_alloc(plan->view, 1, sizeof step);
    if (!*out)
        return BQ_NO_MEMORY;
    **out = step;
    return BQ_OK;
}

enum bq_status step_filter(struct plan *plan, struct filter *filter, struct step **out)
{
    if (filter->tag == &id_tag && !plan->existing)
        TRY(filter_existing(plan->view, &plan->existing));
    return new_step(plan, (struct step){STEP_FILTER, filter->cost, true, filter}, out);
}

enum bq_status step_all_objects(struct plan *plan, struct step **out)
{
    struct filter *filter;
    TRY(filter_existing(plan->view, &filter));
    TRY(step_filter(plan, filter, out));
    return step_describe(plan, *out, "every object");
}

enum bq_status step_nothing(struct plan *plan, struct step **out)
{
    struct filter *filter;
    TRY(filter_nothing(plan->view, &filter));
    TRY(step_filter(plan, filter, out));
    return step_describe(plan, *out, "nothing");
}

enum bq_status step_has(struct plan *plan, const struct tag *tag, struct step **out)
{
    struct filter *filter;
    TRY(filter_present(plan->view, tag, &filter));
    TRY(step_filter(plan, filter, out));
    return step_describe(plan, *out, "has %.*s", SLICE_ARGS(tag->path));
}

enum bq_status step_not(struct plan *plan, struct step *inner, struct step **out)
{
    struct step **children = view_alloc(plan->view, 1, sizeof *children);
    if (!children)
        return BQ_NO_MEMORY;
    children[0] = inner;
    struct step step = {STEP_NOT, inner->cost, .children = children, .child_count = 1};
    return new_step(plan, step, out);
}

enum bq_status step_estimate(struct step *step)
{
    if (step->estimated)
        return BQ_OK;
    step->estimated = true;
    step->estimated_rows = step->kind == STEP_OR ? 0 : UNKNOWN_ROWS;
    if (step->subquery)
        TRY(step_estimate(step->subquery));
    /* How many ids there are is not the caller's to know: some may be of hidden objects. */
    if (step->filter && step->filter->tag && step->filter->tag != &id_tag)
        return filter_estimate(step->filter, &step->estimated_rows);
    for (size_t i = 0; i < step->child_count; i++) {
        TRY(step_estimate(step->children[i]));
        uint64_t rows = step->children[i]->estimated_rows;
        if (step->kind == STEP_AND && rows < step->estimated_rows)
            step->estimated_rows = rows;
        if (step->kind == STEP_OR &&
            __builtin_add_overflow(step->estimated_rows, rows, &step->estimated_rows))
            step->estimated_rows = UNKNOWN_ROWS;
    }
    return BQ_OK;
}

struct ranked_step {
    struct step *step;
    uint64_t rows;
};

static int compare_ranks(const void *left, const void *right)
{
    const struct ranked_step *a = left, *b = right;
    if (a->step->cost != b->step->cost)
        return a->step->cost < b->step->cost ? -1 : 1;
    if (a->rows != b->rows)
        return a->rows < b->rows ? -1 : 1;
    return a->step->written_at < b->step->written_at ? -1 : 1;
}

/* Cheap steps go first, to spare the costly ones work; among equals in an `and`, the one that
 * leaves least. The order cannot change an answer. */
static enum bq_status order_children(struct plan *plan, struct step *parent)
{
    size_t count = parent->child_count, with_cost[COST_COUNT] = {0};
    struct ranked_step *ranks = view_alloc(plan->view, count, sizeof *ranks);
    if (!ranks)
        return BQ_NO_MEMORY;
    for (size_t i = 0; i < count; i++)
        with_cost[parent->children[i]->cost]++;
    for (size_t i = 0; i < count; i++) {
        struct step *child = parent->children[i];
        ranks[i] = (struct ranked_step){child, 0};
        if (parent->kind == STEP_AND && with_cost[child->cost] > 1) {
            TRY(view_check_deadline(plan->view));
            TRY(step_estimate(child));
            ranks[i].rows = child->estimated_rows;
        }
    }
    qsort(ranks, count, sizeof *ranks, compare_ranks);

    /* A bounded one leads all the same, so that no step ever counts a hidden object. */
    size_t leader = 0;
    while (parent->bounded && !ranks[leader].step->bounded)
        leader++;
    parent->children[0] = ranks[leader].step;
    for (size_t i = 0, placed = 1; i < count; i++)
        if (i != leader)
            parent->children[placed++] = ranks[i].step;
    return BQ_OK;
}

enum bq_status step_reorder(struct plan *plan, struct step *step)
{
    assert(step->child_count > 0);
    struct step **children = step->children;
    step->estimated = false;
    step->cost = COST_LOOKUP;
    step->nanoseconds = 0; /* Only subqueries have run so far. */
    for (size_t i = 0; i < step->child_count; i++) {
        step->nanoseconds += children[i]->nanoseconds;
        step->cost = children[i]->cost > step->cost ? children[i]->cost : step->cost;
    }
    if (step->kind == STEP_NOT)
        return BQ_OK;
    TRY(order_children(plan, step));
    if (step->kind == STEP_AND && children[0]->bounded && children[0]->cost == COST_LOOKUP)
        step->cost = COST_LOOKUP;
    return BQ_OK;
}

enum bq_status step_join(struct plan *plan, enum step_kind kind, struct step **steps, size_t count,
                         struct step **out)
{
    if (!count)
        return step_nothing(plan, out);
    *out = steps[0];
    if (count == 1)
        return BQ_OK;
    size_t bounded = 0;
    for (size_t i = 0; i < count; i++) {
        bounded += steps[i]->bounded;
        steps[i]->written_at = i;
    }
    struct step joined = {.kind = kind,
                          .bounded = kind == STEP_AND ? bounded > 0 : bounded == count,
                          .children = steps,
                          .child_count = count};
    TRY(new_step(plan, joined, out));
    return step_reorder(plan, *out);
}

enum bq_status step_describe(struct plan *plan, struct step *step, const char *format, ...)
{
    enum { MAX_BYTES = 1000 };
    if (!plan->explain)
        return BQ_OK;
    char text[MAX_BYTES + 1];
    size_t size = step->condition.size;
    if (size)
        memcpy(text, step->condition.data, size);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text + size, sizeof text - size, format, arguments);
    va_end(arguments);
    step->condition = (struct slice){text, utf8_valid_size(slice_of(text))};
    if (arena_keep(view_arena(plan->view), &step->condition))
        return BQ_OK;
    step->condition = S("");
    return fail_no_memory(view_error(plan->view));
}
