/* loop_connections.c: the list of one event loop's connections, and how often its timer runs. */
#include "server/http/internal.h"

enum { SWEEP_MS = 100, STOPPING_SWEEP_MS = 2 };

/* The first loop receives the signals. So that a second signal is still heard, that loop keeps
 * running until the others have no connections either. */
static bool awaits_others(const struct loop_connections *list)
{
    const struct http_server *server = list->server;
    return list == server->per_loop && list->stops_heard &&
           (server->admitted_count || server->surplus_count);
}

/* The timer runs only while there is something to watch, and keeps the loop alive until then. */
void loop_connections_set_timer(struct loop_connections *list)
{
    assert(is_on_loop(list));
    bool owes = list == list->server->per_loop && list->server->accept_owed;
    uint64_t interval = list->connections || owes ? SWEEP_MS
                        : awaits_others(list)     ? STOPPING_SWEEP_MS
                                                  : 0;
    if (interval != uv_timer_get_repeat(&list->sweeper)) {
        uv_timer_set_repeat(&list->sweeper, interval);
        uv_timer_again(&list->sweeper);
    }
    if (!interval)
        uv_timer_stop(&list->sweeper);
}

void loop_connections_add(struct loop_connections *list, struct connection *connection)
{
    connection->next = list->connections;
    if (connection->next)
        connection->next->previous = connection;
    list->connections = connection;
    loop_connections_set_timer(list);
}

void loop_connections_remove(struct connection *connection)
{
    struct loop_connections *list = connection->home;
    if (connection->previous)
        connection->previous->next = connection->next;
    else
        list->connections = connection->next;
    if (connection->next)
        connection->next->previous = connection->previous;
    list->load--;
    --*count_for(connection);
    loop_connections_set_timer(list);
}
