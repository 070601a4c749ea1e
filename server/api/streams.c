/* streams.c: makes the pieces of a streamed reply, one each time that the client can take more.
 *
 * An ordinary stream's next piece is made at once, in the brief lane. A watch that has caught up
 * sleeps instead, in a list that belongs to its event loop. While that list is not empty, one task
 * for the loop polls for new revisions, and sketches what they wrote. Only the watchers with an
 * interest in that are woken; the others are moved past those revisions without any work.
 *
 * Woken watchers run on threads of low priority, so that many of them delay each other rather than
 * the writers. */
#include <assert.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include "server/api/exchange.h"

enum { POLL_WAIT_MS = 100, NICENESS = 10 };

/* The watchers of one loop. Only that loop uses them, but for what a running poll has. */
struct watchers {
    struct api *api;
    bool stopping;
    struct watcher *sleeping;
    uint64_t known; /* Every sleeper has reached this revision. It is fixed while a poll runs. */

    bool is_polling;
    struct task poll;
    uint64_t latest;       /* The poll's result: the newest revision, */
    struct sketch touched; /* and what was written from `known` up to that. */
};

enum bq_status watchers_open(struct api *api, unsigned loop_count, struct error *err)
{
    api->watchers = calloc(loop_count, sizeof *api->watchers);
    if (!api->watchers)
        return fail_no_memory(err);
    for (unsigned i = 0; i < loop_count; i++)
        api->watchers[i].api = api;
    unsigned threads = (uv_available_parallelism() + 1) / 2;
    /* Two at least, so that one slow query does not hold up all the others. */
    TRY(pool_open("watch", threads < 2 ? 2 : threads, &api->watch_workers, err));
    return pool_open("scout", loop_count, &api->watch_pollers, err);
}

void watchers_close(struct api *api)
{
    pool_close(api->watch_pollers);
    pool_close(api->watch_workers);
    free(api->watchers);
}

static struct watchers *watchers_here(const struct api *api)
{
    return &api->watchers[loop_here()->number];
}

static void produce(struct task *task)
{
    struct exchange *exchange = OWNER_OF(task, struct exchange, task);
    struct request *request = &exchange->request;
    struct reply *reply = &request->reply;
    int64_t began = clock_monotonic_ns();
    deadline_start(&request->deadline, request->settings->query_timeout_ms);
    buffer_clear(&reply->body);
    exchange->status =
        reply->stream.produce(reply->stream.context, &reply->body, &exchange->stream_finished);
    if (!exchange->watches)
        exchange->working_ns += clock_monotonic_ns() - began;
    if (exchange->status == BQ_OK)
        exchange->status = reply_check(reply, &request->err);
}

static void continue_watch(struct exchange *exchange);

static void on_produced(struct task *task)
{
    struct exchange *exchange = OWNER_OF(task, struct exchange, task);
    if (exchange->status != BQ_OK) {
        if (!atomic_load(&exchange->request.deadline.abandoned))
            exchange->failure = exchange->status;
        http_abort(exchange->call);
        return;
    }
    if (exchange->watches && !exchange->stream_finished && !exchange->request.reply.body.size) {
        continue_watch(exchange);
        return;
    }
    if (exchange->stream_finished)
        exchange_release(exchange);
    http_send(exchange->call, buffer_slice(&exchange->request.reply.body),
              exchange->stream_finished);
}

static void produce_at_low_priority(struct task *task)
{
    static _Thread_local bool lowered;
    if (!lowered)
        setpriority(PRIO_PROCESS, (id_t)gettid(), getpriority(PRIO_PROCESS, 0) + NICENESS);
    lowered = true;
    produce(task);
}

static void wake(struct watcher *watcher)
{
    struct exchange *exchange = watcher->exchange;
    struct watchers *watchers = watchers_here(exchange->api);
    if (watcher->link) {
        *watcher->link = watcher->next;
        if (watcher->next)
            watcher->next->link = watcher->link;
        watcher->link = NULL;
    }
    if (watchers->stopping || exchange->request.deadline.abandoned) {
        http_send(exchange->call, S(""), true);
        return;
    }
    exchange->task = (struct task){.run = produce_at_low_priority, .done = on_produced};
    pool_submit(exchange->api->watch_workers, &exchange->task);
}

static void poll_for_revisions(struct task *task)
{
    struct watchers *watchers = OWNER_OF(task, struct watchers, poll);
    struct api *api = watchers->api;
    watchers->latest = watchers->known;
    watchers->touched = (struct sketch){0};
    int64_t heartbeat = api->settings->watch_heartbeat_ms;
    unsigned wait = heartbeat && heartbeat < POLL_WAIT_MS ? (unsigned)heartbeat : POLL_WAIT_MS;
    if (!store_wait_for_revision(api->store, watchers->known + 1, wait))
        return;
    struct error err;
    struct view *view = NULL;
    bool opened =
        view_open(api->store, &(struct caller){CALLER_SYSTEM}, NULL, &err, &view) == BQ_OK;
    watchers->latest = opened ? view_revision(view) : store_revision(api->store);
    if (opened)
        sketch_news(&watchers->touched, view, watchers->known);
    else
        sketch_everything(&watchers->touched);
    view_close(view);
}

static void on_polled(struct task *task);

static void start_poll(struct watchers *watchers)
{
    if (watchers->is_polling || !watchers->sleeping || watchers->stopping)
        return;
    watchers->is_polling = true;
    watchers->poll = (struct task){.run = poll_for_revisions, .done = on_polled};
    pool_submit(watchers->api->watch_pollers, &watchers->poll);
}

static bool is_heartbeat_due(struct watcher *watcher, int64_t now)
{
    int64_t interval = watcher->exchange->api->settings->watch_heartbeat_ms * 1000000;
    return watcher->heartbeat_due = interval && now - watcher->sent_ns >= interval;
}

static void on_polled(struct task *task)
{
    struct watchers *watchers = OWNER_OF(task, struct watchers, poll);
    int64_t now = clock_monotonic_ns();
    watchers->known = watchers->latest;
    for (struct watcher *watcher = watchers->sleeping, *next; watcher; watcher = next) {
        next = watcher->next;
        if (*watcher->revision < watchers->known &&
            !sketches_meet(watcher->interest, &watchers->touched))
            *watcher->revision = watchers->known;
        if (is_heartbeat_due(watcher, now) || *watcher->revision < watchers->known)
            wake(watcher);
    }
    watchers->is_polling = false;
    start_poll(watchers);
}

/* Has the watcher's next piece made now, or puts it to sleep until there is a reason. */
static void continue_watch(struct exchange *exchange)
{
    struct watchers *watchers = watchers_here(exchange->api);
    struct watcher *watcher = exchange->request.reply.stream.watcher;
    int64_t now = clock_monotonic_ns();
    assert(!watcher->link);
    watcher->exchange = exchange;
    if (exchange->request.reply.body.size)
        watcher->sent_ns = now;
    if (!watchers->is_polling && !watchers->sleeping)
        watchers->known = *watcher->revision;
    if (is_heartbeat_due(watcher, now) || !watcher->caught_up || watchers->stopping ||
        *watcher->revision < watchers->known || exchange->request.deadline.abandoned) {
        wake(watcher);
        return;
    }
    watcher->next = watchers->sleeping;
    if (watcher->next)
        watcher->next->link = &watcher->next;
    watcher->link = &watchers->sleeping;
    watchers->sleeping = watcher;
    start_poll(watchers);
}

void exchange_continue_stream(struct exchange *exchange)
{
    assert(exchange_is_on_loop(exchange));
    assert(exchange->streaming && !exchange->stream_finished);
    if (exchange->watches) {
        continue_watch(exchange);
        return;
    }
    exchange->task = (struct task){.run = produce, .done = on_produced};
    pool_submit(exchange->api->lanes[LANE_BRIEF], &exchange->task);
}

void exchange_end_watch(struct exchange *exchange)
{
    struct watcher *watcher = exchange->request.reply.stream.watcher;
    if (watcher->link)
        wake(watcher);
}

void watchers_stop(struct api *api)
{
    struct watchers *watchers = watchers_here(api);
    watchers->stopping = true;
    while (watchers->sleeping)
        wake(watchers->sleeping);
}
