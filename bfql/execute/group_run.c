#include "bfql/execute/group_run.h"

#include <stdatomic.h>

#include "base/parallel.h"
#include "bfql/execute/execute.h"
#include "bfql/execute/run.h"

struct gathering {
    const struct group_job *job;
    const struct plan *plan;
    struct group_table tables[1 + PARALLEL_MAX_WORKERS]; /* The first is the caller's. */
    atomic_size_t helpers;
    atomic_size_t bytes; /* Of all the tables. */
    atomic_bool is_too_large;
};

/* One thread's. */
struct part {
    struct gathering *gathering;
    const struct group_scope *groups;
    struct group_table *table;
    size_t bytes;
};

enum bq_status group_refuse_size(uint64_t max_bytes, struct error *err)
{
    error_set(err, BQ_QUERY_TOO_COMPLEX, "The groups need more than %ju bytes of memory.",
              (uintmax_t)max_bytes);
    return error_hint(err,
                      "Narrow the where, or make fewer groups; median, percentile and "
                      "count_distinct keep values too. Or raise the server's max_group_memory.");
}

static enum bq_status add_batch(void *context, struct evaluator *evaluator,
                                struct object_batch *batch)
{
    struct part *part = context;
    struct gathering *gathering = part->gathering;
    TRY(group_table_add(part->table, part->groups, evaluator, batch));
    size_t growth =
        group_table_bytes(part->table) - part->bytes; /* It may wrap, as the sum does. */
    part->bytes += growth;
    if (atomic_fetch_add(&gathering->bytes, growth) + growth <= gathering->job->max_bytes)
        return BQ_OK;
    gathering->is_too_large = true;
    return group_refuse_size(gathering->job->max_bytes, view_error(evaluator->view));
}

static enum bq_status gather(struct plan *plan, struct step *step, struct share *share,
                             const void *context, struct object_set *found)
{
    (void)found;
    struct gathering *gathering = *(struct gathering *const *)context;
    const struct group_job *job = gathering->job;
    struct part part = {gathering, job->groups, gathering->tables};
    if (plan != gathering->plan) {
        struct group_scope *groups;
        TRY(job->rebuild(job->source, plan->view, &groups));
        part = (struct part){gathering, groups, &gathering->tables[++gathering->helpers]};
    }
    struct evaluator *evaluator;
    if (!group_table_init(part.table, part.groups)) {
        group_table_free(part.table);
        return fail_no_memory(view_error(plan->view));
    }
    TRY(evaluator_open(plan->view, &evaluator));
    for (zone_number zone;;) {
        TRY(share_take_zone(share, plan, step, &zone));
        if (zone == NO_ZONE)
            return BQ_OK;
        struct zone_set set;
        zone_set_fill(&set, 0, zone_size(zone, view_object_limit(plan->view)));
        TRY(plan_narrow(plan, zone, &set));
        TRY(evaluate_zone(evaluator, zone, &set, add_batch, &part));
    }
}

static void free_tables(void *context)
{
    struct gathering *gathering = context;
    for (size_t i = 0; i < COUNT_OF(gathering->tables); i++)
        group_table_free(&gathering->tables[i]);
}

enum bq_status group_run(struct plan *plan, const struct group_job *job, struct group_table **out)
{
    struct view *view = plan->view;
    struct gathering *gathering = view_alloc(view, 1, sizeof *gathering);
    if (!gathering || !arena_defer(view_arena(view), free_tables, gathering))
        return fail_no_memory(view_error(view));
    gathering->job = job;
    gathering->plan = plan;
    plan->work_cost = COST_TEXT;
    const struct object_set *unused;
    enum bq_status status = plan_share(plan, plan->root, gather, &gathering, &unused);

    /* Threads may each hold the same group. Only what one needs alone may decide on a refusal. */
    if (gathering->is_too_large && gathering->helpers) {
        free_tables(gathering);
        plan->rebuild = NULL;
        return group_run(plan, job, out);
    }
    TRY(status);
    for (struct group_table *other = gathering->tables + gathering->helpers;
         other > gathering->tables; other--) {
        if (other->folds && !group_table_merge(gathering->tables, other))
            return fail_no_memory(view_error(view));
        group_table_free(other);
    }
    *out = gathering->tables;
    return BQ_OK;
}
