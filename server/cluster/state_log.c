#include "server/cluster/state_log.h"

#include "server/runtime/tasks.h"

enum { LOOK_MS = 100, REASON_MS = 10000 /* A new reason for the same state waits this long. */ };

static void tell_state(struct herald *herald)
{
    struct error why = {0};
    enum cluster_state state = cluster_state(herald->cluster, &why);
    int64_t now = clock_monotonic_ns();
    if (state == herald->state && (strcmp(why.detail, herald->why.detail) == 0 ||
                                   (now - herald->logged_ns) / 1000000 < REASON_MS))
        return;
    herald->state = state;
    herald->why = why;
    herald->logged_ns = now;
    logger_begin(herald->log, S("cluster"));
    logger_text(herald->log, S("state"), slice_of(cluster_state_names[state]));
    logger_text(herald->log, S("detail"), slice_of(why.detail));
    logger_text(herald->log, S("hint"), slice_of(why.hint));
    logger_end(herald->log);
}

static void tell(struct logger *log, struct slice event, const char *detail)
{
    logger_begin(log, event);
    logger_text(log, S("detail"), slice_of(detail));
    logger_end(log);
}

static void look(uv_timer_t *timer)
{
    struct herald *herald = OWNER_OF(timer, struct herald, timer);
    struct cluster_figures before = herald->figures, *now = &herald->figures;
    cluster_figures(herald->cluster, now);
    if (now->snapshots_loaded > before.snapshots_loaded)
        tell(herald->log, S("snapshot_loaded"), "The cluster's snapshot has replaced the store.");
    if (now->snapshots_taken > before.snapshots_taken)
        tell(herald->log, S("snapshot_taken"), "");
    if (now->snapshot_failure.status != BQ_OK && before.snapshot_failure.status == BQ_OK)
        tell(herald->log, S("snapshot_failed"), now->snapshot_failure.detail);
    tell_state(herald);
}

enum bq_status herald_start(struct herald *herald, uv_loop_t *loop, struct cluster *cluster,
                            struct logger *log, struct error *err)
{
    int failure = uv_timer_init(loop, &herald->timer);
    if (failure)
        return fail_errno(err, -failure, "start a timer");
    uv_unref((uv_handle_t *)&herald->timer);
    herald->cluster = cluster;
    herald->log = log;
    herald->state = CLUSTER_STATE_COUNT;
    uv_timer_start(&herald->timer, look, 0, LOOK_MS);
    return BQ_OK;
}

void herald_stop(struct herald *herald)
{
    if (herald->cluster)
        uv_close((uv_handle_t *)&herald->timer, NULL);
    herald->cluster = NULL;
}
