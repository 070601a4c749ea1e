/* settings.h: what the operator chose. Read once at start; after that any thread may look. */
#pragma once
#include "base/arena.h"
#include "base/buffer.h"

enum log_format { LOG_TEXT, LOG_JSON };

struct settings {
    const char *config;
    const char *data;
    const char *listen;
    bool anonymous_read;
    const char *cors_origins;  /* Separated by commas; `*` for all. */
    int64_t history_retention; /* In seconds; 0 for ever. */

    const char *url, *token; /* For the client commands, which may share the server's file. */

    const char *cluster; /* NATS URLs, separated by commas; NULL on a single node. */
    const char *cluster_name;
    unsigned cluster_replicas;
    int64_t cluster_timeout_ms;
    int64_t cluster_lease_ms;
    uint64_t cluster_snapshot_bytes;
    const char *cluster_credentials, *cluster_user, *cluster_password, *cluster_token;
    const char *cluster_tls_ca, *cluster_tls_cert, *cluster_tls_key;

    bool log_requests;
    enum log_format log_format;
    int64_t slow_query_time_ms; /* 0 logs none. */

    uint64_t max_json_bytes;
    uint64_t max_json_memory;
    uint64_t max_binary_bytes;
    uint64_t max_import_bytes;
    uint64_t max_query_bytes;
    uint64_t max_header_bytes;
    uint64_t max_spool_bytes;
    uint64_t max_versa_memory;
    uint64_t max_group_memory;

    unsigned max_nesting;
    unsigned max_regex_steps;
    unsigned max_versa_steps;
    unsigned max_connections;
    unsigned max_queued_requests;
    unsigned max_streams;
    unsigned max_watchers;
    unsigned event_loops;
    unsigned workers;

    /* 0 stands for no limit; in revision_timeout, for no wait. */
    int64_t query_timeout_ms;
    int64_t watch_heartbeat_ms;
    int64_t webhook_timeout_ms;
    int64_t webhook_retry_ms;
    int64_t queue_timeout_ms;
    int64_t revision_timeout_ms;
    int64_t header_timeout_ms;
    int64_t transfer_timeout_ms;
    int64_t stream_timeout_ms;
    int64_t idle_timeout_ms;
    int64_t shutdown_timeout_ms;
};

/* Takes the defaults, then the config file, then BUFFQUILL_* variables, then the flags, which end
 * with NULL. Texts live in the arena. */
enum bq_status settings_load(struct settings *settings, char *const *flags, struct arena *arena,
                             struct error *err);

/* For the other commands, which read their own flags: fills in whichever of config, data, listen,
 * url, token and cluster is NULL, from the variables, the config file or the defaults. */
enum bq_status settings_complete(struct settings *settings, struct arena *arena, struct error *err);

struct setting_flag {
    char name[64];           /* Without the -- before it. */
    const char *placeholder; /* NULL if it needs no value. */
    char help[160];          /* With the default. */
};

/* Steps through the flags of `serve`, from a row of 0. False after the last. */
bool settings_next_flag(size_t *row, struct setting_flag *out);
