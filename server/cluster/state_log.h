/* state_log.h: logs each change of a node's state, and its snapshots. It runs on a timer of one
 * event loop, which it does not keep alive. */
#pragma once
#include <uv.h>

#include "server/cluster/cluster.h"
#include "server/runtime/logger.h"

/* It starts zeroed, and must last until the loop has turned once after its stop. */
struct state_log {
    struct cluster *cluster; /* NULL unless it is running. */
    struct logger *log;
    uv_timer_t timer;
    enum cluster_state state; /* These three are as last logged. */
    struct error why;
    struct cluster_figures figures;
    int64_t logged_ns;
};

enum bq_status state_log_start(struct state_log *state_log, uv_loop_t *loop,
                               struct cluster *cluster, struct logger *log, struct error *err);
void state_log_stop(struct state_log *state_log); /* Also one that never started. */
