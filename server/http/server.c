/* server.c: accepts connections, keeps the one timer that watches them all, and stops. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>

#include "base/deadline.h"
#include "server/http/internal.h"

enum {
    SWEEP_MS = 100,
    DISK_THREADS = 4,
    MAX_SURPLUS = 64,       /* Past this many, a client over the limit is not even told. */
    SPARE_DESCRIPTORS = 64, /* For the store and for scratch files. */
};

static void accept_client(struct http_server *server);

static void break_all(struct http_server *server, bool only_idle)
{
    for (struct connection *each = server->connections; each; each = each->next)
        if (!only_idle || each->state == CONNECTION_IDLE)
            connection_break(each);
}

/* A connection leaves the list only in its close callback, so the list holds still meanwhile. */
static void on_sweep(uv_timer_t *sweeper)
{
    struct http_server *server = OWNER_OF(sweeper, struct http_server, sweeper);
    uint64_t now = uv_now(sweeper->loop);
    if (server->stop_by && now >= server->stop_by)
        break_all(server, false);
    for (struct connection *each = server->connections; each; each = each->next)
        connection_sweep(each, now);
    if (server->accept_owed)
        accept_client(server);
}

/* The timer runs only while there is something to watch, and keeps the loop alive until then. */
static void adjust_sweeper(struct http_server *server)
{
    uv_handle_t *handle = (uv_handle_t *)&server->sweeper;
    if (server->connections || server->accept_owed) {
        if (!uv_is_active(handle))
            uv_timer_start(&server->sweeper, on_sweep, SWEEP_MS, SWEEP_MS);
    } else if (server->stopping) {
        uv_close(handle, NULL);
    } else {
        uv_timer_stop(&server->sweeper);
    }
}

static unsigned *count_for(struct http_server *server, const struct connection *connection)
{
    return connection->surplus ? &server->surplus_count : &server->admitted_count;
}

static void remember(struct http_server *server, struct connection *connection)
{
    connection->server = server;
    connection->surplus = server->admitted_count >= server->max_connections;
    ++*count_for(server, connection);
    connection->next = server->connections;
    if (connection->next)
        connection->next->previous = connection;
    server->connections = connection;
}

void server_forget(struct http_server *server, struct connection *connection)
{
    --*count_for(server, connection);
    if (connection->previous)
        connection->previous->next = connection->next;
    else
        server->connections = connection->next;
    if (connection->next)
        connection->next->previous = connection->previous;
    adjust_sweeper(server);
}

static void accept_client(struct http_server *server)
{
    struct connection *connection = calloc(1, sizeof *connection);
    server->accept_owed = !connection;
    if (connection) {
        uv_tcp_init(server->listener.loop, &connection->socket);
        remember(server, connection);
        if (uv_accept((uv_stream_t *)&server->listener, (uv_stream_t *)&connection->socket) != 0 ||
            (connection->surplus && server->surplus_count > MAX_SURPLUS))
            connection_break(connection);
        else
            connection_start(connection);
    }
    adjust_sweeper(server);
}

static void on_client(uv_stream_t *listener, int status)
{
    if (status == 0)
        accept_client(OWNER_OF(listener, struct http_server, listener));
}

/* Raises the limit on open files as far as it goes, and says how many connections then fit. */
static unsigned connections_that_fit(unsigned wanted)
{
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) != 0)
        return wanted;
    if (setrlimit(RLIMIT_NOFILE, &(struct rlimit){files.rlim_max, files.rlim_max}) == 0)
        files.rlim_cur = files.rlim_max;
    rlim_t spare = MAX_SURPLUS + SPARE_DESCRIPTORS;
    rlim_t room = files.rlim_cur > 2 * spare ? files.rlim_cur - spare : files.rlim_cur / 2;
    if (room >= wanted)
        return wanted;
    fprintf(stderr, "buffquill: The limit on open files leaves room for only %u connections.\n",
            (unsigned)room);
    return (unsigned)room;
}

enum bq_status http_open(uv_loop_t *loop, struct inbox *inbox, const struct settings *settings,
                         const struct http_application *application, struct http_server **out,
                         struct error *err)
{
    struct http_server *server = *out = calloc(1, sizeof *server);
    if (!server)
        return fail_no_memory(err);
    server->settings = settings;
    server->application = *application;
    server->inbox = inbox;
    server->max_connections = connections_that_fit(settings->max_connections);
    /* No run answers a thousand requests a microsecond, so ids do not repeat after a restart. */
    server->next_request_id = (uint64_t)clock_wall_us() * 1000;
    uv_timer_init(loop, &server->sweeper);
    uv_tcp_init(loop, &server->listener);

    TRY(pool_open(inbox, "spool", DISK_THREADS, &server->disk, err));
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
    if (!server)
        return;
    if (server->stopping) {
        break_all(server, false);
        return;
    }
    int64_t timeout = server->settings->shutdown_timeout_ms;
    server->stop_by = timeout ? uv_now(server->listener.loop) + (uint64_t)timeout : 0;
    server->stopping = true;
    server->accept_owed = false;
    uv_close((uv_handle_t *)&server->listener, NULL);
    break_all(server, true);
    adjust_sweeper(server);
}

void http_free(struct http_server *server)
{
    if (server)
        pool_close(server->disk);
    free(server);
}
