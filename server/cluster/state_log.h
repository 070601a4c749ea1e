/* state_log.h: logs what becomes of a cluster's node. For the event loop, which it does not keep
 * alive.
 */
#pragma once
#include <uv.h>

#include "server/cluster/cluster.h"
#include "server/runtime/logger.h"

/* It starts zeroed, and must last until the loop has turned once after its stop. */
struct herald {
    struct cluster *cluster; /* NULL unless it is running. */
    struct logger *log;
    uv_timer_t timer;
    enum cluster_state state; /* These three are as last logged. */
    struct error why;
    struct cluster_figures figures;
    int64_t logged_ns;
};

enum bq_status herald_start(struct herald *herald, uv_loop_t *loop, struct cluster *cluster,
                            struct logger *log, struct error *err);
void herald_stop(struct herald *herald); /* Also one that never started. */
