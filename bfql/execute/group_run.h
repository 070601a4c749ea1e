/* group_run.h: gathers a plan's matches into groups. Each thread that shares the pass fills a table
 * of its own, and those are merged at the end. */
#pragma once
#include "bfql/execute/group_table.h"
#include "bfql/plan/plan.h"

struct group_job {
    const struct group_scope *groups; /* On the plan's view. */
    uint64_t max_bytes;

    /* Compiles the same scope for another thread's view. */
    enum bq_status (*rebuild)(const void *source, struct view *view, struct group_scope **out);
    const void *source;
};

/* Fails with BQ_QUERY_TOO_COMPLEX past `max_bytes`. The table lives as long as the view. */
enum bq_status group_run(struct plan *plan, const struct group_job *job, struct group_table **out);

/* That failure. */
enum bq_status group_refuse_size(uint64_t max_bytes, struct error *err);
