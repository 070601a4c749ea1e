/* http.h: an HTTP/1.1 server that knows no route. Every callback runs on the
 * connection's event loop, and every answer must be given there. But another thread may read a call
 * while the application owes it an answer.
 *
 * A connection carries one call at a time, so pipelined requests are answered in order:
 *
 *     head -> http_accept -> complete -> http_reply -> (drained -> http_send)* -> finished
 *       `----------------------------------^
 *                             refused -----'
 *
 * Each callback but `departed` and `finished` is owed the answer that follows it, at once or at any
 * later time. An answer may lead straight to `finished`, so it must be the last use of the call. */
#pragma once
#include "base/arena.h"
#include "server/config/settings.h"
#include "server/http/body.h"
#include "server/runtime/loops.h"

enum { HTTP_LENGTH_UNKNOWN = -1 };

struct http_header {
    struct slice name;
    struct slice value; /* Those of a repeated name are joined with commas. */
};

/* One request and its reply. */
struct http_call {
    char id[sizeof "0123456789abcdef"]; /* Also in the reply's Buffquill-Request-Id. */
    const char *client;                 /* Its address and port. */
    int64_t began_ns;                   /* When its first byte came, on the monotonic clock. */

    struct slice method;
    struct slice path;  /* Still percent-encoded, and all ASCII, like the query. */
    struct slice query; /* Without its `?`. */
    struct http_header *headers;
    size_t header_count;
    int64_t declared_length; /* Of the body; HTTP_LENGTH_UNKNOWN if it comes in chunks. */
    struct body body;        /* From `complete` on. */

    uint64_t reply_size; /* Of the body so far. */
    bool answered;       /* In `finished`: all of the reply was handed to the system. */

    struct arena arena; /* Dropped after `finished`. */
    void *state;        /* The application's. */
};

struct http_application {
    void *context;
    void (*head)(void *context, struct http_call *call);
    void (*complete)(struct http_call *call);

    /* The request cannot be taken. This may come instead of `head`, with the call partly filled in.
     * `status` is 0 unless HTTP has a more exact one than the error's own. */
    void (*refused)(void *context, struct http_call *call, int status, const struct error *err);

    void (*drained)(struct http_call *call);  /* The client can take more of a streamed reply. */
    void (*departed)(struct http_call *call); /* The answer that is owed will reach nobody. */
    void (*finished)(struct http_call *call); /* Always the last, however the call went. */

    void (*stopping)(void *context); /* Once on each loop: time to end the endless replies. */
};

struct http_reply {
    int status;
    struct slice headers; /* Whole lines, other than those about framing, the date and the id. */
    struct slice body;    /* Not copied: it must last until `drained` or `finished`. */
    bool streamed;        /* More of the body follows, through http_send. */
    bool endless;         /* So stream_timeout does not apply. */
    int64_t length;       /* Of all of a streamed body, or HTTP_LENGTH_UNKNOWN. */
};

/* `data` is NULL when the request has none of that name. */
struct slice http_header(const struct http_call *call, struct slice name);

/* Reads the body. If it is over the limit the call is refused, with `hint`. */
void http_accept(struct http_call *shown, uint64_t max_body, const char *hint);

void http_reply(struct http_call *shown, const struct http_reply *reply);

/* Sends the next piece of a streamed reply, which must last as a reply's body does. */
void http_send(struct http_call *shown, struct slice piece, bool last);

/* Answers in place of http_reply or http_send, by cutting the connection in a way that the client
 * will notice. */
void http_abort(struct http_call *shown);

struct http_server;

/* Binds `settings->listen`. Calls come once the loops run; bodies are spooled in `settings->data`.
 * Even after a failure, it must be stopped, the loops run, and then it and they closed. */
enum bq_status http_open(struct loops *loops, const struct settings *settings,
                         const struct http_application *application, struct http_server **out,
                         struct error *err);

/* As in 127.0.0.1:8420, with the port that was really bound. */
const char *http_address(const struct http_server *server);

/* Whether an address of that form can be reached only from this machine. */
bool http_is_loopback(const char *address);

struct http_load {
    unsigned connections;
    uint64_t spooled_bytes;
};

struct http_load http_load(const struct http_server *server);

/* Takes no more requests, and lets the loops end once those under way have been answered. They are
 * cut short after shutdown_timeout, or by a second call. These two are for the first loop,
 * and take NULL. */
void http_stop(struct http_server *server);
void http_close(struct http_server *server);
