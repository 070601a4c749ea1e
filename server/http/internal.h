/* internal.h: what the files of server/http share. Each file uses only those above it:
 *
 *     address.c           listening, and the spelling of addresses
 *     intake.c            where a request's body is kept: in memory, or in a scratch file
 *     parser.c            a request's bytes, to its head and body
 *     loop_connections.c  the list of one event loop's connections
 *     connection.c        one connection's states; start here
 *     reply.c             the application's answers, and their framing
 *     timeouts.c          connections that have stalled, and clients that have left
 *     server.c            accepting, the loops' timers, and stopping */
#pragma once
#include <assert.h>
#include <llhttp.h>
#include <netinet/in.h>
#include <stdatomic.h>

#include "server/http/http.h"

enum {
    READ_BYTES = 64 << 10,
    HEXADECIMAL_DIGITS = 16,
    ADDRESS_TEXT_SIZE = INET6_ADDRSTRLEN + sizeof "[]:65535",
};

/* The part of the server that one event loop has to itself. Other loops use only `load`. */
struct loop_connections {
    struct http_server *server;
    struct loop *loop;
    struct connection *connections;
    atomic_uint load;   /* Counts those, and the ones on their way from the first loop. */
    uv_timer_t sweeper; /* Checks every connection for timeouts. */

    /* The first order lets requests finish, and the second cuts them short. */
    struct stop_order {
        struct task task;
        struct loop_connections *list;
    } stop_orders[2];
    unsigned stops_heard;
    uint64_t stop_by; /* On the loop's clock, like all times here; 0 for never. */

    time_t date_second;
    char date[sizeof "Thu, 01 Jan 1970 00:00:00 GMT"];
    char read_space[READ_BYTES]; /* Shared, so that an idle connection needs none. */
};

struct http_server {
    const struct settings *settings;
    struct http_application application;
    struct pool *disk;
    unsigned max_connections;
    char address[ADDRESS_TEXT_SIZE];

    /* These two are the first loop's. */
    uv_tcp_t listener;
    bool accept_owed; /* Memory ran out, and libuv offers no other client until one is taken. */

    atomic_uint stops; /* How many times http_stop has been called. */
    atomic_uint admitted_count;
    atomic_uint surplus_count;
    _Atomic uint64_t spooled_bytes;
    _Atomic uint64_t next_request_id;

    unsigned loop_count;
    struct loop_connections per_loop[];
};

enum connection_state {
    /* Waiting for the client, against a time limit. */
    CONNECTION_IDLE,
    CONNECTION_HEAD,
    CONNECTION_BODY,
    CONNECTION_SENDING,
    CONNECTION_LINGERING, /* All is sent. Closing on unread input would destroy the last reply. */

    /* Lent out. It cannot close until it is given back. */
    CONNECTION_ASKING,   /* To the application. */
    CONNECTION_SPOOLING, /* To a disk thread. */
    CONNECTION_YIELDING, /* To the inbox, so that other connections get a turn. */

    /* Passed through at once. */
    CONNECTION_DRAINED,
    CONNECTION_ANSWERED,

    CONNECTION_CLOSED,
};

struct connection {
    uv_tcp_t socket;
    struct http_server *server;
    struct loop_connections *home;
    int moving_fd; /* The socket, while it moves from the first loop to its home. */
    struct connection *previous;
    struct connection *next;
    struct task task;
    char client[ADDRESS_TEXT_SIZE];

    enum connection_state state;
    enum connection_state after_sending;
    uint64_t expires;        /* When the state times out; 0 for never. */
    uint64_t stream_expires; /* When a streamed reply times out, in any state. */
    uint64_t progress_mark;  /* A count of bytes when the timeout began, to measure progress. */
    unsigned linger_rounds;
    struct call *call;

    struct slice unread; /* In the loop's read_space while advancing, else in `kept`. */
    struct buffer kept;
    uint64_t to_skip; /* What is left of the body of a request that was answered without it. */

    bool surplus;     /* Over max_connections, so it only gets a 503. */
    bool reading;     /* libuv watches the socket. */
    bool input_ended; /* The client has closed at least its own half. */
    bool broken;      /* To be closed as soon as it is not lent out. */
    bool advancing;
};

/* A body on its way to memory or to a scratch file. */
struct intake {
    struct buffer pending; /* Not yet in the file. */
    uint64_t reserved;     /* Of max_spool_bytes. */
    struct error *err;     /* For the disk thread. */
    enum bq_status status;
};

struct call {
    struct http_call shown; /* The part that the application sees. */
    struct connection *connection;
    llhttp_t parser;
    int refusal_status;

    size_t head_scanned;
    size_t head_lines;
    struct slice target;
    bool is_head;
    bool is_http_1_0;
    bool keep_alive;
    bool expects_continue;

    struct intake intake;
    uint64_t max_body;
    const char *max_body_hint;
    const char *framing_start; /* In the bytes being parsed: where the last data ended. */
    uint64_t framing_size;     /* Since the last byte of data. */
    bool framing_ends_in_cr;
    const char *framing_fault;
    bool body_accepted;
    bool received; /* All of the request has been read. */

    struct buffer reply_head;
    uv_write_t write;
    size_t sent_early; /* Bytes of the status line that went out as a probe. */
    bool replying;
    bool chunked;
    int64_t length_owed;
};

static inline struct call *call_of(struct http_call *shown)
{
    return OWNER_OF(shown, struct call, shown);
}

/* Fills all the digits. The slice leaves out the zeros in front. */
static inline struct slice spell_hexadecimal(char digits[HEXADECIMAL_DIGITS], uint64_t number)
{
    size_t first = HEXADECIMAL_DIGITS;
    memset(digits, '0', HEXADECIMAL_DIGITS);
    do {
        digits[--first] = "0123456789abcdef"[number & 15];
        number >>= 4;
    } while (number);
    return (struct slice){digits + first, HEXADECIMAL_DIGITS - first};
}

static inline bool is_on_loop(const struct loop_connections *list)
{
    return inbox_here() == &list->loop->inbox;
}

/* address.c */
enum bq_status address_listen(uv_tcp_t *listener, const char *address, uv_connection_cb on_client,
                              char bound[ADDRESS_TEXT_SIZE], struct error *err);
void address_of_client(uv_tcp_t *socket, char out[ADDRESS_TEXT_SIZE]); /* Empty if it has gone. */

/* intake.c */
enum bq_status intake_admit(struct call *call, uint64_t size, struct error *err);
bool intake_needs_disk(const struct call *call);
enum bq_status intake_write_pending(struct call *call, struct error *err); /* It blocks. */
void intake_release(struct call *call);

/* parser.c: these take from the connection's unread bytes. */
enum bq_status parse_head(struct call *call, bool *whole, struct error *err);
enum bq_status parse_body(struct call *call, struct error *err);

/* loop_connections.c: each on the list's own loop. Removing also takes it off the counts. */
void loop_connections_add(struct loop_connections *list, struct connection *connection);
void loop_connections_remove(struct connection *connection);
void loop_connections_set_timer(struct loop_connections *list);

/* The server's count that the connection belongs in. */
static inline atomic_uint *count_for(const struct connection *connection)
{
    struct http_server *server = connection->server;
    return connection->surplus ? &server->surplus_count : &server->admitted_count;
}

/* connection.c */
void connection_start(struct connection *connection);
void connection_enter(struct connection *connection, enum connection_state state);
void connection_advance(struct connection *connection); /* Does all that it can without waiting. */
void connection_break(struct connection *connection);   /* Closes it, once it is not lent out. */
void connection_refuse(struct connection *connection, const struct error *err);
uint64_t connection_unsent_bytes(struct connection *connection);

/* reply.c */
void reply_probe(struct call *call);

/* timeouts.c */
void timeouts_check(struct connection *connection, uint64_t now);
