/* exchange.h: one request on its way through the API. For the API's core, not for handlers.
 *
 *     admit.c     the head: route, token, parameters, and whether to take the body
 *     dispatch.c  the handler, on the loop, on a worker or on the writer
 *     answer.c    the reply, or the error in its place
 *
 * Then request_log.c and metrics.c take note of how it went. */
#pragma once
#include "server/api/api.h"
#include "server/api/routes.h"
#include "storage/writer.h"

/* Lives in its call's arena. */
struct exchange {
    struct request request;
    struct api *api;
    struct http_call *call;
    const struct route *route;
    uint64_t min_revision;
    int64_t dispatched_ns; /* When it had arrived whole, on the monotonic clock; else 0. */

    struct view *view;
    json_t *parsed_body;
    bool needs_worker, needs_revision; /* Why the handler has to be run again. */
    bool has_synced; /* The store has had all that the cluster had when the request came. */

    struct task task;
    struct write_job job;
    enum bq_status status; /* Of the step that last ran on another thread. */

    bool streaming;
    bool watches;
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

/* admit.c */
void exchange_admit(struct exchange *exchange);
enum bq_status exchange_check_no_body(struct exchange *exchange);
enum bq_status exchange_admit_again(struct exchange *exchange); /* Once it has its body. */

/* dispatch.c */
void exchange_dispatch(struct exchange *exchange);
void exchange_sync_and_admit(struct exchange *exchange); /* Again, once the node has caught up. */

/* answer.c: each of these is the last use of the exchange. `http_status` is 0 for the error's own.
 */
void exchange_answer(struct exchange *exchange, enum bq_status status);
void exchange_fail(struct exchange *exchange, enum bq_status status, int http_status);
void exchange_continue_stream(struct exchange *exchange);
void answer_out_of_memory(struct http_call *call);

/* A task that makes a stream's next piece, and what is to be done after it. */
void exchange_produce(struct task *task);
void exchange_on_produced(struct task *task);

/* The status that a finished exchange is logged and counted under. */
int exchange_outcome(const struct exchange *exchange);

/* request_log.c */
void exchange_log(const struct exchange *exchange, int64_t nanoseconds);
void exchange_log_if_slow(const struct exchange *exchange); /* While it still has its query. */

/* request.c */
void exchange_close_view(struct exchange *exchange);
void exchange_release(struct exchange *exchange); /* All that the handler had, but the reply. */
void reply_clear(struct reply *reply);
enum bq_status reply_check(const struct reply *reply, struct error *err);

/* request_json.c: sets the `json` of a BODY_JSON route's request. */
enum bq_status request_parse_object(struct request *request);
