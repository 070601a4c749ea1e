/* exchange.h: one request on its way through the API. For the API's core, not for handlers.
 *
 *     api.c          receives the HTTP server's events, and passes each to one of the files below
 *     dispatch.c     the order of the steps, and the thread that each runs on
 *     admit.c        checks the head: route, token, parameters, and how large a body to accept
 *     streams.c      the pieces of a streamed reply, and the streams that wait for changes
 *     answer.c       sends the reply, or the error in its place
 *     request_log.c  logs how the request went
 *
 * What always holds:
 * 1. An exchange belongs to one thread at a time. Its loop lends it to a lane or to the writer, and
 *    gets it back through the loop's inbox. Meanwhile the loop only sets `deadline.abandoned`.
 * 2. Only the exchange's own loop calls the HTTP server, or hands the exchange to another thread.
 * 3. An exchange is answered at most once. */
#pragma once
#include "server/api/api.h"
#include "server/api/watchers.h"
#include "storage/writer.h"

/* Lives in its call's arena. */
struct exchange {
    struct request request;
    struct api *api;
    struct http_call *call;
    const struct loop *loop; /* That of the call's connection. */
    const struct route *route;
    uint64_t min_revision;
    int64_t dispatched_ns; /* When it had arrived whole, on the monotonic clock; else 0. */

    struct view *view;
    json_t *parsed_body;
    bool needs_worker, needs_revision; /* Why the handler has to be run again. */
    unsigned stale_tries;              /* See the request's state_is_stale. */
    bool has_synced; /* The node has caught up with its cluster since the request came, or tried. */

    struct task task;
    struct write_job job;
    enum bq_status status; /* Of the step that last ran on another thread. */

    bool answered;
    bool streaming;
    bool watches; /* The stream is one that waits for changes. */
    bool stream_finished;

    /* For the log. */
    struct slice bearer;
    struct slice user;      /* Empty unless the bearer token is good. */
    int64_t working_ns;     /* Leaves out the time spent waiting for the client. */
    enum bq_status failure; /* Of the request, or of its stream. */
    bool released;
};

/* The most that a body may hold and still mean nothing: `{}` or `null`, and some space. */
enum { MAX_BLANK_BODY_BYTES = 16 };

enum { SMALL_BODY_BYTES = 16 << 10 }; /* Parsed in about 0.2 ms. */

static inline bool exchange_is_on_loop(const struct exchange *exchange)
{
    return inbox_here() == &exchange->loop->inbox;
}

static inline bool route_writes(const struct route *route)
{
    return route->write || route->kind == CHANGE_IMPORT;
}

/* Fails unless the node, if it is one of a cluster, can take writes. */
static inline enum bq_status exchange_check_cluster(struct exchange *exchange)
{
    struct cluster *cluster = exchange->api->cluster;
    bool ready = !cluster || cluster_state(cluster, &exchange->request.err) == CLUSTER_READY;
    return ready ? BQ_OK : BQ_UNAVAILABLE;
}

/* Whether the route's `admit` has judged by a store that may lag behind its cluster. */
static inline bool exchange_admitted_unsynced(const struct exchange *exchange)
{
    const struct route *route = exchange->route;
    return exchange->api->cluster && route->admit && route->write && !exchange->has_synced;
}

static inline _Atomic uint64_t *exchange_stream_count(const struct exchange *exchange)
{
    return exchange->watches ? &exchange->api->watcher_count : &exchange->api->stream_count;
}

/* dispatch.c. Each of these may end the exchange, so it must be the caller's last use of it. */
void exchange_admit(struct exchange *exchange);    /* The head has arrived. */
void exchange_dispatch(struct exchange *exchange); /* The body has arrived. */

/* admit.c. If the head's check succeeds and sets no `route`, the reply is ready (OPTIONS). */
enum bq_status exchange_check_head(struct exchange *exchange, uint64_t *body_limit);
enum bq_status exchange_check_no_body(struct exchange *exchange);
enum bq_status exchange_check_body_again(struct exchange *exchange); /* After catching up. */
const char *exchange_body_limit_hint(const struct exchange *exchange, uint64_t limit);

/* streams.c */
enum bq_status watchers_open(struct api *api, unsigned loop_count, struct error *err);
void watchers_stop(struct api *api); /* Ends the calling loop's watches: the server is stopping. */
void watchers_close(struct api *api);
void exchange_continue_stream(struct exchange *exchange); /* The client can take more. */
void exchange_end_watch(struct exchange *exchange);       /* The client has left. */

/* answer.c. Each must be the last use of the exchange. `http_status` is 0 for the error's own. */
void exchange_answer(struct exchange *exchange, enum bq_status status);
void exchange_fail(struct exchange *exchange, enum bq_status status, int http_status);
void answer_out_of_memory(struct http_call *call);

/* Frees all that the handler had, except the reply. It may be called more than once. */
void exchange_release(struct exchange *exchange);

/* request_log.c */
int exchange_outcome(const struct exchange *exchange); /* The status to log and count it under. */
void exchange_log(const struct exchange *exchange, int64_t nanoseconds);
void exchange_log_if_slow(const struct exchange *exchange); /* While it still has its query. */

/* request.c */
void exchange_close_view(struct exchange *exchange);
void reply_clear(struct reply *reply);
enum bq_status reply_check(const struct reply *reply, struct error *err);

/* request_json.c: sets the `json` of a BODY_JSON route's request. */
enum bq_status request_parse_object(struct request *request);
