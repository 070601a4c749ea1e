/* dispatch.c: takes a request from step to step, and from thread to thread. A step is left out if
 * there is no need for it:
 *
 *     check the head -> read the body -> wait for min_revision -> parse, `read` or `work`
 *     (the loop)        (the loop)       (the wait lane)          (the loop if small, else a lane)
 *
 *     -> `write`   -> answer
 *     (the writer)    (the loop)
 *
 * A node of a cluster may lag. If it would refuse a request because of something that another node
 * may just have changed, it catches up in the wait lane and checks the request again, once. */
#include <assert.h>

#include "server/api/exchange.h"
#include "server/formats/problem.h"

#define QUEUE_HINT "Try again shortly, or raise the server's max_queued_requests."

enum { WAIT_STEP_MS = 100, MAX_STALE_TRIES = 3 };

static void start(struct exchange *exchange);
static void start_after_waiting(struct exchange *exchange);
static void start_after_syncing(struct exchange *exchange);

static struct exchange *exchange_of(struct task *task)
{
    return OWNER_OF(task, struct exchange, task);
}

static void hand_to(struct exchange *exchange, enum lane lane, void (*run)(struct task *),
                    void (*done)(struct task *))
{
    assert(exchange_is_on_loop(exchange));
    struct pool *pool = exchange->api->lanes[lane];
    if (pool_load(pool).waiting >= exchange->api->settings->max_queued_requests) {
        struct error *err = &exchange->request.err;
        error_set(err, BQ_BUSY, "Too many requests are waiting to be run.");
        error_hint(err, QUEUE_HINT);
        exchange_answer(exchange, BQ_BUSY);
        return;
    }
    exchange->task = (struct task){.run = run, .done = done};
    pool_submit(pool, &exchange->task);
}

/* Time spent waiting for a thread does not count against the query. */
static void start_handler(struct request *request)
{
    deadline_start(&request->deadline, request->settings->query_timeout_ms);
    reply_clear(&request->reply);
}

static enum bq_status run_write(struct change *change, void *context)
{
    struct exchange *exchange = context;
    struct request *request = &exchange->request;
    start_handler(request);
    TRY(exchange->route->write(request, change));
    return reply_check(&request->reply, &request->err);
}

/* `work` reads a write's values by what their tags are, and another node may just have changed
 * that. So its refusal stands only once this node has caught up and tried again. */
static void refuse_unless_stale(struct exchange *exchange, enum bq_status status)
{
    const struct route *route = exchange->route;
    bool has_parsed = route->body != BODY_JSON || exchange->request.json;
    if (exchange->api->cluster && !exchange->has_synced && route->work && route->write &&
        has_parsed && problem_http_status(status) < 500)
        start_after_syncing(exchange);
    else
        exchange_answer(exchange, status);
}

static void on_written(struct task *task)
{
    struct exchange *exchange = exchange_of(task);
    bool is_stale = exchange->job.status == BQ_CONFLICT && exchange->request.state_is_stale;
    exchange->request.state_is_stale = exchange->needs_worker = false;
    if (is_stale && ++exchange->stale_tries < MAX_STALE_TRIES)
        start(exchange);
    else
        exchange_answer(exchange, exchange->job.status);
}

static void on_write_done(struct write_job *job)
{
    struct exchange *exchange = job->context;
    inbox_post(exchange->task.home, &exchange->task);
}

static void finish(struct exchange *exchange, enum bq_status status)
{
    assert(exchange_is_on_loop(exchange));
    struct request *request = &exchange->request;
    const struct route *route = exchange->route;
    if (exchange->needs_revision) {
        start_after_waiting(exchange);
        return;
    }
    if (status != BQ_OK) {
        refuse_unless_stale(exchange, status);
        return;
    }
    if (route->write && !request->skips_write) {
        exchange_close_view(exchange); /* The one that `work` had. */
        deadline_start(&request->deadline, 0);
        exchange->task = (struct task){.done = on_written, .home = inbox_here()};
        exchange->job = (struct write_job){
            .caller = request->caller,
            .kind = route->kind,
            .deadline = &request->deadline,
            .err = &request->err,
            .context = exchange,
            .run = run_write,
            .done = on_write_done,
            .alone = route->bulk,
        };
        status = writer_submit(request->store, &exchange->job);
        if (status == BQ_OK)
            return;
        error_hint(&request->err, QUEUE_HINT);
    }
    exchange_answer(exchange, status);
}

static enum bq_status run_handler(struct exchange *exchange)
{
    struct request *request = &exchange->request;
    const struct route *route = exchange->route;
    if (route->body == BODY_JSON && !request->json)
        TRY(request_parse_object(request));
    start_handler(request);
    if (route->work)
        return route->work(request);
    if (!route->read)
        return BQ_OK;
    struct view *view;
    TRY(request_view(request, &view));
    return route->read(request, view);
}

/* Shedding the reads that have waited too long lets a queue of slow ones drain. */
static enum bq_status check_still_wanted(struct exchange *exchange)
{
    struct request *request = &exchange->request;
    deadline_start(&request->deadline, 0);
    TRY(deadline_check(&request->deadline, &request->err)); /* Has the client left? */

    int64_t limit = request->settings->queue_timeout_ms * 1000000;
    if (!exchange->route->read || !limit || clock_monotonic_ns() - exchange->dispatched_ns <= limit)
        return BQ_OK;
    error_set(&request->err, BQ_BUSY, "The request waited too long for its turn.");
    return error_hint(&request->err, "Try again shortly, or raise the server's queue_timeout.");
}

static enum bq_status sync_with_cluster(struct exchange *exchange)
{
    const struct settings *settings = exchange->api->settings;
    int64_t timeout = route_writes(exchange->route) ? settings->cluster_timeout_ms
                                                    : settings->revision_timeout_ms;
    exchange->has_synced = true;
    return cluster_sync(exchange->api->cluster, timeout, &exchange->request.err);
}

/* An import or a dry run bases its answer on what `work` reads from the store, and the writer
 * does not check that again. So the node catches up first. A route with both `admit` and `write`
 * catches up through may_be_stale instead. */
static bool prepares_from_store(const struct exchange *exchange)
{
    const struct route *route = exchange->route;
    return exchange->api->cluster && route->work && route_writes(route) &&
           !(route->admit && route->write);
}

static void run_on_worker(struct task *task)
{
    struct exchange *exchange = exchange_of(task);
    exchange->status = check_still_wanted(exchange);
    if (exchange->status == BQ_OK && prepares_from_store(exchange))
        exchange->status = sync_with_cluster(exchange);
    if (exchange->status == BQ_OK)
        exchange->status = run_handler(exchange);
}

static void on_handled(struct task *task)
{
    struct exchange *exchange = exchange_of(task);
    finish(exchange, exchange->status);
}

static void start(struct exchange *exchange)
{
    struct request *request = &exchange->request;
    const struct route *route = exchange->route;
    enum lane lane = route->read ? LANE_READ : route->work ? LANE_WORK : LANE_BRIEF;
    bool only_writes = lane == LANE_BRIEF;
    if ((route->quick || only_writes) &&
        (route->body != BODY_JSON || request_body_is_small(request))) {
        request->on_loop = true;
        enum bq_status status = run_handler(exchange);
        request->on_loop = false;
        if (status == BQ_OK || !exchange->needs_worker) {
            finish(exchange, status);
            return;
        }
    }
    hand_to(exchange, lane, run_on_worker, on_handled);
}

/* Waits in short steps, so that the thread is soon free again if the client leaves. */
static enum bq_status await_revision(struct exchange *exchange)
{
    struct request *request = &exchange->request;
    uint64_t revision = exchange->min_revision;
    int64_t until = exchange->dispatched_ns / 1000000 + request->settings->revision_timeout_ms;
    for (int64_t left = 0; !store_wait_for_revision(request->store, revision, (unsigned)left);) {
        TRY(deadline_check(&request->deadline, &request->err));
        left = until - clock_monotonic_ns() / 1000000;
        if (left <= 0) {
            error_set(&request->err, BQ_UNAVAILABLE,
                      "The store has not reached revision %ju; it is at %ju.", (uintmax_t)revision,
                      (uintmax_t)store_revision(request->store));
            return error_hint(&request->err, "Try again shortly, or lower min_revision.");
        }
        left = left < WAIT_STEP_MS ? left : WAIT_STEP_MS;
    }
    return BQ_OK;
}

static void wait_for_revision(struct task *task)
{
    struct exchange *exchange = exchange_of(task);
    exchange->status = await_revision(exchange);
}

static void on_waited(struct task *task)
{
    struct exchange *exchange = exchange_of(task);
    if (exchange->status == BQ_OK)
        start(exchange);
    else
        exchange_answer(exchange, exchange->status);
}

/* The wait has a lane of its own and holds no view, so that it delays no other read. */
static void start_after_waiting(struct exchange *exchange)
{
    exchange->needs_revision = exchange->needs_worker = false;
    exchange_close_view(exchange);
    deadline_start(&exchange->request.deadline, 0);
    hand_to(exchange, LANE_WAIT, wait_for_revision, on_waited);
}

static void wait_for_cluster(struct task *task)
{
    struct exchange *exchange = exchange_of(task);
    exchange->status = sync_with_cluster(exchange);
}

/* If the node could not catch up, a write fails, but a read goes on with what the node has. */
static void on_synced(struct task *task)
{
    struct exchange *exchange = exchange_of(task);
    reply_clear(&exchange->request.reply);
    if (exchange->status == BQ_OK || !route_writes(exchange->route))
        exchange_admit(exchange);
    else
        exchange_answer(exchange, exchange->status);
}

/* Whether this node must catch up with its cluster before the head's check, which gave `status`,
 * can be trusted. */
static bool may_be_stale(const struct exchange *exchange, enum bq_status status)
{
    if (!exchange->api->cluster || !exchange->route || !exchange->bearer.size ||
        exchange->has_synced)
        return false;
    /* Another node may just have made the token, the tag or the value that would let it through. */
    if (status != BQ_OK)
        return status == BQ_UNAUTHORIZED || status == BQ_FORBIDDEN || status == BQ_NOT_FOUND ||
               status == BQ_PRECONDITION_FAILED;
    /* The tag's type decides how large a body is accepted, and a body is sent only once. So catch
     * up before reading a large one. A small one is read at once, and checked again if it is
     * refused (refuse_unless_stale). */
    int64_t length = exchange->call->declared_length;
    return exchange_admitted_unsynced(exchange) &&
           (length == HTTP_LENGTH_UNKNOWN || length > SMALL_BODY_BYTES);
}

void exchange_admit(struct exchange *exchange)
{
    assert(exchange_is_on_loop(exchange));
    uint64_t body_limit = 0;
    enum bq_status status = exchange_check_head(exchange, &body_limit);
    const struct route *route = exchange->route;
    if (may_be_stale(exchange, status)) {
        exchange->request.state = NULL;
        exchange_close_view(exchange);
        hand_to(exchange, LANE_WAIT, wait_for_cluster, on_synced);
        return;
    }
    if (status != BQ_OK || !route) {
        exchange_answer(exchange, status);
        return;
    }
    /* The view that checked the token also serves a handler that is about to run right here. */
    bool runs_at_once =
        route->read && route->quick && !exchange->call->declared_length && !exchange->min_revision;
    if (!runs_at_once)
        exchange_close_view(exchange);
    http_accept(exchange->call, body_limit, exchange_body_limit_hint(exchange, body_limit));
}

static void on_synced_with_body(struct task *task)
{
    struct exchange *exchange = exchange_of(task);
    reply_clear(&exchange->request.reply);
    if (exchange->status == BQ_OK && exchange->route->admit)
        exchange->status = exchange_check_body_again(exchange);
    on_waited(task);
}

static void start_after_syncing(struct exchange *exchange)
{
    exchange->needs_worker = false;
    exchange_close_view(exchange);
    hand_to(exchange, LANE_WAIT, wait_for_cluster, on_synced_with_body);
}

void exchange_dispatch(struct exchange *exchange)
{
    assert(exchange->route && !exchange->dispatched_ns);
    struct request *request = &exchange->request;
    request->body = exchange->call->body;
    exchange->dispatched_ns = clock_monotonic_ns();
    if (exchange->route->body == BODY_NONE && exchange_check_no_body(exchange) != BQ_OK) {
        exchange_answer(exchange, request->err.status);
    } else if (exchange->min_revision && exchange->min_revision > store_revision(request->store)) {
        start_after_waiting(exchange);
    } else {
        start(exchange);
    }
}
