#include "bfql/execute/run.h"

#include "base/parallel.h"
#include "bfql/execute/execute.h"

/* With fewer zones than these, the work is done before a helper has woken. */
enum { MIN_ZONES = 12, MIN_TEXT_ZONES = 2 };

struct share {
    const struct plan *plan;
    share_work *work;
    const void *context;
    struct object_set *found;
    _Atomic zone_number next_zone;
};

struct helper {
    struct parallel_job job; /* First, so that its address is the helper's. */
    struct share *share;
    struct snapshot_ref snapshot;
    struct deadline deadline;
    atomic_bool has_zones; /* The helper may have taken zones, so it has to finish them. */
    struct arena arena;
    uint64_t count;
    enum bq_status status;
    struct error err;
};

enum bq_status share_take_zone(struct share *share, struct plan *plan, struct step *step,
                               zone_number *out)
{
    for (zone_number from = share->next_zone; (*out = from) != NO_ZONE;) {
        TRY(step_next_zone(plan, step, from, out));
        if (atomic_compare_exchange_strong(&share->next_zone, &from, *out + (*out != NO_ZONE)))
            break;
    }
    return BQ_OK;
}

static void help(struct parallel_job *job)
{
    struct helper *helper = (struct helper *)job;
    struct share *share = helper->share;
    struct plan plan = {0};
    if (view_open_snapshot(&helper->snapshot, &helper->deadline, &helper->err, &plan.view) != BQ_OK)
        return;
    if (share->plan->rebuild(share->plan->source, &plan) == BQ_OK &&
        plan_run_subqueries(&plan) == BQ_OK) {
        struct object_set found = {share->found->zones, share->found->zone_count, 0,
                                   &helper->arena};
        helper->has_zones = true;
        helper->status = share->work(&plan, plan.root, share, share->context, &found);
        helper->count = found.count;
        share->next_zone = NO_ZONE;
    }
    view_close(plan.view);
}

/* Gives NULL when no more help is to be had. */
static struct helper *start_helper(struct share *share)
{
    struct view *view = share->plan->view;
    struct helper *helper = arena_array(view_arena(view), 1, sizeof *helper);
    if (!helper || !view_snapshot_ref(view, &helper->snapshot) ||
        view_own_arena(view, &helper->arena) != BQ_OK)
        return NULL;
    helper->job.run = help;
    helper->share = share;
    helper->deadline.at = helper->snapshot.deadline_at;
    return parallel_offer(&helper->job) ? helper : NULL;
}

static enum bq_status join_helper(struct helper *helper, enum bq_status status)
{
    bool needed = status == BQ_OK && helper->has_zones;
    helper->deadline.abandoned = !needed;
    parallel_join(&helper->job);
    if (!needed)
        return status;
    helper->share->found->count += helper->count;
    if (helper->status != BQ_OK)
        *view_error(helper->share->plan->view) = helper->err;
    return helper->status;
}

static bool is_worth_sharing(const struct plan *plan, const struct step *step)
{
    zone_number zones = zone_of(view_object_limit(plan->view)) + 1;
    enum filter_cost cost = step->cost > plan->work_cost ? step->cost : plan->work_cost;
    return step == plan->root && plan->rebuild && !plan->explain && cost != COST_LOOKUP &&
           zones >= (cost >= COST_TEXT ? MIN_TEXT_ZONES : MIN_ZONES);
}

enum bq_status plan_share(struct plan *plan, struct step *step, share_work *work,
                          const void *context, const struct object_set **out)
{
    struct share share = {plan, work, context, view_alloc(plan->view, 1, sizeof *share.found)};
    if (!share.found)
        return BQ_NO_MEMORY;
    TRY(object_set_init(plan->view, view_arena(plan->view), share.found));

    parallel_start_work();
    struct helper *helpers[PARALLEL_MAX_WORKERS];
    size_t count = 0;
    while (count < PARALLEL_MAX_WORKERS && is_worth_sharing(plan, step) &&
           (helpers[count] = start_helper(&share)))
        count++;
    enum bq_status status = work(plan, step, &share, context, share.found);
    share.next_zone = NO_ZONE;
    while (count)
        status = join_helper(helpers[--count], status);
    parallel_end_work();
    if (status == BQ_OK)
        *out = share.found;
    return status;
}

static enum bq_status find_all(struct plan *plan, struct step *step, struct share *share,
                               const void *context, struct object_set *found)
{
    (void)context;
    for (zone_number zone;;) {
        TRY(share_take_zone(share, plan, step, &zone));
        if (zone == NO_ZONE)
            return BQ_OK;
        struct zone_set set;
        zone_set_fill(&set, 0, zone_size(zone, view_object_limit(plan->view)));
        TRY(step_narrow(plan, step, zone, &set));
        TRY(object_set_add(plan->view, found, zone, &set));
    }
}

/* Finds all the objects for which a bounded step holds. */
static enum bq_status step_run(struct plan *plan, struct step *step, const struct object_set **out)
{
    return plan_share(plan, step, find_all, NULL, out);
}

/* Gives each `links to` at or below the step its real filter, the innermost first. */
static enum bq_status run_subqueries(struct plan *plan, struct step *step, bool *found)
{
    if (step->subquery) {
        const struct object_set *targets;
        int64_t start = clock_monotonic_ns();
        TRY(run_subqueries(plan, step->subquery, found));
        TRY(step_run(plan, step->subquery, &targets));
        TRY(filter_links_into(plan->view, step->filter->tag, targets, &step->filter));
        step->cost = step->filter->cost;
        step->estimated = false;
        step->nanoseconds = clock_monotonic_ns() - start;
        *found = true;
        return BQ_OK;
    }
    bool below = false;
    for (size_t i = 0; i < step->child_count; i++)
        TRY(run_subqueries(plan, step->children[i], &below));
    *found |= below;
    return below ? step_reorder(plan, step) : BQ_OK;
}

enum bq_status plan_run_subqueries(struct plan *plan)
{
    bool found = false;
    return plan->has_subqueries && !plan->replays ? run_subqueries(plan, plan->root, &found)
                                                  : BQ_OK;
}

enum bq_status plan_run(struct plan *plan)
{
    return plan->matches ? BQ_OK : step_run(plan, plan->root, &plan->matches);
}
