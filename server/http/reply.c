/* reply.c: the application's answers to a call. A reply is sent in one system call if the socket
 * takes it, and its body is never copied. */
#include <time.h>

#include "base/number.h"
#include "server/http/internal.h"

enum {
    MAX_SKIPPED_BYTES = 64 << 10, /* Dropping such a body is cheaper than a new connection. */
};

/* Every answer starts here, since only a call that is waiting for one may be given one. */
static struct call *call_to_answer(struct http_call *shown)
{
    struct call *call = call_of(shown);
    assert(is_on_loop(call->connection->home));
    assert(call->connection->state == CONNECTION_ASKING);
    return call;
}

static uv_buf_t piece_of(struct slice bytes)
{
    return (uv_buf_t){.base = (char *)bytes.data, .len = bytes.size};
}

static void on_sent(uv_write_t *write, int status)
{
    struct connection *connection = OWNER_OF(write, struct call, write)->connection;
    if (connection->state == CONNECTION_CLOSED)
        return;
    assert(connection->state == CONNECTION_SENDING);
    if (status != 0)
        connection->broken = true;
    connection_enter(connection, connection->after_sending);
    connection_advance(connection);
}

/* Drops the first `size` bytes of the pieces, and says whether any remain. */
static bool drop_sent(uv_buf_t *pieces, unsigned count, size_t size)
{
    bool some_remain = false;
    for (unsigned i = 0; i < count; i++) {
        size_t dropped = size < pieces[i].len ? size : pieces[i].len;
        if (dropped)
            pieces[i] =
                (uv_buf_t){.base = pieces[i].base + dropped, .len = pieces[i].len - dropped};
        size -= dropped;
        some_remain |= pieces[i].len > 0;
    }
    return some_remain;
}

/* Takes the connection back from the application. It enters `next` once the pieces are sent. */
static void send_pieces(struct call *call, uv_buf_t *pieces, unsigned count,
                        enum connection_state next)
{
    struct connection *connection = call->connection;
    uv_stream_t *socket = (uv_stream_t *)&connection->socket;
    int sent = connection->broken ? UV_EPIPE : uv_try_write(socket, pieces, count);
    if (sent == UV_EAGAIN)
        sent = 0;

    if (sent < 0) {
        connection->broken = true;
    } else if (drop_sent(pieces, count, (size_t)sent)) {
        connection->broken = uv_write(&call->write, socket, pieces, count, on_sent) != 0;
        connection->after_sending = next;
        next = CONNECTION_SENDING;
    }
    connection_enter(connection, next);
    connection_advance(connection);
}

static void reply_continue(struct call *call)
{
    uv_buf_t piece = piece_of(S("HTTP/1.1 100 Continue\r\n\r\n"));
    send_pieces(call, &piece, 1, CONNECTION_BODY);
}

void http_accept(struct http_call *shown, uint64_t max_body, const char *hint)
{
    struct call *call = call_to_answer(shown);
    assert(!call->body_accepted && !call->replying);
    call->max_body = max_body;
    call->max_body_hint = hint;

    struct error err;
    if (shown->declared_length > 0 &&
        intake_admit(call, (uint64_t)shown->declared_length, &err) != BQ_OK) {
        connection_refuse(call->connection, &err);
        return;
    }
    call->body_accepted = true;
    if (call->expects_continue && !call->received) {
        reply_continue(call);
    } else {
        connection_enter(call->connection, CONNECTION_BODY);
        connection_advance(call->connection);
    }
}

/* Sends the first byte of the reply, which is the same whatever the reply turns out to be. */
void reply_probe(struct call *call)
{
    uv_buf_t piece = piece_of(S("H"));
    if (call->received && !call->replying && !call->sent_early &&
        uv_try_write((uv_stream_t *)&call->connection->socket, &piece, 1) == 1)
        call->sent_early = 1;
}

static const char *reason_phrase(int status)
{
    static const char *const phrases[] = {
        [200] = "OK",
        [201] = "Created",
        [202] = "Accepted",
        [204] = "No Content",
        [206] = "Partial Content",
        [304] = "Not Modified",
        [400] = "Bad Request",
        [401] = "Unauthorized",
        [403] = "Forbidden",
        [404] = "Not Found",
        [405] = "Method Not Allowed",
        [406] = "Not Acceptable",
        [408] = "Request Timeout",
        [409] = "Conflict",
        [410] = "Gone",
        [412] = "Precondition Failed",
        [413] = "Content Too Large",
        [414] = "URI Too Long",
        [415] = "Unsupported Media Type",
        [416] = "Range Not Satisfiable",
        [417] = "Expectation Failed",
        [431] = "Request Header Fields Too Large",
        [500] = "Internal Server Error",
        [503] = "Service Unavailable",
        [505] = "HTTP Version Not Supported",
        [507] = "Insufficient Storage",
    };
    return (size_t)status < COUNT_OF(phrases) && phrases[status] ? phrases[status] : "";
}

static struct slice current_date(struct loop_connections *list)
{
    time_t now = time(NULL);
    struct tm parts;
    if (now != list->date_second && gmtime_r(&now, &parts)) {
        strftime(list->date, sizeof list->date, "%a, %d %b %Y %H:%M:%S GMT", &parts);
        list->date_second = now;
    }
    return slice_of(list->date);
}

static void add_opening(struct call *call, int status)
{
    struct buffer *out = &call->reply_head;
    buffer_add(out, S("HTTP/1.1 "));
    integer_print(out, status);
    buffer_add_char(out, ' ');
    buffer_add(out, slice_of(reason_phrase(status)));
    buffer_add(out, S("\r\nDate: "));
    buffer_add(out, current_date(call->connection->home));
    buffer_add(out, S("\r\nBuffquill-Request-Id: "));
    buffer_add(out, slice_of(call->shown.id));
    buffer_add(out, S("\r\n"));
}

static void add_length(struct call *call, int64_t length)
{
    struct buffer *out = &call->reply_head;
    call->length_owed = length;
    if (length != HTTP_LENGTH_UNKNOWN) {
        buffer_add(out, S("Content-Length: "));
        integer_print(out, length);
        buffer_add(out, S("\r\n"));
    } else if (call->is_http_1_0) {
        call->keep_alive = false;
    } else {
        buffer_add(out, S("Transfer-Encoding: chunked\r\n"));
        call->chunked = true;
    }
}

/* After a reply that did not wait for the body, the next request can be found only if the body is
 * sure to come, and to end at a known place. */
static bool can_skip_body(const struct call *call)
{
    int64_t length = call->shown.declared_length;
    return !call->expects_continue && length > 0 && length <= MAX_SKIPPED_BYTES;
}

static void add_persistence(struct call *call)
{
    struct connection *connection = call->connection;
    if (connection->server->stops || (!call->received && !can_skip_body(call)))
        call->keep_alive = false;
    if (call->keep_alive && !call->received)
        connection->to_skip = (uint64_t)call->shown.declared_length;

    if (!call->keep_alive)
        buffer_add(&call->reply_head, S("Connection: close\r\n"));
    else if (call->is_http_1_0)
        buffer_add(&call->reply_head, S("Connection: keep-alive\r\n"));
}

/* Sends whatever is in reply_head, then the piece, framed. */
static void send_body(struct call *call, struct slice piece, bool last)
{
    struct buffer *head = &call->reply_head;
    struct slice tail = S("");
    if (call->chunked && piece.size) {
        char digits[HEXADECIMAL_DIGITS];
        buffer_add(head, spell_hexadecimal(digits, piece.size));
        buffer_add(head, S("\r\n"));
        tail = last ? S("\r\n0\r\n\r\n") : S("\r\n");
    } else if (call->chunked && last) {
        tail = S("0\r\n\r\n");
    }

    bool matches_length = true;
    if (call->length_owed != HTTP_LENGTH_UNKNOWN) {
        call->length_owed -= (int64_t)piece.size;
        matches_length = last ? call->length_owed == 0 : call->length_owed >= 0;
    }
    if (head->failed || !matches_length) {
        http_abort(&call->shown);
        return;
    }
    uv_buf_t pieces[] = {piece_of(slice_after(buffer_slice(head), call->sent_early)),
                         piece_of(piece), piece_of(tail)};
    call->sent_early = 0;
    call->shown.reply_size += piece.size;
    send_pieces(call, pieces, COUNT_OF(pieces), last ? CONNECTION_ANSWERED : CONNECTION_DRAINED);
}

void http_reply(struct http_call *shown, const struct http_reply *reply)
{
    struct call *call = call_to_answer(shown);
    bool has_content =
        reply->status != HTTP_STATUS_NO_CONTENT && reply->status != HTTP_STATUS_NOT_MODIFIED;
    assert(!call->replying);
    call->replying = true;

    struct connection *connection = call->connection;
    int64_t timeout = connection->server->settings->stream_timeout_ms;
    if (reply->streamed && !reply->endless && timeout)
        connection->stream_expires = uv_now(connection->socket.loop) + (uint64_t)timeout;

    add_opening(call, reply->status);
    buffer_add(&call->reply_head, reply->headers);
    if (has_content)
        add_length(call, reply->streamed ? reply->length : (int64_t)reply->body.size);
    add_persistence(call);
    buffer_add(&call->reply_head, S("\r\n"));

    if (has_content && !call->is_head) {
        send_body(call, reply->body, !reply->streamed);
        return;
    }
    call->chunked = false;
    call->length_owed = 0;
    send_body(call, S(""), true);
}

void http_send(struct http_call *shown, struct slice piece, bool last)
{
    struct call *call = call_to_answer(shown);
    assert(call->replying);
    buffer_clear(&call->reply_head);
    send_body(call, piece, last);
}

void http_abort(struct http_call *shown)
{
    struct connection *connection = call_to_answer(shown)->connection;
    connection->broken = true;
    connection_enter(connection, CONNECTION_ANSWERED);
    connection_advance(connection);
}
