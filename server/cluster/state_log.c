#include "server/cluster/state_log.h"

#include "server/runtime/tasks.h"

enum {
    INTERVAL_MS = 100,
    REASON_MS = 10000 /* A new reason for the same state waits this long. */
};

static void log_state(struct state_log *state_log)
{
    struct error why = {0};
    enum cluster_state state = cluster_state(state_log->cluster, &why);
    int64_t now = clock_monotonic_ns();
    if (state == state_log->state && (strcmp(why.detail, state_log->why.detail) == 0 ||
                                      (now - state_log->logged_ns) / 1000000 < REASON_MS))
        return;
    state_log->state = state;
    state_log->why = why;
    state_log->logged_ns = now;
    logger_begin(state_log->log, S("cluster"));
    logger_text(state_log->log, S("state"), slice_of(cluster_state_names[state]));
    logger_text(state_log->log, S("detail"), slice_of(why.detail));
    logger_text(state_log->log, S("hint"), slice_of(why.hint));
    logger_end(state_log->log);
}

static void log_event(struct logger *log, struct slice event, const char *detail)
{
    logger_begin(log, event);
    logger_text(log, S("detail"), slice_of(detail));
    logger_end(log);
}

static void on_timer(uv_timer_t *timer)
{
    struct state_log *state_log = OWNER_OF(timer, struct state_log, timer);
    struct cluster_figures before = state_log->figures, *now = &state_log->figures;
    cluster_figures(state_log->cluster, now);
    if (now->snapshots_loaded > before.snapshots_loaded)
        log_event(state_log->log, S("snapshot_loaded"),
                  "The cluster's snapshot has replaced the store.");
    if (now->snapshots_taken > before.snapshots_taken)
        log_event(state_log->log, S("snapshot_taken"), "");
    if (now->snapshot_failure.status != BQ_OK && before.snapshot_failure.status == BQ_OK)
        log_event(state_log->log, S("snapshot_failed"), now->snapshot_failure.detail);
    log_state(state_log);
}

enum bq_status state_log_start(struct state_log *state_log, uv_loop_t *loop,
                               struct cluster *cluster, struct logger *log, struct error *err)
{
    int failure = uv_timer_init(loop, &state_log->timer);
    if (failure)
        return fail_errno(err, -failure, "start a timer");
    uv_unref((uv_handle_t *)&state_log->timer);
    state_log->cluster = cluster;
    state_log->log = log;
    state_log->state = CLUSTER_STATE_COUNT;
    uv_timer_start(&state_log->timer, on_timer, 0, INTERVAL_MS);
    return BQ_OK;
}

void state_log_stop(struct state_log *state_log)
{
    if (state_log->cluster)
        uv_close((uv_handle_t *)&state_log->timer, NULL);
    state_log->cluster = NULL;
}
