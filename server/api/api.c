#include <stdlib.h>

#include "server/api/exchange.h"
#include "server/api/request_counts.h"

const char *const lane_names[LANE_COUNT] = {
    [LANE_READ] = "read", [LANE_WORK] = "work", [LANE_BRIEF] = "brief", [LANE_WAIT] = "wait"};

enum { BACKGROUND_VIEWS = 8 }; /* For webhooks, and the threads of a cluster's node. */

/* A handler may open a view of its own beside the one that its request holds. */
unsigned api_max_views(const struct settings *settings)
{
    return settings->max_connections + LANE_COUNT * settings->workers + settings->event_loops +
           BACKGROUND_VIEWS;
}

enum bq_status api_open(struct api *api, const struct settings *settings,
                        const struct route_table *routes, unsigned loop_count, struct error *err)
{
    *api = (struct api){.settings = settings,
                        .routes = routes,
                        .started_us = clock_wall_us(),
                        .request_counts = request_counts_new(routes)};
    if (!api->request_counts)
        return fail_no_memory(err);
    TRY(logger_open(settings->log_format, &api->log, err));
    for (size_t i = 0; i < LANE_COUNT; i++)
        TRY(pool_open(lane_names[i], settings->workers, &api->lanes[i], err));
    return watchers_open(api, loop_count, err);
}

void api_close(struct api *api)
{
    for (size_t i = 0; i < LANE_COUNT; i++)
        pool_close(api->lanes[i]);
    watchers_close(api);
    logger_close(api->log);
    free(api->request_counts);
}

/* If memory has run out, this answers the call and returns NULL. */
static struct exchange *exchange_for(struct api *api, struct http_call *call)
{
    if (call->state)
        return call->state;
    struct exchange *exchange = call->state = ARENA_NEW(&call->arena, struct exchange);
    if (!exchange) {
        answer_out_of_memory(call);
        return NULL;
    }
    exchange->api = api;
    exchange->call = call;
    exchange->loop = loop_here();
    exchange->request.store = api->store;
    exchange->request.settings = api->settings;
    exchange->request.exchange = exchange;
    exchange->request.body.fd = -1;
    reply_clear(&exchange->request.reply);
    return exchange;
}

static void on_head(void *api, struct http_call *call)
{
    struct exchange *exchange = exchange_for(api, call);
    if (exchange)
        exchange_admit(exchange);
}

static void on_refused(void *api, struct http_call *call, int status, const struct error *err)
{
    struct exchange *exchange = exchange_for(api, call);
    if (!exchange)
        return;
    exchange->request.err = *err;
    exchange_fail(exchange, err->status, status);
}

static void on_complete(struct http_call *call)
{
    exchange_dispatch(call->state);
}

static void on_drained(struct http_call *call)
{
    exchange_continue_stream(call->state);
}

/* A small write that has arrived whole is carried out, whether or not its client waits to hear so.
 * Anything else may be long, and is stopped. */
static void on_departed(struct http_call *call)
{
    struct exchange *exchange = call->state;
    if (!exchange->route->write || exchange->route->bulk)
        atomic_store(&exchange->request.deadline.abandoned, true);
    if (exchange->streaming && exchange->watches)
        exchange_end_watch(exchange);
}

static void on_finished(struct http_call *call)
{
    struct exchange *exchange = call->state;
    if (!exchange)
        return;
    exchange_release(exchange);
    if (exchange->streaming)
        (*exchange_stream_count(exchange))--;
    int64_t nanoseconds = clock_monotonic_ns() - call->began_ns;
    exchange_log(exchange, nanoseconds);
    request_counts_add(exchange->api->request_counts, exchange->route, exchange_outcome(exchange),
                       nanoseconds);
    buffer_free(&exchange->request.reply.headers);
    buffer_free(&exchange->request.reply.body);
}

static void on_stopping(void *api)
{
    watchers_stop(api);
}

struct http_application api_application(struct api *api)
{
    return (struct http_application){.context = api,
                                     .head = on_head,
                                     .complete = on_complete,
                                     .refused = on_refused,
                                     .drained = on_drained,
                                     .departed = on_departed,
                                     .finished = on_finished,
                                     .stopping = on_stopping};
}
