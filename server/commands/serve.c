#include "server/commands/serve.h"

#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include "server/api/api.h"
#include "server/api/routes/table.h"
#include "server/cluster/state_log.h"
#include "server/commands/trimmer.h"
#include "server/runtime/first_start.h"
#include "server/webhooks/delivery.h"

static const int stop_signals[] = {SIGTERM, SIGINT};

struct service {
    const struct settings *settings;
    struct loops loops;
    struct api api;
    struct http_server *http;
    struct trimmer trimmer;
    struct state_log state_log;
    uv_signal_t watchers[COUNT_OF(stop_signals)];
    size_t watcher_count;
};

static void on_stop_signal(uv_signal_t *watcher, int number)
{
    (void)number;
    struct service *service = watcher->data;
    cluster_hurry(service->api.cluster);
    http_stop(service->http);
}

static enum bq_status watch_signals(struct service *service, struct error *err)
{
    for (size_t i = 0; i < COUNT_OF(stop_signals); i++) {
        uv_signal_t *watcher = &service->watchers[i];
        int failure = uv_signal_init(&loop_here()->uv, watcher);
        if (!failure) {
            service->watcher_count++;
            watcher->data = service;
            uv_unref((uv_handle_t *)watcher);
            failure = uv_signal_start(watcher, on_stop_signal, stop_signals[i]);
        }
        if (failure)
            return fail_errno(err, -failure, "watch for signals");
    }
    return BQ_OK;
}

/* Closing a watcher brings the default action back, and a late signal would then fail the exit. */
static void ignore_signals(struct service *service)
{
    for (size_t i = 0; i < COUNT_OF(stop_signals) && i < service->watcher_count; i++) {
        sigset_t held;
        sigemptyset(&held);
        sigaddset(&held, stop_signals[i]);
        pthread_sigmask(SIG_BLOCK, &held, NULL);
        uv_close((uv_handle_t *)&service->watchers[i], NULL);
        (void)signal(stop_signals[i], SIG_IGN);
    }
}

static void tell_operator(const char *sentence)
{
    fprintf(stderr, "buffquill: %s\n", sentence);
}

/* The port is bound first, so that a mistake in it leaves no data directory behind. */
static enum bq_status start(struct service *service, struct error *err)
{
    const struct settings *settings = service->settings;
    struct api *api = &service->api;
    TRY(api_open(api, settings, &all_routes, service->loops.count, err));
    if (settings->cluster)
        TRY(cluster_open(settings, &api->cluster, err));
    struct http_application application = api_application(api);
    TRY(http_open(&service->loops, settings, &application, &service->http, err));
    api->http = service->http;

    struct store_options options = {.directory = settings->data,
                                    .replicated = api->cluster != NULL,
                                    .max_views = api_max_views(settings),
                                    .max_queued_writes = settings->max_queued_requests,
                                    .announce = tell_operator};
    TRY(store_open(&options, &api->store, err));
    if (api->cluster) {
        TRY(cluster_start(api->cluster, api->store, err));
        TRY(state_log_start(&service->state_log, &loop_here()->uv, api->cluster, api->log, err));
    } else {
        TRY(first_start(api->store, err));
    }
    TRY(trimmer_start(&service->trimmer, api, err));
    TRY(delivery_start(api->store, settings, &api->delivery, err));
    TRY(watch_signals(service, err));
    return loops_start(&service->loops, err);
}

static void announce(const char *address)
{
    if (!http_is_loopback(address))
        fprintf(stderr, "buffquill: Other machines can reach this address, and the server speaks "
                        "no TLS.\nPut a proxy that does in front, or tokens and data travel in "
                        "the clear.\n");
    fprintf(stderr, "buffquill is listening on http://%s\n", address);
}

static enum bq_status run(struct service *service, struct error *err)
{
    enum bq_status status = start(service, err);
    if (status == BQ_OK)
        announce(http_address(service->http));
    else
        http_stop(service->http);
    loops_run(&service->loops);

    delivery_stop(service->api.delivery);
    state_log_stop(&service->state_log);
    trimmer_stop(&service->trimmer);
    http_close(service->http);
    api_close(&service->api);
    cluster_stop(service->api.cluster);
    store_close(service->api.store);
    cluster_close(service->api.cluster);
    ignore_signals(service);
    return status;
}

/* glibc gives the top of a heap back to the system once 128 KiB of it is free, and one write frees
 * more, so the next would fault it in again. Freeing a large block raises that limit to twice its
 * size. mallopt could too, but would stop the limit from following larger needs. */
static void keep_small_frees(void)
{
    void *volatile block = malloc(1 << 20);
    free(block);
}

/* glibc reserves 64 MiB of address space for each thread's heap, up to eight heaps for each core.
 * Under `ulimit -v` those could take all that is left, so they get an eighth of the limit. */
static void limit_heap_count(void)
{
#ifdef M_ARENA_MAX
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) != 0)
        return;
    rlim_t heaps = limit.rlim_cur / 8 / (64 << 20);
    if (heaps < 8 * (rlim_t)sysconf(_SC_NPROCESSORS_ONLN))
        mallopt(M_ARENA_MAX, heaps ? (int)heaps : 1);
#endif
}

static enum bq_status serve(const struct settings *settings, struct error *err)
{
    struct service service = {.settings = settings};
    keep_small_frees();
    limit_heap_count();
    enum bq_status status = loops_open(&service.loops, settings->event_loops, err);
    if (status == BQ_OK)
        status = run(&service, err);
    loops_close(&service.loops);
    return status;
}

enum bq_status serve_command(char *const *flags, struct error *err)
{
    struct arena arena = {0};
    struct settings settings;
    enum bq_status status = settings_load(&settings, flags, &arena, err);
    if (status == BQ_OK)
        status = serve(&settings, err);
    arena_free(&arena);
    return status;
}
