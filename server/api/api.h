/* api.h: the application behind the HTTP server: it checks each request against the route table,
 * runs its handler on the right thread, and answers. All event loops share it. */
#pragma once
#include "server/api/routes.h"
#include "server/cluster/cluster.h"
#include "server/http/http.h"
#include "server/runtime/logger.h"
#include "storage/store.h"

/* A lane is a pool of threads with its own queue, so one kind of work cannot starve another. */
enum lane {
    LANE_READ,  /* `read` handlers. */
    LANE_WORK,  /* `work` handlers, such as imports. */
    LANE_BRIEF, /* Pieces of streams, and the parsing and freeing of large JSON. */
    LANE_WAIT,  /* Waits for min_revision, or for the cluster. */
    LANE_COUNT,
};

extern const char *const lane_names[LANE_COUNT];

struct api {
    const struct settings *settings;
    const struct route_table *routes;
    int64_t started_us; /* On the wall clock. */

    /* The caller sets these before the loops run. */
    struct store *store;
    const struct http_server *http;
    struct cluster *cluster; /* NULL on a single node. */
    struct delivery *delivery;

    struct logger *log;
    struct request_counts *request_counts;
    struct pool *lanes[LANE_COUNT];
    struct pool *watch_workers; /* These make the pieces of /v1/watch replies. */
    struct pool *watch_pollers; /* These wait for new revisions: one task for each loop. */
    struct watchers *watchers;  /* For each loop. */
    _Atomic uint64_t stream_count, watcher_count;
    _Atomic uint64_t json_memory; /* Held by the parsed bodies of all requests. */
};

/* Even after a failure, the API must be closed. Close it only once the loops have ended. */
enum bq_status api_open(struct api *api, const struct settings *settings,
                        const struct route_table *routes, unsigned loop_count, struct error *err);
void api_close(struct api *api);

struct http_application api_application(struct api *api);

/* The most views that requests can hold at once. */
unsigned api_max_views(const struct settings *settings);
