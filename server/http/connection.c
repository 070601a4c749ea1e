/* connection.c: takes one connection through its states.
 *
 * An event (bytes read, a write finished, an answer from the application, a timeout) only records
 * what happened, and calls connection_advance. That runs one step after another until the
 * connection has to wait. A request usually goes:
 *
 *     IDLE -> HEAD -> ASKING -> BODY -> ASKING -> ANSWERED -> IDLE, or LINGERING -> CLOSED
 *
 * The first ASKING is the application's `head`, and the second its `complete`. A large body goes
 * back and forth between BODY and SPOOLING, and a streamed reply between ASKING and DRAINED.
 * Whenever the socket does not take all of a write at once, SENDING comes before the next state.
 * `legal_moves` below has every move.
 *
 * There are no locks. A connection stays on one event loop, and what the loops share is atomic.
 * While a piece of a large body is written to disk the connection reads little, so a slow disk
 * slows the sender.
 *
 * What always holds:
 * 1. Only the connection's own loop changes its state.
 * 2. A connection has one call at a time. Bytes of the next request wait in `unread`.
 * 3. A connection that is lent out (ASKING, SPOOLING, YIELDING) is not closed, so whoever has it
 *    may go on using it. A failure only sets `broken`, which takes effect when it comes back.
 * 4. The application answers only in ASKING, and each answer ends that ASKING. Every call gets
 *    exactly one `finished`.
 * 5. connection_advance is not re-entered: an answer given from within a callback only changes the
 *    state, and the loop that is already running goes on from there.
 * 6. Between events, `unread` no longer points into the loop's `read_space`. */
#include <stdlib.h>
#include <sys/ioctl.h>

#include "base/deadline.h"
#include "server/http/internal.h"

enum {
    READ_AHEAD_BYTES = 64 << 10,
    CALLS_PER_TURN = 16,
    LINGER_MS = 2000,
};

#define TO(state) (1U << CONNECTION_##state)

/* A state that follows itself starts its timeout again, or for ASKING asks something else. */
static const unsigned legal_moves[] = {
    [CONNECTION_IDLE] = TO(IDLE) | TO(HEAD) | TO(ASKING) | TO(LINGERING) | TO(CLOSED),
    [CONNECTION_HEAD] = TO(ASKING) | TO(CLOSED),
    [CONNECTION_BODY] = TO(BODY) | TO(ASKING) | TO(SPOOLING) | TO(CLOSED),
    [CONNECTION_SENDING] = TO(SENDING) | TO(BODY) | TO(DRAINED) | TO(ANSWERED) | TO(CLOSED),
    [CONNECTION_LINGERING] = TO(LINGERING) | TO(CLOSED),
    [CONNECTION_ASKING] = TO(ASKING) | TO(BODY) | TO(SENDING) | TO(DRAINED) | TO(ANSWERED),
    [CONNECTION_SPOOLING] = TO(BODY) | TO(ASKING),
    [CONNECTION_YIELDING] = TO(IDLE),
    [CONNECTION_DRAINED] = TO(ASKING) | TO(CLOSED),
    [CONNECTION_ANSWERED] = TO(IDLE) | TO(YIELDING) | TO(LINGERING) | TO(CLOSED),
    [CONNECTION_CLOSED] = 0,
};

static uv_stream_t *stream_of(struct connection *connection)
{
    return (uv_stream_t *)&connection->socket;
}

static void expire_in(struct connection *connection, int64_t milliseconds)
{
    connection->expires =
        milliseconds ? uv_now(connection->socket.loop) + (uint64_t)milliseconds : 0;
}

/* Includes what the kernel holds, which may be megabytes: it asks libuv for more only now and then.
 */
uint64_t connection_unsent_bytes(struct connection *connection)
{
    int in_kernel = 0;
    uv_os_fd_t fd;
    if (uv_fileno((uv_handle_t *)&connection->socket, &fd) != 0 ||
        ioctl(fd, TIOCOUTQ, &in_kernel) != 0)
        in_kernel = 0;
    return uv_stream_get_write_queue_size((uv_stream_t *)&connection->socket) + (uint64_t)in_kernel;
}

void connection_enter(struct connection *connection, enum connection_state state)
{
    assert(is_on_loop(connection->home));
    assert(legal_moves[connection->state] & (1U << state));
    const struct settings *settings = connection->server->settings;
    connection->state = state;
    switch (state) {
    case CONNECTION_IDLE:
        expire_in(connection, settings->idle_timeout_ms);
        break;
    case CONNECTION_HEAD:
        expire_in(connection, settings->header_timeout_ms);
        break;
    case CONNECTION_BODY:
        connection->progress_mark = connection->call->shown.body.size;
        expire_in(connection, settings->transfer_timeout_ms);
        break;
    case CONNECTION_SENDING:
        connection->progress_mark = connection_unsent_bytes(connection);
        expire_in(connection, settings->transfer_timeout_ms);
        break;
    case CONNECTION_LINGERING:
        connection->progress_mark = 0;
        expire_in(connection, LINGER_MS);
        break;
    default:
        connection->expires = 0;
    }
}

static bool is_lent_out(const struct connection *connection)
{
    return connection->state == CONNECTION_ASKING || connection->state == CONNECTION_SPOOLING ||
           connection->state == CONNECTION_YIELDING;
}

/* Lends the connection to the application, and gives its callbacks. */
static const struct http_application *ask(struct connection *connection)
{
    connection_enter(connection, CONNECTION_ASKING);
    return &connection->server->application;
}

static bool begin_call(struct connection *connection)
{
    assert(!connection->call);
    struct call *call = connection->call = malloc(sizeof *call);
    if (!call)
        return false;
    *call = (struct call){
        .connection = connection,
        .shown = {.client = connection->client, .began_ns = clock_monotonic_ns(), .body.fd = -1},
    };
    spell_hexadecimal(call->shown.id, connection->server->next_request_id++);
    return true;
}

static void end_call(struct connection *connection)
{
    struct call *call = connection->call;
    if (!call)
        return;
    connection->server->application.finished(&call->shown);
    intake_release(call);
    buffer_free(&call->reply_head);
    arena_free(&call->shown.arena);
    free(call);
    connection->call = NULL;
    connection->stream_expires = 0;
}

static void on_closed(uv_handle_t *socket)
{
    struct connection *connection = OWNER_OF(socket, struct connection, socket);
    end_call(connection);
    loop_connections_remove(connection);
    buffer_free(&connection->kept);
    free(connection);
}

/* Some connections are reset instead of closed. An HTTP/1.0 reply may end where the connection
 * does, so a plain close would make a cut reply look whole. A reset also frees what the kernel
 * holds for a client that does not read. */
static void close_socket(struct connection *connection)
{
    bool resets = connection->state == CONNECTION_SENDING ||
                  (connection->call && connection->call->replying && connection->call->is_http_1_0);
    connection_enter(connection, CONNECTION_CLOSED);
    if (!resets || uv_tcp_close_reset(&connection->socket, on_closed) != 0)
        uv_close((uv_handle_t *)&connection->socket, on_closed);
}

void connection_refuse(struct connection *connection, const struct error *err)
{
    struct call *call = connection->call;
    call->keep_alive = false;
    const struct http_application *application = ask(connection);
    application->refused(application->context, &call->shown, call->refusal_status, err);
}

static void refuse_as_cut_short(struct connection *connection)
{
    struct error err;
    error_set(&err, BQ_INVALID_REQUEST, "The connection ended in the middle of the request.");
    connection_refuse(connection, &err);
}

static void linger(struct connection *connection)
{
    uv_os_fd_t fd;
    if (uv_fileno((uv_handle_t *)&connection->socket, &fd) == 0 && shutdown(fd, SHUT_WR) == 0)
        connection_enter(connection, CONNECTION_LINGERING);
    else
        connection->broken = true;
}

static void on_disk_thread(struct task *task)
{
    struct call *call = OWNER_OF(task, struct connection, task)->call;
    call->intake.status = intake_write_pending(call, call->intake.err);
}

static void on_spooled(struct task *task)
{
    struct connection *connection = OWNER_OF(task, struct connection, task);
    struct intake *intake = &connection->call->intake;
    if (connection->call->received)
        buffer_free(&intake->pending);
    else
        buffer_clear(&intake->pending);

    if (intake->status != BQ_OK) {
        connection_refuse(connection, intake->err);
        return;
    }
    connection_enter(connection, CONNECTION_BODY);
    connection_advance(connection);
}

static enum bq_status start_spooling(struct call *call, struct error *err)
{
    struct connection *connection = call->connection;
    if (!call->intake.err)
        call->intake.err = ARENA_NEW(&call->shown.arena, struct error);
    if (!call->intake.err)
        return fail_no_memory(err);
    connection_enter(connection, CONNECTION_SPOOLING);
    connection->task = (struct task){.run = on_disk_thread, .done = on_spooled};
    pool_submit(connection->server->disk, &connection->task);
    return BQ_OK;
}

/* Each step does the work of one state, and returns false if it has to wait. */

static bool step_idle(struct connection *connection)
{
    struct slice *unread = &connection->unread;
    size_t skipped = slice_head(*unread, connection->to_skip).size;
    connection->to_skip -= skipped;
    *unread = slice_after(*unread, skipped);
    while (unread->size && (unread->data[0] == '\r' || unread->data[0] == '\n'))
        *unread = slice_after(*unread, 1);

    if (!unread->size && !connection->input_ended)
        return false;
    if (unread->size && begin_call(connection))
        connection_enter(connection, CONNECTION_HEAD);
    else
        connection->broken = true;
    return true;
}

static bool step_head(struct connection *connection)
{
    struct error err;
    bool whole = false;
    if (parse_head(connection->call, &whole, &err) != BQ_OK) {
        connection_refuse(connection, &err);
    } else if (whole) {
        const struct http_application *application = ask(connection);
        application->head(application->context, &connection->call->shown);
    } else if (connection->input_ended) {
        refuse_as_cut_short(connection);
    } else {
        return false;
    }
    return true;
}

static bool step_body(struct connection *connection)
{
    struct call *call = connection->call;
    struct error err;
    if (parse_body(call, &err) != BQ_OK) {
        connection_refuse(connection, &err);
    } else if (intake_needs_disk(call)) {
        if (start_spooling(call, &err) != BQ_OK)
            connection_refuse(connection, &err);
    } else if (call->received) {
        call->shown.body.bytes =
            call->intake.pending.size ? buffer_slice(&call->intake.pending) : S("");
        ask(connection)->complete(&call->shown);
    } else if (connection->input_ended) {
        refuse_as_cut_short(connection);
    } else {
        return false;
    }
    return true;
}

static void on_turn(struct task *task)
{
    struct connection *connection = OWNER_OF(task, struct connection, task);
    connection_enter(connection, CONNECTION_IDLE);
    if (connection->server->stops)
        linger(connection);
    connection_advance(connection);
}

static bool step_answered(struct connection *connection, unsigned calls_this_turn)
{
    bool stays_open = connection->call->keep_alive && !connection->server->stops;
    connection->call->shown.answered = true;
    end_call(connection);
    if (!stays_open) {
        linger(connection);
    } else if (connection->unread.size && calls_this_turn >= CALLS_PER_TURN) {
        connection_enter(connection, CONNECTION_YIELDING);
        connection->task.done = on_turn;
        inbox_post(&connection->home->loop->inbox, &connection->task);
    } else {
        connection_enter(connection, CONNECTION_IDLE);
    }
    return true;
}

static bool step_lingering(struct connection *connection)
{
    connection->progress_mark += connection->unread.size;
    connection->unread.size = 0;
    connection->broken = connection->input_ended;
    return connection->broken;
}

static bool step(struct connection *connection, unsigned *calls_this_turn)
{
    if (is_lent_out(connection) || connection->state == CONNECTION_CLOSED)
        return false;
    if (connection->broken) {
        close_socket(connection);
        return false;
    }
    switch (connection->state) {
    case CONNECTION_IDLE:
        return step_idle(connection);
    case CONNECTION_HEAD:
        return step_head(connection);
    case CONNECTION_BODY:
        return step_body(connection);
    case CONNECTION_DRAINED:
        ask(connection)->drained(&connection->call->shown);
        return true;
    case CONNECTION_ANSWERED:
        return step_answered(connection, ++*calls_this_turn);
    case CONNECTION_LINGERING:
        return step_lingering(connection);
    default:
        return false;
    }
}

/* Moves the unread bytes out of the shared space, and puts `more` after them. */
static bool keep_unread(struct connection *connection, struct slice more)
{
    struct buffer *kept = &connection->kept;
    if (!kept->size) {
        buffer_add(kept, connection->unread);
    } else if (kept->size != connection->unread.size) {
        memmove(kept->data, connection->unread.data, connection->unread.size);
        kept->size = connection->unread.size;
    }
    buffer_add(kept, more);
    connection->unread = kept->failed ? S("") : buffer_slice(kept);
    return !kept->failed;
}

static void on_space_wanted(uv_handle_t *socket, size_t suggested, uv_buf_t *out)
{
    (void)suggested;
    struct loop_connections *list = OWNER_OF(socket, struct connection, socket)->home;
    *out = uv_buf_init(list->read_space, sizeof list->read_space);
}

static void on_read(uv_stream_t *socket, ssize_t size, const uv_buf_t *space)
{
    struct connection *connection = OWNER_OF(socket, struct connection, socket);
    struct slice arrived = {space->base, size > 0 ? (size_t)size : 0};
    if (size == UV_EOF)
        connection->input_ended = true;
    else if (size < 0 || (connection->unread.size && !keep_unread(connection, arrived)))
        connection_break(connection);
    else if (!connection->unread.size)
        connection->unread = arrived;
    connection_advance(connection);
}

/* Reading goes on while a call is being answered. Stopping would cost a system call, and a read is
 * what shows that the client has reset the connection. */
static void adjust_reading(struct connection *connection)
{
    bool wanted =
        !connection->broken && !connection->input_ended &&
        (connection->state == CONNECTION_HEAD || connection->unread.size < READ_AHEAD_BYTES);
    if (wanted == connection->reading)
        return;
    connection->reading = wanted;
    if (!wanted)
        uv_read_stop(stream_of(connection));
    else if (uv_read_start(stream_of(connection), on_space_wanted, on_read) != 0)
        connection_break(connection);
}

void connection_advance(struct connection *connection)
{
    if (connection->advancing)
        return;
    connection->advancing = true;
    for (unsigned calls_this_turn = 0; step(connection, &calls_this_turn);)
        continue;
    connection->advancing = false;

    if (connection->state == CONNECTION_CLOSED)
        return;
    if (!connection->unread.size)
        buffer_free(&connection->kept);
    else if (!connection->kept.size && !keep_unread(connection, S("")))
        connection_break(connection);
    if (connection->state != CONNECTION_CLOSED)
        adjust_reading(connection);
}

void connection_break(struct connection *connection)
{
    if (connection->broken)
        return;
    connection->broken = true;
    if (connection->state == CONNECTION_ASKING)
        connection->server->application.departed(&connection->call->shown);
    connection_advance(connection);
}

void connection_start(struct connection *connection)
{
    uv_tcp_nodelay(&connection->socket, true);
    address_of_client(&connection->socket, connection->client);
    connection_enter(connection, CONNECTION_IDLE);
    if (connection->surplus && begin_call(connection)) {
        struct error err;
        error_set(&err, BQ_BUSY, "The server has too many open connections.");
        error_hint(&err, "Try again shortly, or raise the server's max_connections.");
        connection_refuse(connection, &err);
    } else if (connection->surplus) {
        connection->broken = true;
    }
    connection_advance(connection);
}
