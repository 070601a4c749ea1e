/* loop_connections.c: the connections of one event loop, and the timer that watches them. */
#include "server/http/internal.h"

enum { SWEEP_MS = 100, STOPPING_SWEEP_MS = 2 };

static void break_all(struct branch *branch, bool only_idle)
{
    for (struct connection *each = branch->connections; each; each = each->next)
        if (!only_idle || each->state == CONNECTION_IDLE)
            connection_break(each);
}

/* A connection leaves the list only in its close callback, so the list holds still meanwhile. */
static void on_sweep(uv_timer_t *sweeper)
{
    struct branch *branch = OWNER_OF(sweeper, struct branch, sweeper);
    uint64_t now = uv_now(sweeper->loop);
    if (branch->stop_by && now >= branch->stop_by)
        break_all(branch, false);
    for (struct connection *each = branch->connections; each; each = each->next)
        connection_sweep(each, now);
    if (branch == branch->server->branches && branch->server->accept_owed)
        server_accept(branch->server);
    branch_adjust_sweeper(branch);
}

/* The first loop hears the signals, so it stays until the others have no connections either. */
static bool awaits_others(const struct branch *branch)
{
    const struct http_server *server = branch->server;
    return branch == server->branches && branch->stops_heard &&
           (server->admitted_count || server->surplus_count);
}

/* The timer runs only while there is something to watch, and keeps the loop alive until then. */
void branch_adjust_sweeper(struct branch *branch)
{
    bool owes = branch == branch->server->branches && branch->server->accept_owed;
    uint64_t interval = branch->connections || owes ? SWEEP_MS
                        : awaits_others(branch)     ? STOPPING_SWEEP_MS
                                                    : 0;
    if (interval != uv_timer_get_repeat(&branch->sweeper))
        uv_timer_start(&branch->sweeper, on_sweep, interval, interval);
    if (!interval)
        uv_timer_stop(&branch->sweeper);
}

void branch_take(struct branch *branch, struct connection *connection)
{
    connection->next = branch->connections;
    if (connection->next)
        connection->next->previous = connection;
    branch->connections = connection;
    branch_adjust_sweeper(branch);
}

void branch_forget(struct connection *connection)
{
    struct branch *branch = connection->branch;
    if (connection->previous)
        connection->previous->next = connection->next;
    else
        branch->connections = connection->next;
    if (connection->next)
        connection->next->previous = connection->previous;
    server_uncount(connection);
    branch_adjust_sweeper(branch);
}

static void on_stop(struct task *task)
{
    struct branch *branch = OWNER_OF(task, struct stop_order, task)->branch;
    const struct http_server *server = branch->server;
    bool is_first = branch->stops_heard++ == 0;
    if (is_first) {
        int64_t timeout = server->settings->shutdown_timeout_ms;
        branch->stop_by = timeout ? uv_now(&branch->loop->uv) + (uint64_t)timeout : 0;
        server->application.stopping(server->application.context);
    }
    break_all(branch, is_first);
    branch_adjust_sweeper(branch);
}

void branch_stop(struct branch *branch, unsigned times_before)
{
    struct stop_order *order = &branch->stop_orders[times_before];
    *order = (struct stop_order){{.done = on_stop}, branch};
    if (branch->loop == loop_here())
        on_stop(&order->task);
    else
        inbox_post(&branch->loop->inbox, &order->task);
}
