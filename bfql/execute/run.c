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
    atomic_bool has_zones; /* It may have taken some, so it must be let finish. */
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
    if (share->plan->rebuild(share->plan->source, &plan) == BQ_OK) {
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
static struct helper *recruit(struct share *share)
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

static enum bq_status dismiss(struct helper *helper, enum bq_status status)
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
    return step == plan->root && plan->rebuild && !plan->explain && step->cost != COST_LOOKUP &&
           zones >= (step->cost >= COST_TEXT ? MIN_TEXT_ZONES : MIN_ZONES);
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
           (helpers[count] = recruit(&share)))
        count++;
    enum bq_status status = work(plan, step, &share, context, share.found);
    share.next_zone = NO_ZONE;
    while (count)
        status = dismiss(helpers[--count], status);
    parallel_end_work();
    if (status == BQ_OK)
        *out = share.found;
    return status;
}
