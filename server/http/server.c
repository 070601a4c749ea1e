/* server.c: accepts connections on the first loop, gives each to the loop that has the fewest, runs
 * the loops' timers, and stops. */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/deadline.h"
#include "server/http/internal.h"

enum {
    DISK_THREADS = 4,
    MAX_SURPLUS = 64,       /* Past this many, a client over the limit is not even told. */
    SPARE_DESCRIPTORS = 64, /* For the store and for scratch files. */
    LOOP_DESCRIPTORS = 5, /* libuv's own: to poll, to be woken, for signals, and one in reserve. */
};

static void start_here(struct connection *connection, bool usable)
{
    loop_connections_add(connection->home, connection);
    (usable ? connection_start : connection_break)(connection);
}

static void on_arrival(struct task *task)
{
    struct connection *connection = OWNER_OF(task, struct connection, task);
    uv_tcp_init(&connection->home->loop->uv, &connection->socket);
    bool opened = uv_tcp_open(&connection->socket, connection->moving_fd) == 0;
    if (!opened)
        close(connection->moving_fd);
    start_here(connection, opened && !connection->home->stops_heard);
}

static void on_departure(uv_handle_t *socket)
{
    struct connection *connection = OWNER_OF(socket, struct connection, socket);
    connection->task.done = on_arrival;
    inbox_post(&connection->home->loop->inbox, &connection->task);
}

/* A libuv handle cannot change loops. So for another loop, the descriptor is duplicated into
 * `moving_fd`; the handle is then closed here, and opened again there. */
static struct loop_connections *choose_loop(struct http_server *server,
                                            struct connection *connection)
{
    struct loop_connections *first = server->per_loop, *idlest = first;
    for (unsigned i = 1; i < server->loop_count; i++)
        if (first[i].load < idlest->load)
            idlest = &first[i];
    uv_os_fd_t fd;
    if (idlest == first || uv_fileno((uv_handle_t *)&connection->socket, &fd) != 0)
        return first;
    connection->moving_fd = fcntl(fd, F_DUPFD_CLOEXEC, 0);
    return connection->moving_fd >= 0 ? idlest : first;
}

static void server_accept(struct http_server *server)
{
    struct connection *connection = calloc(1, sizeof *connection);
    server->accept_owed = !connection;
    if (!connection) {
        loop_connections_set_timer(server->per_loop);
        return;
    }
    connection->server = server;
    connection->surplus = server->admitted_count >= server->max_connections;
    ++*count_for(connection);
    uv_tcp_init(server->listener.loop, &connection->socket);
    bool usable =
        uv_accept((uv_stream_t *)&server->listener, (uv_stream_t *)&connection->socket) == 0 &&
        (!connection->surplus || server->surplus_count <= MAX_SURPLUS);
    connection->home = usable ? choose_loop(server, connection) : server->per_loop;
    connection->home->load++;
    if (connection->home == server->per_loop)
        start_here(connection, usable);
    else
        uv_close((uv_handle_t *)&connection->socket, on_departure);
}

static void on_client(uv_stream_t *listener, int status)
{
    if (status == 0)
        server_accept(OWNER_OF(listener, struct http_server, listener));
}

static void break_all(struct loop_connections *list, bool only_idle)
{
    for (struct connection *each = list->connections; each; each = each->next)
        if (!only_idle || each->state == CONNECTION_IDLE)
            connection_break(each);
}

/* A connection leaves the list only in its close callback, so the list does not change meanwhile.
 */
static void on_sweep(uv_timer_t *sweeper)
{
    struct loop_connections *list = OWNER_OF(sweeper, struct loop_connections, sweeper);
    uint64_t now = uv_now(sweeper->loop);
    if (list->stop_by && now >= list->stop_by)
        break_all(list, false);
    for (struct connection *each = list->connections; each; each = each->next)
        timeouts_check(each, now);
    if (list == list->server->per_loop && list->server->accept_owed)
        server_accept(list->server);
    loop_connections_set_timer(list);
}

/* The timer is left stopped. From now on loop_connections_set_timer runs it as the list needs. */
static void init_sweeper(struct loop_connections *list)
{
    uv_timer_init(&list->loop->uv, &list->sweeper);
    uv_timer_start(&list->sweeper, on_sweep, 0, 0);
    uv_timer_stop(&list->sweeper);
}

/* Raises the limit on open files as far as it goes, and says how many connections then fit. */
static unsigned connections_that_fit(unsigned wanted, unsigned loop_count)
{
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) != 0)
        return wanted;
    if (setrlimit(RLIMIT_NOFILE, &(struct rlimit){files.rlim_max, files.rlim_max}) == 0)
        files.rlim_cur = files.rlim_max;
    rlim_t spare = MAX_SURPLUS + SPARE_DESCRIPTORS + (rlim_t)loop_count * LOOP_DESCRIPTORS;
    rlim_t room = files.rlim_cur > 2 * spare ? files.rlim_cur - spare : files.rlim_cur / 2;
    if (room >= wanted)
        return wanted;
    fprintf(stderr, "buffquill: The limit on open files leaves room for only %u connections.\n",
            (unsigned)room);
    return (unsigned)room;
}

enum bq_status http_open(struct loops *loops, const struct settings *settings,
                         const struct http_application *application, struct http_server **out,
                         struct error *err)
{
    struct http_server *server = *out =
        calloc(1, sizeof *server + loops->count * sizeof server->per_loop[0]);
    if (!server)
        return fail_no_memory(err);
    server->settings = settings;
    server->application = *application;
    server->max_connections = connections_that_fit(settings->max_connections, loops->count);
    /* No run answers a thousand requests a microsecond, so ids do not repeat after a restart. */
    server->next_request_id = (uint64_t)clock_wall_us() * 1000;
    server->loop_count = loops->count;
    for (unsigned i = 0; i < loops->count; i++) {
        server->per_loop[i].server = server;
        server->per_loop[i].loop = &loops->each[i];
        init_sweeper(&server->per_loop[i]);
    }
    uv_tcp_init(&loops->each[0].uv, &server->listener);

    TRY(pool_open("spool", DISK_THREADS, &server->disk, err));
    return address_listen(&server->listener, settings->listen, on_client, server->address, err);
}

const char *http_address(const struct http_server *server)
{
    return server->address;
}

struct http_load http_load(const struct http_server *server)
{
    return (struct http_load){server->admitted_count, server->spooled_bytes};
}

static void on_stop(struct task *task)
{
    struct loop_connections *list = OWNER_OF(task, struct stop_order, task)->list;
    const struct http_server *server = list->server;
    bool is_first = list->stops_heard++ == 0;
    if (is_first) {
        int64_t timeout = server->settings->shutdown_timeout_ms;
        list->stop_by = timeout ? uv_now(&list->loop->uv) + (uint64_t)timeout : 0;
        server->application.stopping(server->application.context);
    }
    break_all(list, is_first);
    loop_connections_set_timer(list);
}

static void order_stop(struct loop_connections *list, unsigned times_before)
{
    struct stop_order *order = &list->stop_orders[times_before];
    *order = (struct stop_order){{.done = on_stop}, list};
    if (list->loop == loop_here())
        on_stop(&order->task);
    else
        inbox_post(&list->loop->inbox, &order->task);
}

void http_stop(struct http_server *server)
{
    if (!server || server->stops == COUNT_OF(server->per_loop->stop_orders))
        return;
    assert(is_on_loop(server->per_loop));
    unsigned times_before = server->stops++;
    if (!times_before)
        uv_close((uv_handle_t *)&server->listener, NULL);
    server->accept_owed = false;
    for (unsigned i = 0; i < server->loop_count; i++)
        order_stop(&server->per_loop[i], times_before);
}

static void on_sweeper_closed(uv_handle_t *sweeper)
{
    struct http_server *server = OWNER_OF(sweeper, struct loop_connections, sweeper)->server;
    if (--server->loop_count == 0)
        free(server);
}

void http_close(struct http_server *server)
{
    if (!server)
        return;
    assert(is_on_loop(server->per_loop) && server->stops);
    pool_close(server->disk);
    for (unsigned i = 0; i < server->loop_count; i++)
        uv_close((uv_handle_t *)&server->per_loop[i].sweeper, on_sweeper_closed);
}
