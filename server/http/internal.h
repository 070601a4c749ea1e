/* internal.h: what the files of server/http share. */
#pragma once
#include <llhttp.h>
#include <netinet/in.h>
#include <stdatomic.h>

#include "server/http/http.h"

enum {
    READ_BYTES = 64 << 10,
    ADDRESS_TEXT_SIZE = INET6_ADDRSTRLEN + sizeof "[]:65535",
};

/* The part of the server that one event loop has to itself. */
struct branch {
    struct http_server *server;
    struct loop *loop;
    struct connection *connections;
    atomic_uint load; /* Those, and the ones on their way here. */
    uv_timer_t sweeper;

    struct stop_order {
        struct task task;
        struct branch *branch;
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

    atomic_uint stops; /* How often it has been told to. */
    atomic_uint admitted_count;
    atomic_uint surplus_count;
    _Atomic uint64_t spooled_bytes;
    _Atomic uint64_t next_request_id;

    unsigned branch_count;
    struct branch branches[];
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
    struct branch *branch;
    int moving_fd; /* The socket, on its way there from the first loop. */
    struct connection *previous;
    struct connection *next;
    struct task task;
    char client[ADDRESS_TEXT_SIZE];

    enum connection_state state;
    enum connection_state after_sending;
    uint64_t expires;        /* The state does; 0 for never. */
    uint64_t stream_expires; /* Whatever the state. */
    uint64_t progress_mark;  /* A count of bytes, to tell whether any moved before it expired. */
    unsigned linger_rounds;
    struct call *call;

    struct slice unread; /* In the branch's read_space while advancing, else in `kept`. */
    struct buffer kept;
    uint64_t to_skip; /* What is left of the body of a request that was answered without it. */

    bool surplus;     /* Over max_connections: it is only told so. */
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
    struct http_call shown;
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
    bool received; /* To its very end. */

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

/* address.c */
enum bq_status address_listen(uv_tcp_t *listener, const char *address, uv_connection_cb on_client,
                              char bound[ADDRESS_TEXT_SIZE], struct error *err);
void address_of_client(uv_tcp_t *socket, char out[ADDRESS_TEXT_SIZE]); /* Empty if it has gone. */

/* server.c */
void server_accept(struct http_server *server);
void server_uncount(const struct connection *connection);

/* branch.c: all on the branch's own loop, but for the stop. */
void branch_take(struct branch *branch, struct connection *connection);
void branch_forget(struct connection *connection);
void branch_adjust_sweeper(struct branch *branch);
void branch_stop(struct branch *branch, unsigned times_before);

/* connection.c */
void connection_start(struct connection *connection);
void connection_enter(struct connection *connection, enum connection_state state);
void connection_advance(struct connection *connection); /* Does all that it can without waiting. */
void connection_break(struct connection *connection);
void connection_refuse(struct connection *connection, const struct error *err);
void connection_sweep(struct connection *connection, uint64_t now);

/* parser.c: these take from the connection's unread bytes. */
enum bq_status parse_head(struct call *call, bool *whole, struct error *err);
enum bq_status parse_body(struct call *call, struct error *err);

/* intake.c */
enum bq_status intake_admit(struct call *call, uint64_t size, struct error *err);
bool intake_needs_disk(const struct call *call);
enum bq_status intake_start_writing(struct call *call, struct error *err);
void intake_release(struct call *call);

/* reply.c */
void reply_choose_id(struct call *call);
void reply_continue(struct call *call);
void reply_probe(struct call *call);
uint64_t reply_bytes_untaken(struct connection *connection);
