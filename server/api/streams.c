#include "server/api/watchers.h"

#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include "server/api/exchange.h"

enum { SCOUT_WAIT_MS = 100, NICENESS = 10 };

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
    return pool_open("scout", loop_count, &api->scouts, err);
}

void watchers_close(struct api *api)
{
    pool_close(api->scouts);
    pool_close(api->watch_workers);
    free(api->watchers);
}

static struct watchers *watchers_here(const struct api *api)
{
    return &api->watchers[loop_here()->number];
}

static void produce_humbly(struct task *task)
{
    static _Thread_local bool lowered;
    if (!lowered)
        setpriority(PRIO_PROCESS, (id_t)gettid(), getpriority(PRIO_PROCESS, 0) + NICENESS);
    lowered = true;
    exchange_produce(task);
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
    exchange->task = (struct task){.run = produce_humbly, .done = exchange_on_produced};
    pool_submit(exchange->api->watch_workers, &exchange->task);
}

static void scout(struct task *task)
{
    struct watchers *watchers = OWNER_OF(task, struct watchers, scouting);
    struct api *api = watchers->api;
    watchers->latest = watchers->known;
    watchers->touched = (struct sketch){0};
    int64_t heartbeat = api->settings->watch_heartbeat_ms;
    unsigned wait = heartbeat && heartbeat < SCOUT_WAIT_MS ? (unsigned)heartbeat : SCOUT_WAIT_MS;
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

static void spread_news(struct task *task);

static void send_scout(struct watchers *watchers)
{
    if (watchers->is_scouting || !watchers->sleeping || watchers->stopping)
        return;
    watchers->is_scouting = true;
    watchers->scouting = (struct task){.run = scout, .done = spread_news};
    pool_submit(watchers->api->scouts, &watchers->scouting);
}

static bool is_heartbeat_due(struct watcher *watcher, int64_t now)
{
    int64_t interval = watcher->exchange->api->settings->watch_heartbeat_ms * 1000000;
    return watcher->heartbeat_due = interval && now - watcher->sent_ns >= interval;
}

static void spread_news(struct task *task)
{
    struct watchers *watchers = OWNER_OF(task, struct watchers, scouting);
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
    watchers->is_scouting = false;
    send_scout(watchers);
}

void watcher_continue(struct exchange *exchange)
{
    struct watchers *watchers = watchers_here(exchange->api);
    struct watcher *watcher = exchange->request.reply.stream.watcher;
    int64_t now = clock_monotonic_ns();
    watcher->exchange = exchange;
    if (exchange->request.reply.body.size)
        watcher->sent_ns = now;
    if (!watchers->is_scouting && !watchers->sleeping)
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
    send_scout(watchers);
}

void watcher_depart(struct exchange *exchange)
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
