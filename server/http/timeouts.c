/* timeouts.c: ends the connections that have stalled, and notices clients that have left. Each
 * loop's timer checks all of its connections, so that no request has to set a timer of its own. */
#include "server/http/internal.h"

enum {
    MIN_PROGRESS_BYTES = 16 << 10, /* In each transfer_timeout; a trickle counts as a stall. */
    MAX_LINGER_ROUNDS = 15,
};

static bool has_made_progress(struct connection *connection)
{
    uint64_t mark = connection->progress_mark;
    switch (connection->state) {
    case CONNECTION_BODY:
        return connection->call->shown.body.size >= mark + MIN_PROGRESS_BYTES;
    case CONNECTION_SENDING:
        return connection_unsent_bytes(connection) + MIN_PROGRESS_BYTES <= mark;
    case CONNECTION_LINGERING: /* Many clients send all of a body before they look for a reply. */
        return mark >= MIN_PROGRESS_BYTES && ++connection->linger_rounds < MAX_LINGER_ROUNDS;
    default:
        return false;
    }
}

static void time_out(struct connection *connection)
{
    bool in_head = connection->state == CONNECTION_HEAD;
    if (!in_head && connection->state != CONNECTION_BODY) {
        connection_break(connection);
        return;
    }
    struct error err;
    error_set(&err, BQ_TIMEOUT, "The request's %s too long to arrive.",
              in_head ? "headers took" : "body took");
    error_hint(&err, "Send it without pausing, or raise the server's %s.",
               in_head ? "header_timeout" : "transfer_timeout");
    connection->call->refusal_status = HTTP_STATUS_REQUEST_TIMEOUT;
    connection_refuse(connection, &err);
}

static bool was_reset(struct connection *connection)
{
    struct sockaddr_storage peer;
    int size = sizeof peer;
    return uv_tcp_getpeername(&connection->socket, (struct sockaddr *)&peer, &size) != 0;
}

void timeouts_check(struct connection *connection, uint64_t now)
{
    if (connection->broken)
        return;
    if (connection->stream_expires && now >= connection->stream_expires) {
        connection_break(connection);
    } else if (connection->state == CONNECTION_ASKING && !connection->reading) {
        /* A client that has gone looks like one that only closed its own half, until it is sent
         * something: then it answers with a reset. */
        reply_probe(connection->call);
        if (was_reset(connection))
            connection_break(connection);
    } else if (connection->expires && now >= connection->expires) {
        if (has_made_progress(connection))
            connection_enter(connection, connection->state);
        else
            time_out(connection);
    }
}
