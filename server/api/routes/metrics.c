/* metrics.c: the server's figures, in Prometheus's text format. Every label is the program's own
 * text, so none needs escaping, and no client can add a series. */
#include "server/api/exchange.h"
#include "server/api/request_counts.h"
#include "server/api/routes/handlers.h"
#include "server/webhooks/delivery.h"

static void add_family(struct buffer *out, const char *name, const char *type, const char *help)
{
    buffer_printf(out, "# HELP %s %s\n# TYPE %s %s\n", name, help, name, type);
}

static void add_gauge(struct buffer *out, const char *name, double value, const char *help)
{
    add_family(out, name, "gauge", help);
    buffer_printf(out, "%s %.15g\n", name, value);
}

/* Leaves the braces open for more labels. */
static void begin_sample(struct buffer *out, const char *name, const struct route_table *routes,
                         size_t row)
{
    bool is_route = row < routes->count;
    buffer_printf(out, "%s{method=\"%s\",route=\"%s\"", name,
                  is_route ? routes->rows[row].method : "other",
                  is_route ? routes->rows[row].path : "other");
}

static void add_statuses(struct buffer *out, const struct request_counts *counts, size_t row)
{
    const struct route_counts *tally = &counts->rows[row];
    for (int status = 0; status < HTTP_STATUS_LIMIT; status++) {
        if (tally->with_status[status]) {
            begin_sample(out, "buffquill_requests_total", counts->routes, row);
            buffer_printf(out, ",status=\"%d\"} %ju\n", status,
                          (uintmax_t)tally->with_status[status]);
        }
    }
}

static void add_histogram(struct buffer *out, const struct request_counts *counts, size_t row)
{
    const struct route_counts *tally = &counts->rows[row];
    uint64_t so_far = 0;
    for (size_t i = 0; i < COUNT_OF(tally->in_bucket); i++) {
        so_far += tally->in_bucket[i];
        begin_sample(out, "buffquill_request_duration_seconds_bucket", counts->routes, row);
        if (i < DURATION_BOUND_COUNT)
            buffer_printf(out, ",le=\"%g\"} %ju\n", (double)duration_bounds_us[i] / 1e6,
                          (uintmax_t)so_far);
        else
            buffer_printf(out, ",le=\"+Inf\"} %ju\n", (uintmax_t)so_far);
    }
    begin_sample(out, "buffquill_request_duration_seconds_sum", counts->routes, row);
    buffer_printf(out, "} %.6f\n", (double)tally->microseconds / 1e6);
    begin_sample(out, "buffquill_request_duration_seconds_count", counts->routes, row);
    buffer_printf(out, "} %ju\n", (uintmax_t)so_far);
}

static void add_requests(struct buffer *out, const struct request_counts *counts)
{
    add_family(out, "buffquill_requests_total", "counter", "Requests that have ended.");
    for (size_t row = 0; row <= counts->routes->count; row++)
        if (counts->rows[row].microseconds)
            add_statuses(out, counts, row);

    add_family(out, "buffquill_request_duration_seconds", "histogram",
               "Time from a request's first byte to its reply's last.");
    for (size_t row = 0; row <= counts->routes->count; row++)
        if (counts->rows[row].microseconds)
            add_histogram(out, counts, row);
}

static void add_load(struct buffer *out, struct api *api, unsigned queued_writes)
{
    struct http_load load = http_load(api->http);
    add_gauge(out, "buffquill_connections", load.connections, "Open connections.");
    add_gauge(out, "buffquill_streams", (double)api->stream_count, "Replies being streamed.");
    add_gauge(out, "buffquill_spool_bytes", (double)load.spooled_bytes,
              "Disk space set aside for request bodies.");
    add_gauge(out, "buffquill_json_memory_bytes", (double)atomic_load(&api->json_memory),
              "Memory held by parsed JSON bodies.");

    add_family(out, "buffquill_running_tasks", "gauge", "Busy threads, by kind of work.");
    for (size_t lane = 0; lane < LANE_COUNT; lane++)
        buffer_printf(out, "buffquill_running_tasks{lane=\"%s\"} %u\n", lane_names[lane],
                      pool_load(api->lanes[lane]).running);
    add_family(out, "buffquill_queued_tasks", "gauge", "Work that waits for a thread, by kind.");
    for (size_t lane = 0; lane < LANE_COUNT; lane++)
        buffer_printf(out, "buffquill_queued_tasks{lane=\"%s\"} %u\n", lane_names[lane],
                      pool_load(api->lanes[lane]).waiting);
    buffer_printf(out, "buffquill_queued_tasks{lane=\"write\"} %u\n", queued_writes);
}

static void add_store(struct buffer *out, struct store *store, const struct store_usage *usage)
{
    add_gauge(out, "buffquill_revision", (double)store_revision(store),
              "The last revision on disk.");
    add_gauge(out, "buffquill_store_writable", store_is_writable(store),
              "1 unless the disk refuses writes.");
    add_gauge(out, "buffquill_store_bytes", (double)usage->file_bytes,
              "The size of the data file.");
    add_gauge(out, "buffquill_readers", usage->open_views, "Snapshots being read.");
    add_gauge(out, "buffquill_oldest_reader_age_seconds", (double)usage->oldest_view_ns / 1e9,
              "The age of the oldest snapshot being read.");
}

static void add_counter(struct buffer *out, const char *name, uint64_t count, const char *help)
{
    add_family(out, name, "counter", help);
    buffer_printf(out, "%s %ju\n", name, (uintmax_t)count);
}

static void add_cluster(struct buffer *out, const struct api *api)
{
    struct error why;
    enum cluster_state now = cluster_state(api->cluster, &why);
    add_family(out, "buffquill_cluster_state", "gauge", "1 for the state that this node is in.");
    for (enum cluster_state state = 0; state < CLUSTER_STATE_COUNT; state++)
        buffer_printf(out, "buffquill_cluster_state{state=\"%s\"} %d\n", cluster_state_names[state],
                      state == now);
    struct cluster_figures figures;
    cluster_figures(api->cluster, &figures);
    add_gauge(out, "buffquill_cluster_sequence", (double)figures.sequence,
              "The last entry of the cluster's log that this node has applied.");
    add_gauge(out, "buffquill_cluster_lag_entries", (double)figures.lag,
              "Entries that it knows of and has yet to apply.");
    add_gauge(out, "buffquill_cluster_contact_age_seconds", (double)figures.contact_age_ns / 1e9,
              "The time since it last saw how the log ends.");
    add_gauge(out, "buffquill_cluster_delivers_webhooks", delivery_holds_lease(api->delivery),
              "1 while it is the node that delivers the webhooks.");
    add_counter(out, "buffquill_cluster_conflicts_total", figures.conflicts,
                "Times that another node wrote first.");
    add_counter(out, "buffquill_cluster_unknown_outcomes_total", figures.unknown_outcomes,
                "Batches of writes whose outcome it could not learn in time.");
    add_counter(out, "buffquill_cluster_snapshots_taken_total", figures.snapshots_taken,
                "Snapshots that it has stored on the brokers.");
    add_counter(out, "buffquill_cluster_snapshots_loaded_total", figures.snapshots_loaded,
                "Snapshots that have replaced its store.");
}

static void add_process(struct buffer *out, const struct api *api)
{
    add_family(out, "buffquill_build_info", "gauge", "The version, as a label.");
    buffer_add(out, S("buffquill_build_info{version=\"" BUFFQUILL_VERSION "\"} 1\n"));
    add_counter(out, "buffquill_log_dropped_lines_total", logger_dropped(api->log),
                "Log lines lost because nobody read them in time.");
    add_gauge(out, "process_start_time_seconds", (double)api->started_us / 1e6,
              "When the server started, since 1970.");
    size_t resident;
    if (uv_resident_set_memory(&resident) == 0)
        add_gauge(out, "process_resident_memory_bytes", (double)resident,
                  "Memory in use, with the cached part of the data file.");
}

enum bq_status handle_metrics(struct request *request)
{
    struct api *api = request->exchange->api;
    struct buffer *out = &request->reply.body;
    struct store_usage usage = store_usage(api->store);
    request->reply.content_type = "text/plain; version=0.0.4; charset=utf-8";
    add_requests(out, api->request_counts);
    add_load(out, api, usage.queued_writes);
    add_store(out, api->store, &usage);
    if (api->cluster)
        add_cluster(out, api);
    add_process(out, api);
    return BQ_OK;
}
