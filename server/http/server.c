/* server.c: accepts connections, deals them out to the event loops, and stops. */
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

static atomic_uint *count_for(const struct connection *connection)
{
    struct http_server *server = connection->server;
    return connection->surplus ? &server->surplus_count : &server->admitted_count;
}

void server_uncount(const struct connection *connection)
{
    connection->branch->load--;
    --*count_for(connection);
}

static void settle_in(struct connection *connection, bool usable)
{
    branch_take(connection->branch, connection);
    (usable ? connection_start : connection_break)(connection);
}

static void on_arrival(struct task *task)
{
    struct connection *connection = OWNER_OF(task, struct connection, task);
    uv_tcp_init(&connection->branch->loop->uv, &connection->socket);
    bool opened = uv_tcp_open(&connection->socket, connection->moving_fd) == 0;
    if (!opened)
        close(connection->moving_fd);
    settle_in(connection, opened && !connection->branch->stops_heard);
}

static void on_departure(uv_handle_t *socket)
{
    struct connection *connection = OWNER_OF(socket, struct connection, socket);
    connection->task.done = on_arrival;
    inbox_post(&connection->branch->loop->inbox, &connection->task);
}

/* A handle cannot change loops, so a copy of its descriptor goes ahead of it. */
static struct branch *choose_branch(struct http_server *server, struct connection *connection)
{
    struct branch *first = server->branches, *idlest = first;
    for (unsigned i = 1; i < server->branch_count; i++)
        if (first[i].load < idlest->load)
            idlest = &first[i];
    uv_os_fd_t fd;
    if (idlest == first || uv_fileno((uv_handle_t *)&connection->socket, &fd) != 0)
        return first;
    connection->moving_fd = fcntl(fd, F_DUPFD_CLOEXEC, 0);
    return connection->moving_fd >= 0 ? idlest : first;
}

void server_accept(struct http_server *server)
{
    struct connection *connection = calloc(1, sizeof *connection);
    server->accept_owed = !connection;
    if (!connection) {
        branch_adjust_sweeper(server->branches);
        return;
    }
    connection->server = server;
    connection->surplus = server->admitted_count >= server->max_connections;
    ++*count_for(connection);
    uv_tcp_init(server->listener.loop, &connection->socket);
    bool usable =
        uv_accept((uv_stream_t *)&server->listener, (uv_stream_t *)&connection->socket) == 0 &&
        (!connection->surplus || server->surplus_count <= MAX_SURPLUS);
    connection->branch = usable ? choose_branch(server, connection) : server->branches;
    connection->branch->load++;
    if (connection->branch == server->branches)
        settle_in(connection, usable);
    else
        uv_close((uv_handle_t *)&connection->socket, on_departure);
}

static void on_client(uv_stream_t *listener, int status)
{
    if (status == 0)
        server_accept(OWNER_OF(listener, struct http_server, listener));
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
        calloc(1, sizeof *server + loops->count * sizeof server->branches[0]);
    if (!server)
        return fail_no_memory(err);
    server->settings = settings;
    server->application = *application;
    server->max_connections = connections_that_fit(settings->max_connections, loops->count);
    /* No run answers a thousand requests a microsecond, so ids do not repeat after a restart. */
    server->next_request_id = (uint64_t)clock_wall_us() * 1000;
    server->branch_count = loops->count;
    for (unsigned i = 0; i < loops->count; i++) {
        server->branches[i].server = server;
        server->branches[i].loop = &loops->each[i];
        uv_timer_init(&loops->each[i].uv, &server->branches[i].sweeper);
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

void http_stop(struct http_server *server)
{
    if (!server || server->stops == COUNT_OF(server->branches->stop_orders))
        return;
    unsigned times_before = server->stops++;
    if (!times_before)
        uv_close((uv_handle_t *)&server->listener, NULL);
    server->accept_owed = false;
    for (unsigned i = 0; i < server->branch_count; i++)
        branch_stop(&server->branches[i], times_before);
}

static void on_sweeper_closed(uv_handle_t *sweeper)
{
    struct http_server *server = OWNER_OF(sweeper, struct branch, sweeper)->server;
    if (--server->branch_count == 0)
        free(server);
}

void http_close(struct http_server *server)
{
    if (!server)
        return;
    pool_close(server->disk);
    for (unsigned i = 0; i < server->branch_count; i++)
        uv_close((uv_handle_t *)&server->branches[i].sweeper, on_sweeper_closed);
}
